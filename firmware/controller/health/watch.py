"""Tells the supervisor which chips to look at: those that DMA read amiss, and others in turn."""

from micropython import const

from ..frame.script import DANGERS, NEWS
from ..jobs import ALLOCATED, IDLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..frame.outputs import Outputs
    from ..units import Unit
    from .supervisor import Supervisor

_ROUND_US = const(170_000)  # every chip that DMA does not read is read at least this often
_POLL_US = const(16_000)  # and one of them this often
_SPARE_US = const(40_000)  # for a flag to be read, judged and told
_MOST_NEWS = const(12)


class Watch:
    def __init__(self, outputs: "Outputs", supervisor: "Supervisor") -> None:
        self._outputs = outputs
        self._supervisor = supervisor
        self._chain = chain = outputs.chain
        self._singles = [
            unit for unit in outputs.units if unit in outputs.direct or not unit.chip.port.readable
        ]
        self._has_singles = bool(outputs.direct or self._singles)
        self.state = chain.state if chain else bytes(DANGERS + 1)
        self._interval_us = min(_POLL_US, _ROUND_US // max(1, len(self._singles)))
        self._owed_us = self._next = 0
        # A reading does not show ERR_DET, which is the only sign of a low VCC.
        self._pins = tuple({unit.chip.err for unit in outputs.units if unit.chip.err})
        self._low_us: dict[object, int] = dict.fromkeys(self._pins, 0)
        self._round_us = min(_ROUND_US, _POLL_US * len(outputs.units)) + _SPARE_US
        self._any_low = False

    def poll(self, passed_us: int) -> int:
        """Call after each frame. Allocates only if a chip has a fault."""
        if self._has_singles or self._any_low or self.state[NEWS]:
            return self._look(passed_us)
        for pin in self._pins:
            if not pin():
                return self._look(passed_us)
        return IDLE

    def sees_danger(self) -> int:
        return self.state[DANGERS]

    def answer_danger(self) -> None:
        """Call with the heap locked, once it `sees_danger`."""
        chain: Any = self._chain
        row = chain.take_danger()
        if row >= 0:
            with self._outputs.exclusive:
                self._supervisor.note_danger(chain.units[row], chain.read_danger(row))

    def _look(self, passed_us: int) -> int:
        outputs = self._outputs
        if outputs.failed:
            with outputs.exclusive:
                self._supervisor.note_failed_write(outputs.failed)
                outputs.failed = None
            return ALLOCATED
        result = self._check_singles(passed_us) if self._singles else IDLE
        if self.state[NEWS]:
            with outputs.exclusive:
                result |= self._follow_news()
        return result | self._time_pins(passed_us)

    def _follow_news(self) -> int:
        for _ in range(1 if self._outputs.direct else _MOST_NEWS):  # or frames are kept waiting
            news = self._chain and not self.state[DANGERS] and self._chain.take_news()
            if not news:
                break
            unit, verdict = news
            if verdict:
                self._explain_pin(unit)
            self._supervisor.note(unit, verdict)
        return ALLOCATED

    def _explain_pin(self, unit: "Unit") -> None:
        if self._low_us.get(unit.chip.err):
            self._low_us[unit.chip.err] = 1

    def _time_pins(self, passed_us: int) -> int:
        """ERR_DET is a fault of its own once it has been low through a round of sound readings."""
        result = IDLE
        self._any_low = False
        for pin in self._pins:
            before_us = self._low_us[pin]
            low_us = 0 if pin() else before_us + passed_us if before_us else 1
            if low_us > self._round_us or (before_us and not low_us):
                self._supervisor.note_err_pin(pin, bool(low_us))
                low_us, result = min(low_us, 1), ALLOCATED
            self._low_us[pin] = low_us
            self._any_low = self._any_low or bool(low_us)
        return result

    def _check_singles(self, passed_us: int) -> int:
        result = IDLE
        self._owed_us = min(self._owed_us + passed_us, 2 * _POLL_US)
        while self._owed_us >= self._interval_us:
            self._owed_us -= self._interval_us
            self._next = (self._next + 1) % len(self._singles)
            with self._outputs.exclusive:
                found = self._supervisor.check(self._singles[self._next])
            if found == ALLOCATED:
                self._explain_pin(self._singles[self._next])
            result |= found
        return result
