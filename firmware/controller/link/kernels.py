"""The loops that touch every received byte, in viper. None allocates.

Each reads `count` bytes of a `ring` from index `at`; `mask` is the ring's size less one. Only
the first two arguments get registers, so a hot loop's own variables may stand there: pass 0.
"""

import micropython
from micropython import const

TEXT_SIZE = const(1024)
_TEXT_MASK = const(1023)
_LONGEST_RUN = const(160)  # well past the longest line
TOO_LONG = const(2)  # stands in a text queue for the rest of a longer run

# The words of a text queue's state
READ = const(0)
END = const(1)
RUN = const(2)  # bytes since the last line end
LINES = const(3)  # 1 if the unconfirmed text holds a line end
FULL = const(4)


@micropython.viper
def scan(count: int, at: int, mask: int, ring, binary_too: int) -> int:
    """How many bytes come before one that may begin a frame or, unless `binary_too`, is no text."""
    byte = ptr8(ring)
    left = count
    while left:
        b = byte[at & mask]
        at += 1
        if b == 0x41 or b == 0xA5 or b == 0xC9:
            if left == 1:
                break
            pair = b << 8 | byte[at & mask]
            if pair == 0xA55A or pair == 0xC9DA or pair == 0x4164 or pair == 0x4177:
                break
        # Text has these controls: Ctrl-C, backspace, tab, LF, CR, Ctrl-U and escape.
        if not binary_too and (b > 0x7F or (b < 0x20 and not 0x08202708 >> b & 1)):
            break
        left -= 1
    return count - left


@micropython.viper
def copy(count: int, at: int, mask: int, ring, result):
    byte = ptr8(ring)
    out = ptr8(result)
    while count:
        count -= 1
        out[count] = byte[(at + count) & mask]


@micropython.viper
def store(count: int, at: int, mask: int, ring, source) -> int:
    """The reverse of `copy`. Returns where the next byte goes."""
    out = ptr8(ring)
    byte = ptr8(source)
    end = (at + count) & mask
    while count:
        count -= 1
        out[(at + count) & mask] = byte[count]
    return end


@micropython.viper
def take_frame(
    i: int, crc: int, count: int, zones: int, at: int, mask: int, ring, table, result
) -> int:
    """If a whole, sound picodim frame for `zones` lies at `at`, copy out its payload and return
    its type; otherwise 0."""
    byte = ptr8(ring)
    step = ptr16(table)
    out = ptr8(result)
    kind = byte[(at + 2) & mask]
    length = zones if kind == 1 else zones << 1
    if byte[at & mask] != 0xA5 or byte[(at + 1) & mask] != 0x5A or kind > 3 or count < length + 8:
        return 0
    if byte[(at + 4) & mask] | byte[(at + 5) & mask] << 8 != length:
        return 0
    crc = 0xFFFF
    for n in range(2, 6):
        crc = ((crc & 255) << 8) ^ step[(crc >> 8) ^ byte[(at + n) & mask]]
    at += 6 + length
    i = 0 - length  # counting up to 0 saves a comparison
    while i:
        b = byte[(at + i) & mask]
        out[length + i] = b
        crc = step[(crc >> 8) ^ b] ^ (crc & 255) << 8
        i += 1
    return kind if crc == byte[at & mask] | byte[(at + 1) & mask] << 8 else 0


@micropython.viper
def make_crc_table(table):
    step = ptr16(table)
    for byte in range(256):
        crc = byte << 8
        for _ in range(8):
            crc <<= 1
            if crc & 0x10000:
                crc ^= 0x11021
        step[byte] = crc


@micropython.viper
def brightest_of_three(at: int, level: int, mask: int, count: int, ring, result):
    """Give each of `count` LEDs the largest of its R, G and B."""
    byte = ptr8(ring)
    out = ptr8(result)
    for i in range(count):
        level = byte[at & mask]
        other = byte[(at + 1) & mask]
        if other > level:
            level = other
        other = byte[(at + 2) & mask]
        out[i] = other if other > level else level
        at += 3


@micropython.viper
def awa_sums(i: int, first: int, count: int, at: int, mask: int, ring) -> int:
    """AWA's three running sums modulo 255, in the order sent, low byte first."""
    byte = ptr8(ring)
    second = third = 0
    while count:
        size = 256 if count > 256 else count
        count -= size
        at += size
        i = 0 - size
        while i:
            b = byte[(at + i) & mask]
            first += b
            second += first
            third += b ^ (size + i)
            i += 1
        # 65536 is 1 modulo 255, so folding keeps the remainder.
        first = (first >> 16) + (first & 0xFFFF)
        second = (second >> 16) + (second & 0xFFFF)
    third %= 255
    return first % 255 | (second % 255) << 8 | (0xAA if third == 0x41 else third) << 16


@micropython.viper
def queue_text(count: int, at: int, mask: int, ring, queue, state):
    """Add the bytes to a text queue, keeping only the start of a very long line."""
    byte = ptr8(ring)
    out = ptr8(queue)
    word = ptr16(state)
    while count:
        count -= 1
        b = byte[at & mask]
        at += 1
        if b == 10 or b == 13:
            word[RUN] = 0
            word[LINES] = 1
        elif word[RUN] < _LONGEST_RUN:
            word[RUN] += 1
            if word[RUN] == _LONGEST_RUN:
                b = TOO_LONG
        else:
            continue
        if (word[END] - word[READ]) & _TEXT_MASK < _TEXT_MASK - 2:  # leave room for a mark
            out[word[END]] = b
            word[END] = (word[END] + 1) & _TEXT_MASK
        else:
            word[FULL] = 1
