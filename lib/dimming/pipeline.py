"""From a picture's zone levels to each zone's light: curve, spatial, temporal, gain, limit."""

from array import array

from micropython import const

from . import curves, kernels
from .curves import FULL, UNIT
from .srgb import SRGB

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_FADE_MS = const(600)


def words(count: int, value: int = 0) -> "array[int]":
    """An array of `count` 16-bit words."""
    result = array("H", bytearray(2 * count))
    kernels.paint(count, 0, 1, value, result)
    return result


def _shifted_views(zones: int, step: int) -> "tuple[memoryview, memoryview, memoryview]":
    """A grid with a dark border: seen `step` zones early, in place, and `step` zones late."""
    grid = memoryview(words(zones + 2 * step))
    return grid, grid[step:], grid[2 * step :]


class Pipeline:
    """`target` is the light each zone should have; `advance` moves `light` towards it.

    A picture reaches `target` through `load` and then `step`, one pass a call, so that a large
    panel can spread the passes over two frames. Nothing that a frame calls allocates.
    """

    def __init__(
        self, columns: int, rows: int, *, spread: float, gains: "Iterable[float]" = ()
    ) -> None:
        self.columns = columns
        self.rows = rows
        self.zones = zones = columns * rows
        self.target = words(zones)
        self.light = words(zones + 1)  # the extra zone stays dark, for unused channels
        self.passes_left = 0
        self.total = 0
        self._own_share = curves.own_share(spread)
        self._passes = 2 * curves.reach(spread)
        self._gain = words(zones, UNIT)
        for zone, gain in enumerate(gains):
            self._gain[zone] = round(gain * UNIT)
        self._held = words(zones)
        self._need = _shifted_views(zones, 1)  # before the pass along the rows
        self._wide = _shifted_views(zones, columns)  # before the pass down the columns
        self._curve = words(256)
        self._blend = self._noise = self._weight = self._cut = 0
        self._rise_ms = self._fall_ms = 0
        self._rise = self._fall = self._fade = UNIT
        self._jump = self._cut_pending = self._fading = self._tracking = False
        self.period_us = 8333

    def set_curve(self, curve: str, *, knee: float, strength: float, min_level: float) -> None:
        """From level to light. The numbers are percentages."""
        kernels.shape(
            -(-2560000 // round(knee * 100)),
            curves.CURVES[curve],
            curves.share(strength, 256),
            curves.light_of(min_level),
            SRGB,
            self._curve,
        )

    def set_spatial(self, *, blend: float, halo: float) -> None:
        """Both are percentages."""
        self._blend = curves.share(blend, 256)
        self._weight = curves.halo_weight(self._own_share, halo)

    def set_temporal(self, *, noise: int, cut: float, rise_ms: int, fall_ms: int) -> None:
        """`noise` is in levels, and `cut` a percentage."""
        self._noise = noise
        self._cut = curves.share(cut, 255 * self.zones)
        self._rise_ms = rise_ms
        self._fall_ms = fall_ms
        self.set_period(self.period_us)

    def set_period(self, period_us: int) -> None:
        """Keep rise and fall times the same at a new frame rate."""
        self.period_us = period_us
        self._rise = curves.rate(self._rise_ms, period_us)
        self._fall = curves.rate(self._fall_ms, period_us)
        self._fade = curves.rate(_FADE_MS, period_us)

    def load(self, levels: bytearray, has_means: bool = False) -> None:
        """Begin a picture: a peak per zone, then perhaps a mean per zone. Alters `levels`."""
        zones = self.zones
        if has_means and self._blend:
            kernels.blend(zones, self._blend, levels)
        if not self._tracking:
            kernels.paint(zones, 0, 1, 0, self._held)
        change = kernels.look_up(
            zones, 0, self._noise, levels, self._held, self._curve, self._need[1]
        )
        self._cut_pending = change > self._cut or not self._tracking
        self._tracking = True
        self.passes_left = self._passes

    def step(self) -> None:
        """Do one of the `passes_left` spatial passes. The last sets `target`."""
        self.passes_left = left = self.passes_left - 1
        zones = self.zones
        if left & 1:
            before, need, after = self._need
            weight = self._weight if self.columns > 1 else 0
            kernels.widen(zones, 0, weight, before, need, after, self._wide[1])
            if weight:
                kernels.widen_ends(zones, 0, weight, self.columns, need, self._wide[1])
            return
        above, wide, below = self._wide
        result = self._need[1] if left else self.target
        kernels.widen(zones, 0, self._weight, above, wide, below, result)
        if not left:
            self._jump = self._cut_pending
            self._fading = False

    def load_linear(self, duties: bytearray) -> None:
        """Show 16-bit linear duties at once, with no curve or filter."""
        kernels.halve(self.zones, duties, self.target)
        self.jump()

    def fill(self, light: int) -> None:
        """Show one light everywhere, at once."""
        kernels.paint(self.zones, 0, 1, light, self.target)
        self.jump()

    def fade_to_uniform(self) -> None:
        self.fill(FULL)
        self._jump = False
        self._fading = True

    def jump(self) -> None:
        """Forget any picture, and show `target` on the next frame without easing."""
        self.passes_left = 0
        self._jump = True
        self._tracking = self._fading = False

    def advance(self) -> None:
        """Compute one frame's `light`, and its sum `total`."""
        if self._jump:
            self._jump = False
            rise = fall = UNIT
        elif self._fading:
            rise = fall = self._fade
        else:
            rise = self._rise
            fall = self._fall
        self.total = kernels.ease(self.zones, 0, rise, fall, self.target, self._gain, self.light)

    def limited(self, scale: int, limit: int) -> int:
        """`scale`, lowered until the mean duty is within `limit` (65535 at most), in 65536ths."""
        half = (limit << 14) // (self.total // self.zones + 1)  # doubled, it could pass 30 bits
        return half << 1 if half < (scale + 1) >> 1 else scale
