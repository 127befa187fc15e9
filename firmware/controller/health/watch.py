"""Tells the supervisor which chips to look at: those that DMA read amiss, and others in turn."""

from micropython import const

from ..frame.script import CHIPS, NEWS, READINGS, RESET, SOUND
from ..jobs import ALLOCATED, IDLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..frame.outputs import Outputs
    from .supervisor import Supervisor

_ROUND_US = const(170_000)  # every chip that DMA does not read is read at least this often
_POLL_US = const(16_000)  # and one of them this often
_SPARE_POLLS = const(4)  # for a flag to be read, judged and told
_MOST_NEWS = const(12)


class Watch:
    def __init__(self, outputs: "Outputs", supervisor: "Supervisor") -> None:
        self._outputs = outputs
        self._supervisor = supervisor
        self._chain = chain = outputs.chain
        scanned = [unit for unit in chain.units if unit.chip.port.readable] if chain else []
        self._singles = [unit for unit in outputs.units if unit not in scanned]
        self._has_singles = bool(outputs.direct or self._singles)
        self._state = chain.state if chain else bytes(READINGS + 1)
        self._interval_us = min(_POLL_US, _ROUND_US // max(1, len(self._singles)))
        self._owed_us = self._next = 0
        # A reading does not show ERR_DET, which is the only sign of a low VCC.
        pins = {unit.chip.err for unit in scanned if unit.chip.err}
        self._pins = tuple(pins)
        self._low_for: dict[object, int] = dict.fromkeys(pins, 0)  # polls
        self._round = self._state[CHIPS] // max(1, self._state[READINGS]) + _SPARE_POLLS
        self._any_low = False

    def poll(self, passed_us: int) -> int:
        """Call after each frame. Allocates only if a chip has a fault."""
        if (
            self._has_singles
            or self._any_low
            or self._supervisor.hushed_us > 0
            or self._state[NEWS]
        ):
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
        if self._pins:
            result |= self._time_pins()
        return result

    def _follow_news(self) -> int:
        """Resets need no further reading, so several are answered at once."""
        for _ in range(1 if self._outputs.direct else _MOST_NEWS):  # or frames are kept waiting
            news = self._chain and self._chain.take_news()
            if not news:
                break
            unit, verdict = news
            if verdict and self._low_for.get(unit.chip.err, 0) < self._round:
                self._low_for[unit.chip.err] = 0
            if verdict == RESET:
                self._supervisor.note_reset(unit)
            elif verdict == SOUND and unit.fault == "reset":
                self._supervisor.note_restored(unit)
            elif (verdict != SOUND or unit.fault) and self._supervisor.check(unit):
                break
        return ALLOCATED

    def _time_pins(self) -> int:
        """ERR_DET is a fault of its own once it has been low through a round of sound readings."""
        result = IDLE
        self._any_low = False
        for pin in self._pins:
            before = self._low_for[pin]
            polls = 0 if pin() else min(before + 1, self._round)
            if self._supervisor.jobs and polls < self._round:  # which may yet explain it
                polls = 0
            if (polls == self._round) != (before == self._round):
                self._supervisor.note_err_pin(pin, bool(polls))
                result = ALLOCATED
            self._low_for[pin] = polls
            self._any_low = self._any_low or bool(polls)
        return result

    def _check_singles(self, passed_us: int) -> int:
        result = IDLE
        self._owed_us = min(self._owed_us + passed_us, 2 * _POLL_US)
        while self._owed_us >= self._interval_us:
            self._owed_us -= self._interval_us
            self._next = (self._next + 1) % len(self._singles)
            with self._outputs.exclusive:
                result |= self._supervisor.check(self._singles[self._next])
        return result
