"""The duty codes of every chip, laid out for `fused.pack` to fill and for the chips to be sent."""

from micropython import const

from .engine import DARK
from .fused import CHIP_WORDS, CODES, ROUTES, SHIFT, TOP
from .tables import paint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DITHER_BELOW_BITS = const(12)


class Codes:
    """`chips` gives each chip's channels (16 at most) and bits. A channel's *slot* is the index of
    its code among the 16-bit words of `buffer`. It is dark until it is given a route from
    `Engine.route`.
    """

    def __init__(self, chips: "list[tuple[int, int]]") -> None:
        self.buffer: Any = bytearray(2 * (CHIP_WORDS * len(chips) + 1))
        self.coarsest_bits = min(bits for _, bits in chips)
        for chip, (channels, bits) in enumerate(chips):
            self._put(CHIP_WORDS * chip + SHIFT, 31 - bits)
            self.set_top(chip, (1 << bits) - 1)
            paint(channels, CHIP_WORDS * chip + ROUTES, 1, DARK, self.buffer)

    def set_top(self, chip: int, code: int) -> None:
        self._put(CHIP_WORDS * chip + TOP, code)

    def route(self, slot: int) -> int:
        return word_at(self.buffer, slot + ROUTES - CODES)

    def set_route(self, slot: int, route: int) -> None:
        self._put(slot + ROUTES - CODES, route)

    def set_routes(self, chip: int, routes: "Any") -> None:
        """All of a chip's at once, from an array of 16-bit words. Not while frames run."""
        start = 2 * (CHIP_WORDS * chip + ROUTES)
        self.buffer[start : start + 2 * len(routes)] = bytes(routes)

    def _put(self, index: int, value: int) -> None:
        paint(1, index, 1, value, self.buffer)  # in one store, since a frame may interrupt


def first_slot(chip: int) -> int:
    return CHIP_WORDS * chip + CODES


def word_at(buffer: "bytes | bytearray", index: int) -> int:
    return buffer[2 * index] | buffer[2 * index + 1] << 8
