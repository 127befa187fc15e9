"""The SPI input: a television's video chip, or another computer, sends the zones.

PIO and DMA put the bytes in a ring, and the address at which each transfer ended in a second one
(`startup/spi_input.py`). An update judges the transfers that have ended since the last.
"""

import micropython
from micropython import const

from ..stats import RX_BAD, RX_FRAMES
from .inbox import BUSY, LINEAR, MAIL, SIDE, ZONES
from .kernels import DECODER_WORDS, MASK, START, take_frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

HEADER_BYTES = const(4)
END_SLOTS = const(64)

# The words of the state, after those that `take_frames` uses. These are addresses,
RING = const(DECODER_WORDS)
RING_END = const(RING + 1)  # the DMA register that says how far it is filled
ENDS = const(RING + 2)
ENDS_END = const(RING + 3)
CRC_TABLE = const(RING + 4)
INBOX = const(RING + 5)
PAYLOADS = const(RING + 6)
COUNTS = const(RING + 7)
# these say what to expect,
LONGEST = const(RING + 8)  # PIO passes on one byte more of a longer transfer, and drops the rest
IS_AMLOGIC = const(RING + 9)
HEADER = const(RING + 10)  # in two halves, first byte highest
FULL_SCALE = const(RING + 12)  # of the 12-bit form, and then of the 16-bit
GAIN = const(RING + 14)  # of each, in 32768ths
# and these are what the last update left.
_SLOT = const(RING + 16)
_BEGINS = const(RING + 17)  # where the next transfer does
_WRONG = const(RING + 18)  # with the last bad transfer: its length, or _MISHEADED
_REPEATED = const(RING + 19)  # the same was wrong with the one before
_SEEN = const(RING + 20)  # its first bytes, as in HEADER
SPI_WORDS = const(RING + 22)

_MISHEADED = const(0x10000)
_WIDE = const(0x18)  # in the header's last byte
_FORM_BIT = const(0x08)  # which is all that the header of the other form differs by
_TAIL_BYTES = const(3)
_FREE_TAIL_BYTES = const(32)  # data past these is taken for the duties of a larger panel
_MARGIN_BYTES = const(256)  # that may arrive while a transfer is being read
_COUNT_MASK = const(0x3FFFFFFF)


class SpiInput:
    """`parts` are what DMA and PIO work with, and must be kept."""

    def __init__(self, state: "Any", zones: int, parts: object) -> None:
        self.state = state
        self.take = take_transfers  # a frame calls it with `state`
        self._zones = zones
        self._parts = parts
        self._told_length = self._told_header = 0

    def report(self, post: "Callable[[str], None]") -> None:
        """Say what is wrong with the transfers: at once at first, and later only if it lasts."""
        state, zones = self.state, self._zones
        wrong = state[_WRONG]
        if wrong == _MISHEADED:
            if not self._told_header:
                wanted = self._in_hex(HEADER) if state[IS_AMLOGIC] else "A5 5A"
                post(
                    "SPI transfers that begin %s are ignored: expected %s, so check spi_mode and "
                    "the header" % (self._in_hex(_SEEN), wanted)
                )
                self._told_header = 1
        elif wrong and wrong != self._told_length and (state[_REPEATED] or not self._told_length):
            sizes = _sizes(zones) if state[IS_AMLOGIC] else (8 + zones, 8 + 2 * zones)
            length = "over %d" % state[LONGEST] if wrong > state[LONGEST] else wrong
            post(
                "SPI transfers of %s bytes are ignored: this board's %d zones take %d or %d"
                % ((length, zones) + sizes)
            )
            self._told_length = wrong

    def _in_hex(self, word: int) -> str:
        return "%02X %02X %02X %02X" % (
            divmod(self.state[word], 256) + divmod(self.state[word + 1], 256)
        )


def _sizes(zones: int) -> "tuple[int, int]":
    return HEADER_BYTES + (3 * zones + 1) // 2 + _TAIL_BYTES, HEADER_BYTES + 2 * zones + _TAIL_BYTES


