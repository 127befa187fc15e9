"""Finds out why an ERR_DET line is low, among chips that DMA does not read.

A string fault pulls it low and sets a flag in its chip. A low VCC pulls it low and sets none.
"""

from micropython import const

from rohm.driver import UNEXPLAINED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from machine import Pin

    from ..frame.backlight import Backlight
    from ..jobs import Job
    from ..units import Unit
    from .faults import FaultLog

_CONFIRM_MS = const(10)
_REST_MS = const(50)


class ErrPin:
    job: "Job | None" = None

    def __init__(self, pin: "Pin", units: "list[Unit]") -> None:
        self._pin = pin
        self._units = [unit for unit in units if unit.chip.err is pin]

    def trace_steps(self, log: "FaultLog", backlight: "Backlight") -> "Iterator[int]":
        """Until the line rises. Nothing tells which chip holds it, so the first takes the fault."""
        first = self._units[0]
        yield _CONFIRM_MS
        while backlight.powered and not self._pin():
            for unit in () if first.fault else self._units:
                if not unit.running or unit.job or unit.chip.faults() is not UNEXPLAINED:
                    break
                if unit is self._units[-1]:
                    log.set_chip_fault(first, "err_pin")
                yield 0
            yield _REST_MS
        if first.fault == "err_pin":
            log.set_chip_fault(first, "")
