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

# The classes of a byte
OPENER = const(1)  # may begin a frame
BINARY = const(2)  # is not text

# The words of a text queue's state
READ = const(0)
END = const(1)
RUN = const(2)  # bytes since the last line end
LINES = const(3)  # 1 if the unconfirmed text holds a line end
FULL = const(4)


@micropython.viper
def make_class_table(table):
    kind = ptr8(table)
    for b in range(256):
        # Text has these controls: Ctrl-C, backspace, tab, LF, CR, Ctrl-U and escape.
        kind[b] = BINARY if b > 0x7F or (b < 0x20 and not 0x08202708 >> b & 1) else 0
    kind[0x41] = OPENER
    kind[0xA5] = OPENER | BINARY
    kind[0xC9] = OPENER | BINARY


@micropython.viper
def scan(left: int, at: int, mask: int, ring, table, stops: int) -> int:
    """How many of `left` bytes come before one of the classes in `stops`.

    An opener counts only if the byte after it fits a header, or has not come yet.
    """
    byte = ptr8(ring)
    kind = ptr8(table)
    count = left
    while left:
        if kind[byte[at & mask]] & stops:
            pair = byte[at & mask] << 8 | byte[(at + 1) & mask]
            if left == 1 or kind[pair >> 8] & stops & BINARY:
                break
            if pair == 0xA55A or pair == 0xC9DA or pair == 0x4164 or pair | 0x20 == 0x4177:
                break
        at += 1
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
    length = zones << 1 if kind & 2 else zones
    if byte[at & mask] != 0xA5 or byte[(at + 1) & mask] != 0x5A or kind > 4 or count < length + 8:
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
def brightest_of_four(at: int, level: int, mask: int, count: int, ring, result):
    """The same for R, G, B and W. The sender has taken the white out of the colours."""
    byte = ptr8(ring)
    out = ptr8(result)
    for i in range(count):
        level = byte[at & mask]
        for colour in range(1, 3):
            other = byte[(at + colour) & mask]
            if other > level:
                level = other
        level += byte[(at + 3) & mask]
        out[i] = 255 if level >> 8 else level
        at += 4


@micropython.viper
def square(i: int, roots, targets):
    root = ptr8(roots)
    target = ptr16(targets)
    while i:
        i -= 1
        b = root[i] * root[i]
        target[i] = b + (b * 4 + 255) // 510 >> 1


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
    spare = _LONGEST_RUN - word[RUN]
    while count:
        count -= 1
        b = byte[at & mask]
        at += 1
        if not b >> 4 and 0x2400 >> b & 1:  # CR or LF
            spare = _LONGEST_RUN
            word[LINES] = 1
        elif not spare:
            continue
        else:
            spare -= 1
            if not spare:
                b = TOO_LONG
        if (word[END] - word[READ]) & _TEXT_MASK >= _TEXT_MASK - 2:  # leave room for a mark
            word[FULL] = 1
            break
        out[word[END]] = b
        word[END] = (word[END] + 1) & _TEXT_MASK
    word[RUN] = 0 if word[FULL] else _LONGEST_RUN - spare


@micropython.viper
def cap(i: int, first: int, top: int, codes):
    code = ptr16(codes)
    while i:
        i -= 1
        if code[first + i] > top:
            code[first + i] = top