@micropython.viper
def take_transfers(state: ptr32):
    """Deliver the newest sound transfer to the inbox, and count them all."""
    inbox = ptr32(state[INBOX])
    if inbox[BUSY]:
        return
    ends = ptr32(state[ENDS])
    counts = ptr32(state[COUNTS])
    mask = state[MASK]
    stop = ptr32(state[ENDS_END])[0] - state[ENDS] >> 2 & END_SLOTS - 1

    # No transfer is as long as the ring, so their lengths add up to how much has come since.
    slot = state[_SLOT]
    at = state[_BEGINS]
    since = 0
    while slot != stop:
        since += ends[slot] - state[RING] - at & mask
        at = ends[slot] - state[RING] & mask
        slot = slot + 1 & END_SLOTS - 1
    since += ptr32(state[RING_END])[0] - state[RING] - at & mask

    newest = -1
    while state[_SLOT] != stop:
        at = state[_BEGINS]
        length = ends[state[_SLOT]] - state[RING] - at & mask
        state[_SLOT] = state[_SLOT] + 1 & END_SLOTS - 1
        state[_BEGINS] = at + length & mask
        if since + _MARGIN_BYTES <= mask:  # or newer ones have taken its place
            if not int(_is_sound(state, state[RING], at, length)):
                counts[RX_BAD] = counts[RX_BAD] + 1 & _COUNT_MASK
            elif state[IS_AMLOGIC]:
                counts[RX_FRAMES] = counts[RX_FRAMES] + 1 & _COUNT_MASK
                newest = at
        since -= length
    if newest >= 0:
        spare = 0 if inbox[MAIL] >> SIDE else inbox[ZONES] << 1
        _unpack(newest, 0, state[RING], state[PAYLOADS] + spare, inbox[ZONES], state)
        inbox[MAIL] = spare << SIDE | LINEAR


@micropython.viper
def _is_sound(state: ptr32, byte: ptr8, at: int, length: int) -> int:
    """If it is one of picodim's frames, this delivers it too."""
    mask = state[MASK]
    zones = ptr32(state[INBOX])[ZONES]
    high = byte[at] << 8 | byte[at + 1 & mask]
    low = byte[at + 2 & mask] << 8 | byte[at + 3 & mask]
    wrong = length
    if length < HEADER_BYTES:
        return 0  # more likely a glitch than a sender's idea of the size
    if high != state[HEADER] or (state[IS_AMLOGIC] and (low ^ state[HEADER + 1]) & ~_FORM_BIT):
        wrong = _MISHEADED
        state[_SEEN] = high
        state[_SEEN + 1] = low
    elif length > state[LONGEST]:
        pass
    elif state[IS_AMLOGIC]:
        size = HEADER_BYTES + (zones << 1 if low & _WIDE == _WIDE else 3 * zones + 1 >> 1)
        zeros = size + _FREE_TAIL_BYTES
        while zeros < length and not byte[at + zeros & mask]:
            zeros += 1
        if size + _TAIL_BYTES <= length and zeros >= length:
            return 1
    else:
        state[START] = at
        end = at + length & mask
        table, inbox, payloads = state[CRC_TABLE], state[INBOX], state[PAYLOADS]
        take_frames(uint(byte), 0, state, end, 1, uint(byte), table, inbox, payloads, state[COUNTS])
        if state[START] != at:
            return 1
        if length == 8 + zones or length == 8 + (zones << 1):
            return 0  # damaged, but of the right size
    state[_REPEATED] = int(wrong == state[_WRONG])
    state[_WRONG] = wrong
    return 0


@micropython.viper
def _unpack(at: int, duty: int, byte: ptr8, out: ptr16, zones: int, state: ptr32):
    """Amlogic's duties, from the transfer at `at`, as 65535ths. Pass 0 for `duty`."""
    mask = state[MASK]
    wide = int(byte[at + 3 & mask] & _WIDE == _WIDE)
    full = state[FULL_SCALE + wide]
    gain = state[GAIN + wide]
    at += HEADER_BYTES
    for zone in range(zones):
        if wide:
            duty = byte[at & mask] | byte[at + 1 & mask] << 8
            at += 2
        elif zone & 1:
            duty = (byte[at & mask] & 15) << 8 | byte[at + 1 & mask]
            at += 2
        else:
            duty = byte[at & mask] << 4 | byte[at + 1 & mask] >> 4
            at += 1
        out[zone] = duty * gain >> 15 if duty < full else 0xFFFF
