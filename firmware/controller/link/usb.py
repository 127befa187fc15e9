"""What comes by USB, taken in whole transfers: TinyUSB's interrupt fills `ring` packet by packet.

A transfer needs its room in one piece, so this ring never wraps. Before each transfer, what has
yet to be decoded moves to the front.

A transfer ends only at a short packet, so a write of a multiple of 64 bytes does not end it. Each
packet's place therefore holds a mark beforehand, and the marks that are gone show how far it is.
"""

import micropython
from micropython import const
from uctypes import addressof

from rp2040 import USB_BUFFER_FULL, USB_BUFFER_LENGTH, USB_EP2_OUT_BUFFER_CONTROL

from .inbox import BUSY
from .kernels import LOOKED, NO_SEAM, SEAM, START, WATCHED
from .usbdevice import (
    ARMED,
    BASE,
    COUNT,
    DECODER,
    INBOX,
    LAST_PLACE,
    LIMIT,
    NEWS,
    OPEN,
    OUT,
    PACKET,
    RING,
    STALLED,
    STATE,
    UNKNOWN,
    start,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .usbdevice import UsbSerial

NO_WRAP = const(0x3FFF)  # serves a decoder as the ring's mask

# What `rearm` finds
STEADY = const(0)  # nothing, or one picodim frame, which the next update takes
UNUSUAL = const(1)
FULL = const(2)

_MARK = const(0x2B6E93D7)
_MARK_WORD = const(15)  # the last whole word of a packet's place
_OVERREAD = const(16)  # a decoder, or the move, may read this far past the last byte
_KEPT = const(8)  # a decoder looks back, so up to this many old bytes stay at the front


class UsbWire:
    """`ring` has room for a frame of `longest` bytes."""

    def __init__(self, serial: "UsbSerial", longest: int) -> None:
        self.ring = bytearray(_KEPT + longest + PACKET + _OVERREAD)
        self.send, self.is_sent, self.asleep = serial.send, serial.is_sent, serial.asleep
        STATE[RING] = addressof(self.ring)
        STATE[LAST_PLACE] = _KEPT + longest

    def attach(self, decoder: "Any", inbox: "Any") -> None:
        STATE[DECODER], STATE[INBOX] = addressof(decoder), addressof(inbox)

    def end(self) -> int:
        """Where the next byte will go."""
        return filled(STATE)


@micropython.viper
def filled(usb: ptr32) -> int:
    """How far the ring is sure to be filled. A frame may call this."""
    end = usb[BASE]
    if usb[COUNT] != UNKNOWN:
        return end + usb[COUNT]
    ring = ptr32(usb[RING])
    endpoint = ptr32(USB_EP2_OUT_BUFFER_CONTROL)
    control = endpoint[0]
    while end < usb[LIMIT] and ring[(end >> 2) + _MARK_WORD] != _MARK:
        end += PACKET
    if control & USB_BUFFER_FULL:  # the transfer has ended, and its callback has yet to run
        last = control & USB_BUFFER_LENGTH
        end += last if last <= 4 * _MARK_WORD - (end & 3) else last - PACKET
    elif endpoint[0] & USB_BUFFER_FULL:  # just now, perhaps in a short packet that reached a mark
        end -= PACKET
    decoded = ptr32(usb[DECODER])[START]
    return end if end > decoded else decoded


@micropython.viper
def rearm(usb: ptr32) -> int:
    """If the last transfer has ended, start the next. Until then, the host waits."""
    word = source = ptr32(usb[RING])  # first, so that these get registers
    usb[NEWS] = 0
    if usb[ARMED] or not usb[OPEN]:
        return UNUSUAL
    byte = ptr8(usb[RING])
    decoder = ptr32(usb[DECODER])
    inbox = ptr32(usb[INBOX])
    to = usb[BASE]
    end = int(filled(usb)) if usb[COUNT] == UNKNOWN else to + usb[COUNT]
    steady = byte[to] == 0xA5 and end - to == 8 + (byte[to + 4] | byte[to + 5] << 8)

    moved = (decoder[START] & -4) - 4 if decoder[START] >= _KEPT else 0
    left = end - moved if moved else 0
    if left + _OVERREAD > moved:  # or a frame may go on decoding the bytes in their old place
        inbox[BUSY] = 1
    source = ptr32(uint(source) + moved)
    while left > 0:
        word[0] = source[0]
        word[1] = source[1]
        word[2] = source[2]
        word[3] = source[3]
        word = ptr32(uint(word) + 16)
        source = ptr32(uint(source) + 16)
        left -= 16
    inbox[BUSY] = 1
    if usb[STALLED]:
        decoder[SEAM] = end
    if decoder[SEAM] != NO_SEAM:
        decoder[SEAM] -= moved
    decoder[START] -= moved
    decoder[WATCHED] = decoder[WATCHED] - moved if decoder[WATCHED] > moved else 0
    decoder[LOOKED] = 0
    usb[BASE] = to = end = end - moved
    usb[COUNT] = usb[STALLED] = inbox[BUSY] = 0

    word = ptr32(usb[RING])
    while to <= usb[LAST_PLACE]:
        word[(to >> 2) + _MARK_WORD] = _MARK
        to += PACKET
    if to == end:
        usb[NEWS] = 1
        return FULL
    usb[LIMIT] = to
    start(OUT, usb[RING] + end, to - end)
    usb[COUNT] = UNKNOWN  # only now does the endpoint tell of this transfer
    return STEADY if steady else UNUSUAL
