"""Answers faults that latch a chip off until it is restarted. Only a board with such a chip loads
this."""

from time import ticks_diff, ticks_ms

from micropython import const

from dimming.tables import long_words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from ..units import Unit
    from .agenda import Agenda
    from .faults import FaultLog

_BACK_OFF_MS = (250, 1000, 4000)  # before each restart
_FORGIVE_MS = const(60_000)


class Latches:
    def __init__(self, agenda: "Agenda", log: "FaultLog", chips: int) -> None:
        self.restarts = bytearray(chips)
        self._agenda = agenda
        self._log = log
        self._latched_ms = long_words(chips)

    def release_steps(
        self, unit: "Unit", kind: str, switch_off: "Callable[[Unit, int, str], None]", start: int
    ) -> "Iterator[int]":
        """Switch off the strings behind the fault, if the chip can be made to tell. Then give the
        unit the task `start`, unless it has been restarted too often."""
        found: list[int] = []
        yield from unit.chip.locate_steps(kind, found)
        for channel in found:
            switch_off(unit, channel, kind)
            yield 0
        if found:
            self._agenda.put(unit, start)
            return
        self._log.set_chip_fault(unit, kind)
        yield from unit.stop_steps()
        index = unit.index
        is_forgiven = not 0 <= ticks_diff(ticks_ms(), self._latched_ms[index]) < _FORGIVE_MS
        restarts = 0 if is_forgiven else self.restarts[index]
        self._latched_ms[index] = ticks_ms()
        if restarts == len(_BACK_OFF_MS):
            self._log.post("chip=%d left off after %d restarts" % (index, restarts))
            return
        self.restarts[index] = restarts + 1
        self._agenda.put(unit, start, _BACK_OFF_MS[restarts])
