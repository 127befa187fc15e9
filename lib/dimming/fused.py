"""The engine's loops, in viper. None allocates, and no product passes 2**31.

Viper keeps only a function's first two arguments in registers, and reaches a constant index of a
register's pointer in one instruction. So all that is known of a zone lies in one record, `z` walks
from record to record, and `x` is the working variable, for which callers pass 0. Records run down
the columns, `across` bytes apart along a row, inside a dark border whose HELD of 0 ends a walk.

`a - b >> 31` is viper's cheapest way to ask whether a < b, and an operation is a cycle shorter with
`x` on its right.
"""

import micropython
from micropython import const

# The 16-bit words of a zone's record
HELD = const(0)  # its last level, in sixteenths; never below 15
NEED = const(1)  # the light that it or its row asks for, 0 to 32767
LIGHT = const(2)  # the light that it has, gain included
GAIN = const(3)
WORDS = const(4)
DOWN = const(8)  # bytes to the next record

# The 16-bit words of a chip's record. Words 1-17 are its driver's staging buffer.
SHIFT = const(0)  # from light x scale to a code; 0 ends the chips
CODES = const(2)
ROUTES = const(18)  # for each channel, the index of its zone's LIGHT; then a 0
TOP = const(35)  # its highest code
CHIP_WORDS = const(36)

# The words of the engine's state
ACROSS = const(0)
ZONES = const(1)
LIT_ZONES = const(2)
ROUNDS = const(3)  # of spatial passes, beyond the first
METHOD = const(4)  # the seven words from here are the method's settings
_SHARE = const(4)
_NOISE = const(5)
_WEIGHT = const(6)
_CUT = const(7)
_RISE = const(8)
_FALL = const(9)
_FADE_RATE = const(10)
TOTAL = const(11)  # of the lights
DOWN_WEIGHT = const(12)  # for the pass that `_ease` has yet to make over NEED
_TRACKING = const(13)  # HELD has the last picture
_MOVE = const(14)
STATE_WORDS = const(15)

_EASE = const(0)
_JUMP = const(1)

# What `take` can take. The first four are the payloads of the link's frame types.
_PEAKS_AND_MEANS = const(2)
_DUTIES = const(3)  # 16-bit, of 65535
_ROOTS = const(4)  # bytes, whose square is the duty
FADE = const(5)  # no payload: ease to uniform light
LIGHTS = const(6)  # 16-bit, of 32767
AS_IT_IS = const(7)  # no payload: NEED has been set by other means


@micropython.viper
def take(state: ptr32, kind: int, payload: ptr8, records: ptr16, curve: ptr16, squares: ptr16):
    """Set what every zone needs. Only peaks go through the curve and the filters."""
    first = ptr16(uint(records) + DOWN)
    across = state[ACROSS]
    if kind > _PEAKS_AND_MEANS:
        if kind == _ROOTS:
            _take_bytes(first, payload, across, squares)
        elif kind == FADE:
            fill(first, 32767)
        elif kind != AS_IT_IS:
            _take_words(first, payload, across, 1 if kind == _DUTIES else 0)
        state[DOWN_WEIGHT] = state[_TRACKING] = 0
        state[_MOVE] = FADE if kind == FADE else _JUMP
        return
    if kind == _PEAKS_AND_MEANS and state[_SHARE]:
        _blend(state[ZONES], 0, state[_SHARE], payload)
    weight = state[_WEIGHT]
    noise = state[_NOISE] << 4 if state[_TRACKING] else 0
    change = int(_follow(first, 0, across, payload, noise, curve, weight))
    for _ in range(state[ROUNDS] if weight else 0):
        widen(first, 0, DOWN, across, weight)
        widen(first, 0, across, DOWN, weight)
    state[_MOVE] = _EASE if state[_TRACKING] and change <= state[_CUT] else _JUMP
    state[_TRACKING] = 1
    state[DOWN_WEIGHT] = weight


@micropython.viper
def advance(state: ptr32, records: ptr16, scale: int, limit: int) -> int:
    """Move the lights on by one frame. Returns `scale`, lowered until the mean duty is within
    `limit`; both are in 65536ths."""
    rise = state[_RISE]
    fall = state[_FALL]
    if state[_MOVE] == _JUMP:
        state[_MOVE] = _EASE
        rise = fall = 32768
    elif state[_MOVE] == FADE:
        rise = fall = state[_FADE_RATE]
    total = int(_ease(records, 0, state[DOWN_WEIGHT], rise, fall))
    state[TOTAL] = total
    if limit >> 16:
        return scale
    half = (limit << 14) // (total // state[LIT_ZONES] + 1)  # doubled, it could pass 30 bits
    return half << 1 if half < (scale + 1) >> 1 else scale


