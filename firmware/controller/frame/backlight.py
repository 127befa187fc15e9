"""What the panel shows, and how brightly: a stream, a pattern, a manual level or uniform light."""

from time import ticks_diff, ticks_ms

from dimming import curves
from dimming.curves import FULL, WHOLE
from dimming.packing import DITHER_BELOW_BITS
from dimming.pipeline import words

from ..link.inbox import LINEAR, PEAKS_AND_MEANS, ROOTS
from ..link.kernels import square

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from dimming.packing import Packer
    from dimming.pipeline import Pipeline

    from ..link.inbox import Inbox


class Backlight:
    """Light comes out only while `on` (the user's wish) and `powered` (the supervisor's leave).

    While `held`, the staged codes are left to whoever holds it.
    """

    def __init__(self, pipeline: "Pipeline", packer: "Packer", inbox: "Inbox") -> None:
        self.pipeline = pipeline
        self.source = "uniform"
        self.on = True
        self.powered = self.held = False
        self.limit = 0  # on the mean duty, in 65536ths
        self._packer = packer
        self._inbox = inbox
        self._brightness = self._scale = self._timeout_ms = 0
        self._since_ms = ticks_ms()  # the last frame, or the pattern's last step
        self.set_aside: Any = None
        self.limit_percent = 100.0
        self.zones, self.columns, self.rows = pipeline.zones, pipeline.columns, pipeline.rows
        pipeline.fill(FULL)

    def configure_steps(self, values: "dict[str, Any]") -> "Iterator[int]":
        pipeline = self.pipeline
        pipeline.set_curve(
            values["curve"],
            knee=values["knee"],
            strength=values["strength"],
            min_level=values["min_level"],
        )
        pipeline.set_spatial(blend=values["blend"], halo=values["halo"])
        yield 0
        pipeline.set_temporal(
            noise=values["noise"],
            cut=values["cut"],
            rise_ms=values["rise_ms"],
            fall_ms=values["fall_ms"],
        )
        yield 0
        self._brightness = curves.luminance(values["brightness"])
        self._timeout_ms = values["timeout_ms"]
        self._packer.dither = values["dither"] == "on"

    def limit_power(self, percent: float, overdrive: float) -> None:
        """`percent` is of all-on at the board's own currents, which `overdrive` multiplies."""
        self.limit_percent = percent if percent >= 100 else percent / overdrive
        if percent >= 100:
            self.limit = WHOLE
            return
        limit = int(percent * WHOLE / 100 / max(1, overdrive))
        bits = self._packer.coarsest_bits
        if bits < DITHER_BELOW_BITS:
            limit -= limit >> 7  # an 8-bit code is of 255, not 256
            if self._packer.dither:
                limit -= WHOLE >> bits
        self.limit = max(0, limit)

    def power(self) -> float:
        """The mean duty, in percent."""
        return self.pipeline.total / self.pipeline.zones / FULL * self._scale * 100 / WHOLE

    def fill(self, percent: float) -> None:
        self.source = "manual"
        self.pipeline.fill(curves.light_of(percent))

    def set_zone(self, zone: int, percent: float) -> None:
        self.source = "manual"
        self.pipeline.target[zone] = curves.light_of(percent)
        self.pipeline.jump()

    def show_channel(self, slot: int, zone: int, percent: float) -> None:
        self.fill(0)
        self.set_zone(zone, percent)

    def draw(self, pattern: "Any", step: int) -> None:
        self.source = "pattern"
        self.pipeline.fill(0)
        pattern(self.pipeline, step)

    def gain(self, zone: int) -> int:
        return (self.set_aside or self.pipeline._gain)[zone]

    def use_gains(self, on: bool) -> None:
        if on and self.set_aside:
            self.pipeline._gain, self.set_aside = self.set_aside, None
        elif not on and not self.set_aside:
            self.set_aside, self.pipeline._gain = self.pipeline._gain, words(self.zones, 32768)

    def show_uniform(self) -> None:
        self.source = "uniform"
        self.pipeline.fade_to_uniform()

    def take_input(self) -> None:
        """Frame path."""
        inbox = self._inbox
        kind = inbox.kind
        if kind:
            inbox.kind = 0
            self.source = "stream"
            self._since_ms = ticks_ms()
            if kind == ROOTS:
                square(self.zones, inbox.payload, self.pipeline.target)
                self.pipeline.jump()
            elif kind == LINEAR:
                self.pipeline.load_linear(inbox.payload)
            else:
                self.pipeline.load(inbox.payload, kind == PEAKS_AND_MEANS)
        elif self.source == "stream" and self._has_passed(self._timeout_ms):
            self.show_uniform()

    def render(self, period_us: int) -> None:
        """Frame path: stage this frame's codes."""
        pipeline = self.pipeline
        drift_us = period_us - pipeline.period_us
        if drift_us and abs(drift_us) > period_us >> 5:
            pipeline.set_period(period_us)
        pipeline.advance()
        if not self.held:
            scale = self._brightness if self.on and self.powered else 0
            if self.limit < WHOLE:
                scale = pipeline.limited(scale, self.limit)
            self._scale = scale
            self._packer.pack(pipeline.light, scale)

    def _has_passed(self, time_ms: int) -> bool:
        """0 is never. After days of never, the ticks may have wrapped."""
        return time_ms > 0 and not 0 <= ticks_diff(ticks_ms(), self._since_ms) < time_ms
