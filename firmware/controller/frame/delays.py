"""Gives each pulse its delay, in viper. Only a board whose pulses are not aligned loads this."""

import micropython
from micropython import const

from dimming.fused import CHIP_WORDS, CODES, SHIFT

# The words of a plan
SPAN = const(0)  # the counts that a pulse must end within; 0 aligns them all
SQUEEZE = const(1)  # a position is a share of the time that its pulse leaves free, not of the span
PIECES = const(2)  # from here, the address of each piece of the delays

# The largest board has no room for all its delays in one piece.
_PIECE_SHIFT = const(2)
PIECE_CHIPS = const(1 << _PIECE_SHIFT)
CHIP_SLOTS = const(17)  # a chip's delays are laid out like its duties: a spare word, then 16


@micropython.viper
def place(i: int, x: int, z: ptr16, plan: ptr32, position: ptr8):
    """A pass over `Codes`. Pass 0 for `i` and `x`.

    `position` has rows: a count of chips, then where in the span their 16 pulses start, in 256ths.
    """
    span = plan[SPAN]
    squeeze = plan[SQUEEZE]
    delay = z
    chip = alike = 0
    while z[SHIFT]:
        if not chip & PIECE_CHIPS - 1:
            delay = ptr16(plan[PIECES + (chip >> _PIECE_SHIFT)])
        i = 16
        while i:
            x = span - z[i + (CODES - 1)]
            if x >> 31:
                x = 0
            start = (x if squeeze else span) * position[i] >> 8
            delay[i] = start if start - x >> 31 else x
            i -= 1
        chip += 1
        alike += 1
        if alike == position[0]:
            alike = 0
            position = ptr8(uint(position) + CHIP_SLOTS)
        z = ptr16(uint(z) + 2 * CHIP_WORDS)
        delay = ptr16(uint(delay) + 2 * CHIP_SLOTS)