@micropython.viper
def _blend(i: int, x: int, share: int, level: ptr8):
    """Pull each of `i` peaks `share`/256 of the way to its mean, which is stored `i` later."""
    mean = ptr8(uint(level) + i)
    while i:
        i -= 1
        x = level[i]
        x -= share * (x - mean[i]) >> 8
        level[i] = x


@micropython.viper
def _follow(
    z: ptr16, x: int, across: int, level: ptr8, noise: int, curve: ptr16, weight: int
) -> int:
    """Take in a picture: gate its noise, apply `curve`, and raise each zone to `weight`/256 of
    those beside it. Returns the summed change of level.

    HELD follows any rise, and any fall of more than `noise` sixteenths. Otherwise it leaks by one,
    so it rides the top of the noise and still ends on the true level of a clean picture.
    """
    change = 0
    while z[HELD]:
        first = before = z
        glow = 0
        while z[HELD]:
            x = (level[0] << 4 | 15) - z[HELD]
            if not x >> 31:
                change += x
            elif noise + x >> 31:
                change -= x
            else:
                x = -1
            x = z[HELD] + x
            z[HELD] = x
            x = curve[x >> 4]
            z[NEED] = x
            if not glow - x >> 31:
                z[NEED] = glow
            x = weight * x >> 8
            glow = x
            if before[NEED] - x >> 31:
                before[NEED] = x
            before = z
            z = ptr16(uint(z) + across)
            level = ptr8(uint(level) + 1)
        z = ptr16(uint(first) + DOWN)
    return change >> 4


@micropython.viper
def widen(z: ptr16, x: int, along: int, between: int, weight: int):
    """One more spatial pass, over lines that are `between` bytes apart."""
    while z[HELD]:
        first = before = z
        glow = 0
        while z[HELD]:
            x = z[NEED]
            if not glow - x >> 31:
                z[NEED] = glow
            glow = x = weight * x >> 8
            if before[NEED] - x >> 31:
                before[NEED] = x
            before = z
            z = ptr16(uint(z) + along)
        z = ptr16(uint(first) + between)


@micropython.viper
def _ease(z: ptr16, x: int, weight: int, rise: int, fall: int) -> int:
    """Raise each zone to `weight`/256 of those above and below, apply its gain, and move its light
    `rise` or `fall` 32768ths of the way there. Returns the lights' sum.

    `z` starts one record early. Steps round away from zero, so every light arrives exactly.
    """
    total = 0
    rise = 0 - rise  # a shift rounds down, so a rise is worked out below zero and subtracted
    while z[WORDS + HELD]:
        while z[WORDS + HELD]:
            x = z[NEED]
            z = ptr16(uint(z) + DOWN)
            if not z[WORDS + NEED] - x >> 31:
                x = z[WORDS + NEED]
            x = weight * x >> 8
            if not z[NEED] - x >> 31:
                x = z[NEED]
            x = (z[GAIN] * x >> 15) - z[LIGHT]
            if x >> 31:
                x = (fall * x >> 15) + z[LIGHT]
            else:
                x = rise * x >> 15
                x = z[LIGHT] - x
            z[LIGHT] = x
            total += x
        z = ptr16(uint(z) + DOWN)
    return total


@micropython.viper
def _take_words(z: ptr16, word: ptr16, across: int, shift: int):
    """Take each zone's need from a row-by-row list of duties."""
    while z[HELD]:
        first = z
        while z[HELD]:
            z[NEED] = word[0] >> shift
            z = ptr16(uint(z) + across)
            word = ptr16(uint(word) + 2)
        z = ptr16(uint(first) + DOWN)


@micropython.viper
def _take_bytes(z: ptr16, byte: ptr8, across: int, table: ptr16):
    """The same from bytes, through `table`."""
    while z[HELD]:
        first = z
        while z[HELD]:
            z[NEED] = table[byte[0]]
            z = ptr16(uint(z) + across)
            byte = ptr8(uint(byte) + 1)
        z = ptr16(uint(first) + DOWN)


@micropython.viper
def fill(z: ptr16, light: int):
    while z[HELD]:
        while z[HELD]:
            z[NEED] = light
            z = ptr16(uint(z) + DOWN)
        z = ptr16(uint(z) + DOWN)


@micropython.viper
def pack(z: ptr16, x: int, light: ptr16, scale: int):
    """Give each channel its zone's light x `scale`/65536, as a code no higher than TOP."""
    while z[SHIFT]:
        chip = z
        shift = z[SHIFT]
        top = z[TOP]
        x = z[ROUTES]
        while x:
            x = light[x]
            x = scale * x >> shift
            if top - x >> 31:
                x = top
            z[CODES] = x
            z = ptr16(uint(z) + 2)
            x = z[ROUTES]
        z = ptr16(uint(chip) + 2 * CHIP_WORDS)
