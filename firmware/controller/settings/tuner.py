"""Carries settings and currents to the parts that they govern, in a safe order."""

from machine import Pin
from micropython import const

from .. import reserve
from ..modules import borrow, unload
from .table import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from pwmsync.generator import Sync
    from pwmsync.lock import PhaseLock

    from ..frame.backlight import Backlight
    from ..frame.frame import Frame
    from ..frame.outputs import Outputs
    from ..units import Unit
    from .kept import Kept
    from .reading import Saved

    Steps = Iterator[int]

_SETTLE_MS = const(50)  # for a new current to latch, or pass its filter


def _make_lock(sync: "Sync", gpio: "Any") -> "PhaseLock":
    """Once, at the first need: it takes memory, and a PIO program cannot be safely reloaded."""
    import pwmsync.programs  # noqa: F401, here since it is too deep for the C stack in `PhaseLock`
    from pwmsync.lock import PhaseLock

    lock = PhaseLock(sync, Pin(gpio, Pin.IN, Pin.PULL_DOWN))
    unload("pwmsync.programs")
    unload("rp2")
    return lock


class Tuner:
    """`stall` makes a call that writes to flash."""

    def __init__(
        self,
        kept: "Kept",
        backlight: "Backlight",
        outputs: "Outputs",
        frame: "Frame",
        console: "Any",
        stall: "Callable[..., None]",
    ) -> None:
        self.settings = Settings(kept)
        self.frame = frame
        self.sync = frame.sync
        self._kept = kept
        self._backlight = backlight
        self._outputs = outputs
        self._console = console
        self._stall = stall

    def restore(self, saved: "Saved") -> None:
        """At boot: nothing is lit yet, so nothing needs waiting for."""
        if saved[0] != "defaults":
            (restoring,) = borrow("settings.restoring")
            units, post = self._outputs.units, self._console.post
            self._kept.state = restoring.restore(saved, self.settings, units, post)
            self._kept.overdrive = self._find_overdrive()
        try:
            for _ in self.apply_steps():
                pass
        except MemoryError:  # the tables of delays are the only large need
            self._console.post("there is not enough memory to delay the pulses: they stay aligned")
            self.settings.values["phasing"] = "aligned"
            for _ in self.apply_steps():
                pass

    def save(self) -> None:
        (saving,) = borrow("settings.saving")
        try:
            with self._outputs.exclusive:  # a frame that writes chips has no stack left for it
                self._stall(saving.save, self.settings, self._outputs.units)
        except OSError as error:
            raise ValueError("the settings could not be written (%s)" % error)
        self._kept.state, self._kept.unsaved = "saved", False

    def apply_steps(self) -> "Steps":
        """Bring every part into line with the settings."""
        values = self.settings.values
        yield 0
        self._backlight.configure(values)
        yield 0
        self._outputs.set_dither(values["dither"] == "on")
        self._set_overdrive(self._kept.overdrive)
        self._console.set_greeting(values["greeting"] == "on")
        # Pulses are realigned before the rate rises, and delayed only after it has fallen.
        if values["phasing"] == "aligned":
            yield from self._outputs.phasing_steps("aligned")
        self.sync.set_shortest_frame(self._kept.shortest_frame_us[values["phasing"]])
        if values["lock"] == "on" and not self.frame.lock:
            self.frame.lock = _make_lock(self.sync, self._kept.input_pin)
        if self.frame.lock:
            self.frame.lock.configure(
                enabled=values["lock"] == "on",
                hz=values["pwm_hz"],
                phase_us=values["phase_us"],
                max_hz=self._kept.max_hz[values["phasing"]],
            )
        else:
            self.sync.set_rate(values["pwm_hz"])
        yield from self._outputs.phasing_steps(values["phasing"])

    def change_steps(self, *changes: "Steps") -> "Steps":
        """Run these in turn. If memory runs out, put the settings and the currents back."""
        units, overdrive = self._outputs.units, self._kept.overdrive
        values, currents = dict(self.settings.values), [0.0] * len(units)
        for unit in units:
            currents[unit.index] = unit.chip.current_ma
        try:
            for steps in changes:
                yield from steps
            self._kept.unsaved = True
        except MemoryError:
            reserve.spend()
            self.settings.values.update(values)
            self._kept.overdrive = max(overdrive, self._kept.overdrive)
            yield from self.apply_steps()
            yield _SETTLE_MS
            for unit in units:
                if unit.chip.current_ma != currents[unit.index]:
                    with self._outputs.exclusive:
                        unit.chip.set_current(currents[unit.index])
            yield _SETTLE_MS
            self._set_overdrive(overdrive)
            raise

    def current_steps(self, units: "list[Unit]", current_ma: "float | None") -> "Steps":
        """Set a current on all these units or on none; None is the board file's. The power limit
        tightens before any current rises."""
        highest = self._kept.overdrive
        for unit in units if current_ma is not None else ():
            try:
                unit.chip.check_current(current_ma or 0)
            except ValueError as error:
                raise ValueError("chip %d: %s" % (unit.index, error))
            highest = max(highest, (current_ma or 0) / unit.chip.nominal_ma)
            yield 0
        self._set_overdrive(highest)
        yield _SETTLE_MS
        for unit in units:
            unit.chip.set_current(unit.chip.nominal_ma if current_ma is None else current_ma)
            yield 0
        yield _SETTLE_MS
        self._set_overdrive(self._find_overdrive())

    def adjustable_units(self) -> "list[Unit]":
        units = self._outputs.units
        if all(unit.adjustable for unit in units):
            return units
        return [unit for unit in units if unit.adjustable]

    def _find_overdrive(self) -> float:
        highest = 1.0
        for unit in self._outputs.units:
            if unit.adjustable:
                highest = max(highest, unit.chip.current_ma / unit.chip.nominal_ma)
        return highest

    def _set_overdrive(self, overdrive: float) -> None:
        self._kept.overdrive = overdrive
        self._backlight.limit_power(self.settings.values["power_limit"], overdrive)
