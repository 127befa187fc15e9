"""From a picture's zone levels to each zone's light: curve, spatial, temporal, gain, limit.

This is the plain form, a pass for each stage. `Engine` gives the same answers sooner.
"""

from . import curves, kernels
from .curves import FULL, UNIT
from .method import Method
from .tables import words as words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable


def _shifted_views(zones: int, step: int) -> "tuple[memoryview, memoryview, memoryview]":
    """A grid with a dark border: seen `step` zones early, in place, and `step` zones late."""
    grid = memoryview(words(zones + 2 * step))
    return grid, grid[step:], grid[2 * step :]


class Pipeline(Method):
    """`target` is the light each zone should have; `advance` moves `light` towards it.

    A picture reaches `target` through `load` and then `step`, one pass a call, so that a large
    panel can spread the passes over two frames. Nothing that a frame calls allocates.
    """

    def __init__(
        self, columns: int, rows: int, *, spread: float, gains: "Iterable[float]" = ()
    ) -> None:
        super().__init__(columns, rows, spread)
        zones = self.zones
        self.target = words(zones)
        self.light = words(zones + 1)  # the extra zone stays dark, for unused channels
        self.passes_left = self.total = 0
        self._passes = 2 * curves.reach(spread)
        self._gain = words(zones, UNIT)
        for zone, gain in enumerate(gains):
            self._gain[zone] = round(gain * UNIT)
        self._held = words(zones)
        self._need = _shifted_views(zones, 1)  # before the pass along the rows
        self._wide = _shifted_views(zones, columns)  # before the pass down the columns
        self._jump = self._cut_pending = self._fading = self._tracking = False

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
