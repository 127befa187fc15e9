"""`Engine` with its lights in plain rows, for a program of your own."""

import micropython

from .curves import FULL, UNIT
from .engine import Engine
from .fused import AS_IT_IS, DOWN, FADE, HELD, LIGHT, NEED
from .tables import paint
from .tables import words as words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable


@micropython.viper
def _copy(z: ptr16, row: ptr16, across: int, word: int, inwards: int):
    """Copy one word of every zone's record to a row-by-row list, or from it."""
    while z[int(HELD)]:
        first = z
        while z[int(HELD)]:
            if inwards:
                z[word] = row[0]
            row[0] = z[word]
            z = ptr16(uint(z) + across)
            row = ptr16(uint(row) + 2)
        z = ptr16(uint(first) + int(DOWN))


class Pipeline(Engine):
    """`target` is the light each zone should have; `advance` moves `light` towards it.

    `load` does all of a picture's work, so `step` only counts down `passes_left`. Nothing that an
    update calls allocates.
    """

    def __init__(
        self, columns: int, rows: int, *, spread: float, gains: "Iterable[float]" = ()
    ) -> None:
        super().__init__(columns, rows, spread=spread, gains=[round(g * UNIT) for g in gains])
        self.target = words(self.zones)
        self.light = words(self.zones + 1)  # the extra zone stays dark, for unused channels
        self.passes_left = self.total = 0
        self._across = DOWN * (rows + 1)

    def load(self, levels: bytearray, has_means: bool = False) -> None:
        """Take a picture: a peak per zone, then perhaps a mean per zone. Alters `levels`."""
        self.take(2 if has_means else 1, levels)
        self._finish_spatial()
        _copy(self._first, self.target, self._across, NEED, False)
        self.passes_left = 2

    def step(self) -> None:
        self.passes_left = max(0, self.passes_left - 1)

    def load_linear(self, duties: bytearray) -> None:
        """Show 16-bit linear duties at once, with no curve or filter."""
        self.take(3, duties)
        _copy(self._first, self.target, self._across, NEED, False)
        self.passes_left = 0

    def fill(self, light: int) -> None:
        """Show one light everywhere, at once."""
        paint(self.zones, 0, 1, light, self.target)
        self.jump()

    def fade_to_uniform(self) -> None:
        self.fill(FULL)
        self.take(FADE, self.curve)

    def jump(self) -> None:
        """Forget any picture, and show `target` on the next update without easing."""
        self.passes_left = 0
        self.take(AS_IT_IS, self.curve)

    def advance(self, scale: int = 65536, limit: int = 65536) -> int:
        """Compute one update's `light`, and its sum `total`."""
        _copy(self._first, self.target, self._across, NEED, True)
        _copy(self._first, self.light, self._across, LIGHT, True)
        scale = Engine.advance(self, scale, limit)  # `super` would allocate
        _copy(self._first, self.light, self._across, LIGHT, False)
        self.total = self.light_sum()
        return scale

    def limited(self, scale: int, limit: int) -> int:
        """`scale`, lowered until the mean duty is within `limit` (65535 at most), in 65536ths."""
        half = (limit << 14) // (self.total // self.zones + 1)  # doubled, it could pass 30 bits
        return half << 1 if half < (scale + 1) >> 1 else scale
