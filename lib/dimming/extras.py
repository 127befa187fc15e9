"""Passes over `Codes` that few boards need, and so few load. None allocates."""

import micropython
from micropython import const

# Viper takes an imported constant only through a cast. The firmware's build folds both away.
from .fused import CHIP_WORDS, CODES, LIGHT, ROUTES, SHIFT, TOP

_FINE_SHIFT = const(19)  # of a 12-bit chip


@micropython.viper
def dither(z: ptr16, x: int, light: ptr16, scale: int, residue: ptr8):
    """Pack the chips of under 12 bits again, carrying eight bits of what rounding loses into the
    next frame. `residue` has a byte for each of their channels."""
    while z[int(SHIFT)]:
        chip = z
        while chip[int(SHIFT)] > _FINE_SHIFT and z[int(ROUTES)]:
            x = (light[z[int(ROUTES)]] * scale >> chip[int(SHIFT)] - 8) + residue[0]
            residue[0] = x & 255
            x >>= 8
            z[int(CODES)] = x if x < chip[int(TOP)] else chip[int(TOP)]
            z = ptr16(uint(z) + 2)
            residue = ptr8(uint(residue) + 1)
        z = ptr16(uint(chip) + 2 * int(CHIP_WORDS))


@micropython.viper
def place(i: int, x: int, z: ptr16, span: int, squeeze: int, position: ptr8, delay: ptr16):
    """Start each pulse `position`/256 into `span` counts, early enough to end inside them.

    With `squeeze`, the position is a share of the time the pulse leaves free instead. `position`
    and `delay` have a spare entry for each chip, then 16.
    """
    while z[int(SHIFT)]:
        i = 16
        while i:
            x = span - z[i + int(CODES) - 1]
            if x >> 31:
                x = 0
            start = (x if squeeze else span) * position[i] >> 8
            delay[i] = start if start - x >> 31 else x
            i -= 1
        z = ptr16(uint(z) + 2 * int(CHIP_WORDS))
        position = ptr8(uint(position) + 17)
        delay = ptr16(uint(delay) + 34)


@micropython.viper
def pack_one(z: ptr16, channel: int, duty: int):
    """Light one channel of every chip, unless it is routed dark. `duty` is in 65536ths."""
    while z[int(SHIFT)]:
        i = 0
        while z[int(ROUTES) + i]:
            lit = i == channel and z[int(ROUTES) + i] != int(LIGHT)
            z[int(CODES) + i] = duty >> z[int(SHIFT)] - 15 if lit else 0
            i += 1
        z = ptr16(uint(z) + 2 * int(CHIP_WORDS))
