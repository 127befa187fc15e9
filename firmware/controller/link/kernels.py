"""The loops that touch every received byte, in viper. None allocates.

Each reads `count` bytes of a `ring` from index `at`; `mask` is the ring's size less one. Only
the first two arguments get registers, so a hot loop's own variables may stand there: pass 0.
An imported constant is written `int(NAME)`, so that this module also runs as source.
"""

import micropython
from micropython import const

from ..stats import RX_FRAMES
from .inbox import BUSY, MAIL, SIDE, ZONES

TEXT_SIZE = const(1024)
_TEXT_MASK = const(1023)
_LONGEST_RUN = const(160)  # well past the longest line
TOO_LONG = const(2)  # stands in a text queue for the rest of a longer run

# The words of a decoder's state, which it shares with the frames
START = const(0)  # of what has yet to be decoded
MASK = const(1)
STEPS = const(2)  # as many as keep one call to about a millisecond
FOLLOWED = const(3)  # a sound frame has come, and has yet to confirm the text before it
UNSETTLED = const(4)  # there is more to do than `take_frames` can
STOPPED = const(5)  # a frame has just found that
SETTLING = const(6)  # it is still working towards a pause
AMBIENT = const(7)  # the last frame was an ambient-light sender's
BACKLOG = const(8)  # when a frame last found it so
LAPPED = const(9)
SEAM = const(10)  # where the line paused, or may have, while the background loop was not looking
LOOKED = const(11)  # the end of the bytes, as a frame last saw it
LOOKED_US = const(12)  # and since when
WATCHED = const(13)  # the end, as the background loop last saw it
DECODER_WORDS = const(14)
NO_SEAM = const(0x10000)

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
def receive(state: ptr32, end: int, ring, table, inbox: ptr32, payloads, counts):
    """A frame's share of the decoding: take the picodim frames, and flag anything else."""
    if inbox[int(BUSY)] or state[SETTLING]:
        state[UNSETTLED] = 1
        return
    if not int(
        take_frames(ring, 0, state, end, state[STEPS], ring, table, inbox, payloads, counts)
    ):
        backlog = end - state[START] & state[MASK]
        if backlog < state[BACKLOG]:  # nothing has been decoded since the last frame
            state[LAPPED] = 1
        state[BACKLOG] = backlog
        state[UNSETTLED] = state[STOPPED] = 1


@micropython.viper
def take_frames(
    p: ptr8,
    crc: int,
    state: ptr32,
    end: int,
    most: int,
    ring,
    table,
    inbox: ptr32,
    payloads,
    counts,
) -> int:
    """Deliver up to `most` whole, sound picodim frames from START to the inbox.

    Returns 0 if something else stands in the way, or further frames do. Pass the ring for `p`.
    """
    byte = ptr8(ring)
    step = ptr16(table)
    mask = state[MASK]
    zones = inbox[int(ZONES)]
    while (end - state[START] & mask) > 5:
        at = state[START]
        kind = byte[(at + 2) & mask]
        length = zones << 1 if kind & 2 else zones
        if (
            byte[at] << 8 | byte[(at + 1) & mask] != 0xA55A
            or uint(kind - 1) > uint(3)
            or byte[(at + 4) & mask] | byte[(at + 5) & mask] << 8 != length
            or not zones
        ):
            return 0
        if (end - at & mask) < length + 8:
            break
        if not most:
            return 0
        most -= 1
        spare = 0 if inbox[int(MAIL)] >> int(SIDE) else zones << 1
        crc = 0xFFFF
        for n in range(2, 6):
            crc = step[(crc ^ byte[(at + n) & mask]) & 255] ^ crc >> 8
        at += 6
        out = ptr8(payloads)
        out = ptr8(uint(out) + spare)
        while length:  # four bytes at a time, for speed, but singly round the ring's end
            at &= mask
            p = ptr8(uint(byte) + at)
            fours = (length if at + length <= mask else mask + 1 - at) >> 2
            if not fours:
                out[0] = p[0]
                out = ptr8(uint(out) + 1)
                crc = step[(crc ^ p[0]) & 255] ^ crc >> 8
            at += fours << 2 if fours else 1
            length -= fours << 2 if fours else 1
            while fours:
                fours -= 1
                out[0] = p[0]
                out[1] = p[1]
                out[2] = p[2]
                out[3] = p[3]
                crc ^= p[0]
                crc = step[crc & 255] ^ crc >> 8 ^ p[1]
                crc = step[crc & 255] ^ crc >> 8 ^ p[2]
                crc = step[crc & 255] ^ crc >> 8 ^ p[3]
                crc = step[crc & 255] ^ crc >> 8
                p = ptr8(uint(p) + 4)
                out = ptr8(uint(out) + 4)
        if crc != byte[at & mask] << 8 | byte[(at + 1) & mask]:
            return 0
        inbox[int(MAIL)] = spare << int(SIDE) | kind
        tally = ptr32(counts)
        tally[int(RX_FRAMES)] = tally[int(RX_FRAMES)] + 1 & 0x3FFFFFFF
        if (state[SEAM] - state[START] & mask) <= (at + 2 - state[START] & mask):
            state[SEAM] = NO_SEAM
        state[START] = at + 2 & mask
        state[FOLLOWED] = 1
        state[AMBIENT] = state[BACKLOG] = 0
    return 1


@micropython.viper
def brightest(at: int, level: int, mask: int, count: int, size: int, ring, result, first: int):
    """Give each of `count` LEDs the largest of its R, G and B. With a `size` of 4 its W is added,
    since the sender has taken the white out of the colours."""
    byte = ptr8(ring)
    out = ptr8(result)
    for i in range(first, first + count):
        level = byte[at & mask]
        other = byte[(at + 1) & mask]
        if other > level:
            level = other
        other = byte[(at + 2) & mask]
        if other > level:
            level = other
        if size & 4:
            level += byte[(at + 3) & mask]
        out[i] = 255 if level >> 8 else level
        at += size


@micropython.viper
def awa_sums(i: int, first: int, count: int, at: int, mask: int, ring) -> int:
    """AWA's three running sums modulo 255, low byte first. For `first` pass 0, or the sums of the
    bytes before, which must be a multiple of 256."""
    byte = ptr8(ring)
    second = first >> 8 & 255
    third = first >> 16
    first &= 255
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
    return first % 255 | (second % 255) << 8 | (third % 255) << 16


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
