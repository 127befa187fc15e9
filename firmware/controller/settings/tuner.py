"""Carries settings to the parts that they govern, in a safe order.

It does not import their table, so that a large board can free that before the work begins.
"""

from machine import Pin

from dimming.codes import DITHER_BELOW_BITS

from .. import reserve
from ..modules import load, tidy, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from ..frame.backlight import Backlight
    from ..frame.frame import Frame
    from ..frame.outputs import Outputs
    from .kept import Kept

    Steps = Iterator[int]
    Undo = Callable[[], Steps] | None

_LOCK_CODE = ("rp2", "pwmsync.programs", "pwmsync.lock")


class Tuner:
    def __init__(
        self,
        kept: "Kept",
        backlight: "Backlight",
        outputs: "Outputs",
        frame: "Frame",
        console: "Any",
    ) -> None:
        self.frame = frame
        self.sync = frame.sync
        self.kept = kept
        self.outputs = outputs
        self._backlight = backlight
        self._console = console

    def apply_steps(self) -> "Steps":
        """Bring every part into line with the settings."""
        values = self.kept.values
        yield 0
        self._backlight.configure(values)
        yield 0
        self._set_dither(values["dither"] == "on")
        self.set_overdrive(self.kept.overdrive)
        self._console.set_greeting(values["greeting"] == "on")
        # Pulses are realigned before the rate rises, and delayed only after it has fallen.
        outputs, phasing = self.outputs, None
        if values["phasing"] != outputs.phasing:
            yield tidy()
            place = outputs.placing[0] if outputs.placing else load("controller.frame.delays").place
            unload("controller.frame.delays")
            yield 0
            yield tidy()
            phasing = load("controller.settings.phasing")
            unload("controller.settings.phasing")
        if phasing and values["phasing"] == "aligned":
            yield from phasing.align_steps(outputs)
        self.sync.set_shortest_frame(self.kept.shortest_frame_us[values["phasing"]])
        if values["lock"] == "on" and not self.frame.lock:
            try:
                for name in _LOCK_CODE:
                    yield 0
                    yield tidy()
                    code = load(name)
                pin = Pin(self.kept.input_pin, Pin.IN, Pin.PULL_DOWN)
                # Once: it takes memory, and a PIO program cannot be safely reloaded.
                self.frame.lock = code.PhaseLock(self.sync, pin)
            finally:
                for name in _LOCK_CODE:
                    unload(name)
        if self.frame.lock:
            self.frame.lock.configure(
                enabled=values["lock"] == "on",
                hz=values["pwm_hz"],
                phase_us=values["phase_us"],
                max_hz=self.kept.max_hz[values["phasing"]],
            )
        else:
            self.sync.set_rate(values["pwm_hz"])
        if phasing and values["phasing"] != "aligned":
            yield from phasing.delay_steps(outputs, values["phasing"], place)

    def change_steps(self, *changes: "Steps", undo: "Undo" = None) -> "Steps":
        """Run these in turn. If memory runs out, put the settings back as they are at this
        call, and then `undo` the rest."""
        way_back = reserve.insist(self._undo_steps, dict(self.kept.values), undo)
        return self._attempt_steps(changes, way_back)

    def _attempt_steps(self, changes: "tuple[Steps, ...]", way_back: "Steps") -> "Steps":
        try:
            for steps in changes:
                yield from steps
            self.kept.unsaved = True
        except MemoryError:
            reserve.spend()
            yield from way_back
            raise

    def _undo_steps(self, values: "dict[str, Any]", undo: "Undo") -> "Steps":
        self.kept.values.update(values)
        yield from self.apply_steps()  # first: they may be what made a higher current safe
        yield from undo() if undo else ()

    def _set_dither(self, on: bool) -> None:
        outputs = self.outputs
        if not on or outputs.codes.coarsest_bits >= DITHER_BELOW_BITS:
            outputs.dithering = None
        elif not outputs.dithering:
            from dimming.extras import dither

            # Unequal starts keep a uniform field's channels from all stepping in the same frame.
            residues = bytearray(n * 157 & 255 for n in range(16 * len(outputs.units)))
            outputs.dithering = dither, residues

    def set_overdrive(self, overdrive: float) -> None:
        self.kept.overdrive = overdrive
        self._backlight.limit_power(self.kept.values["power_limit"], overdrive)
