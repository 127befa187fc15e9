"""Channels whose duty does not follow the picture: those kept dark, and those under test."""

import micropython
from micropython import const

from dimming.fused import CHIP_WORDS, CODES, LIGHT, ROUTES, SHIFT, TOP
from dimming.tables import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..units import Unit

# Each chip has two words, with a bit for each channel.
DARK = const(0)
RAISED = const(1)  # given at least the shortest pulse in which the chip can judge a string
ALL = const(0xFFFF)


@micropython.viper
def override(z: ptr16, x: int, masks: ptr16, lit: int):
    """A pass over `Codes`. Nothing is raised unless the panel is `lit`. Pass 0 for `x`.

    A chip needs as long to judge a pulse as it needs after one, which its top code leaves.
    """
    while z[SHIFT]:
        chip = z
        dark = masks[DARK]
        x = dark | masks[RAISED] if lit else dark
        if x:
            least = (1 << 31 - z[SHIFT]) - z[TOP]
            while x and z[ROUTES]:
                if dark & 1:
                    z[CODES] = 0
                elif x & 1 and z[CODES] < least and z[ROUTES] != LIGHT:
                    z[CODES] = least
                x >>= 1
                dark >>= 1
                z = ptr16(uint(z) + 2)
        z = ptr16(uint(chip) + 2 * CHIP_WORDS)
        masks = ptr16(uint(masks) + 4)


class Overrides:
    def __init__(self, chips: int) -> None:
        self.masks: Any = words(2 * chips)
        self.in_use = 0  # how many of the words are not 0

    def get(self, unit: "Unit", which: int) -> int:
        channels: int = self.masks[2 * unit.index + which]
        return channels

    def put(self, unit: "Unit", which: int, channels: int) -> None:
        self.in_use += bool(channels) - bool(self.get(unit, which))
        self.masks[2 * unit.index + which] = channels
