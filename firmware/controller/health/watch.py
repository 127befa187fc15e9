"""Tells the supervisor which chips to look at: those that DMA read amiss, and others in turn."""

from micropython import const

from ..frame.script import NEWS, RESET, SOUND
from ..jobs import ALLOCATED, IDLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..frame.outputs import Outputs
    from ..units import Unit
    from .supervisor import Supervisor

_ROUND_US = const(170_000)  # every chip that DMA does not read is read at least this often
_POLL_US = const(16_000)  # and one of them this often


class Watch:
    def __init__(self, outputs: "Outputs", supervisor: "Supervisor") -> None:
        self._outputs = outputs
        self._supervisor = supervisor
        self._chain = chain = outputs.chain
        scanned = [unit for unit in chain.units if unit.chip.port.readable] if chain else []
        self._singles = [unit for unit in outputs.units if unit not in scanned]
        self._polls = bool(outputs.direct or self._singles)
        self._state = chain.state if chain else bytes(NEWS + 1)
        self._interval_us = min(_POLL_US, _ROUND_US // max(1, len(self._singles)))
        self._owed_us = self._next = self._turn = 0
        # A reading does not show ERR_DET, which is the only sign of a low VCC.
        pins = {unit.chip.err for unit in scanned if unit.chip.err}
        self._pins = tuple(pins)

    def poll(self, passed_us: int) -> int:
        """Call after each frame. Allocates only if a chip has a fault."""
        if self._polls or self._supervisor.hushed_us > 0 or self._state[NEWS]:
            return self._look(passed_us)
        for pin in self._pins:
            if not pin():
                return self._look(passed_us)
        return IDLE

    def _look(self, passed_us: int) -> int:
        supervisor = self._supervisor
        outputs = self._outputs
        if outputs.failed:
            with outputs.exclusive:
                supervisor.note_failed_write(outputs.failed)
                outputs.failed = None
            return ALLOCATED
        if supervisor.hushed_us > 0:
            supervisor.hushed_us -= passed_us
            return IDLE
        result = self._check_singles(passed_us) if self._singles else IDLE
        if self._state[NEWS]:
            with outputs.exclusive:
                return result | self._follow_news()
        for pin in self._pins:
            if not pin() and not supervisor.jobs:  # a job will explain it, or is tracing it
                with outputs.exclusive:
                    result |= supervisor.check(self._next_on(pin))
        return result

    def _follow_news(self) -> int:
        """Resets need no further reading, so they are all answered at once."""
        while self._chain and (news := self._chain.take_news()):
            unit, verdict = news
            if verdict == RESET:
                self._supervisor.note_reset(unit)
            elif verdict == SOUND and unit.fault == "reset":
                self._supervisor.note_restored(unit)
            elif (verdict != SOUND or unit.fault) and self._supervisor.check(unit):
                break
            if self._outputs.direct:  # which are kept waiting meanwhile
                break
        return ALLOCATED

    def _next_on(self, pin: object) -> "Unit":
        units = self._outputs.units
        while True:
            self._turn = (self._turn + 1) % len(units)
            if units[self._turn].chip.err is pin:
                return units[self._turn]

    def _check_singles(self, passed_us: int) -> int:
        result = IDLE
        self._owed_us = min(self._owed_us + passed_us, 2 * _POLL_US)
        while self._owed_us >= self._interval_us:
            self._owed_us -= self._interval_us
            self._next = (self._next + 1) % len(self._singles)
            with self._outputs.exclusive:
                result |= self._supervisor.check(self._singles[self._next])
        return result
