"""A frame's share of the link, in viper: it takes picodim's frames from both ports, and notes the
pauses that the background loop may be too busy to see."""

import micropython
from micropython import const

from rp2040 import TIMERAWL, USB_BUFFER_FULL, USB_EP2_OUT_BUFFER_CONTROL

from .inbox import BUSY
from .kernels import LOOKED, LOOKED_US, MASK, NO_SEAM, SEAM, START, UNSETTLED, receive
from .usb import filled
from .usbdevice import ARMED, DECODER, NEWS, RING, STALLED

# The words of `Link.state`, all addresses
UART_DECODER = const(0)
UART_RING = const(1)
UART_END = const(2)  # the DMA register that says how far its ring is filled
USB_STATE = const(3)
CRC_TABLE = const(4)
INBOX = const(5)
PAYLOADS = const(6)
COUNTS = const(7)
LINK_WORDS = const(8)

_SEAM_US = const(6500)  # looks up to 10 ms apart then find every pause of 20 ms
_TICKS = const(0x3FFFFFFF)


@micropython.viper
def take_in(link: ptr32, decoding: int):
    """Without `decoding`, it only looks."""
    end = ptr32(link[UART_END])[0] - link[UART_RING] & ptr32(link[UART_DECODER])[MASK]
    _attend(link, link[UART_DECODER], link[UART_RING], end, decoding)
    if ptr32(link[INBOX])[BUSY]:  # USB's bytes may be moving
        return
    usb = ptr32(link[USB_STATE])
    state = ptr32(usb[DECODER])
    end = int(filled(usb))
    if usb[ARMED] and ptr32(USB_EP2_OUT_BUFFER_CONTROL)[0] & USB_BUFFER_FULL:
        usb[STALLED] = 1
    if end != state[START] or state[UNSETTLED]:
        _attend(link, state, usb[RING], end, decoding)
        if state[UNSETTLED] or state[SEAM] != NO_SEAM:
            usb[NEWS] = 1


@micropython.viper
def _attend(link: ptr32, state: ptr32, ring: int, end: int, decoding: int):
    now = ptr32(TIMERAWL)[0] & _TICKS
    if end != state[LOOKED]:
        state[LOOKED] = end
        state[LOOKED_US] = now
    elif (
        (end != state[START] or state[UNSETTLED])
        and state[SEAM] == NO_SEAM
        and (now - state[LOOKED_US] & _TICKS) >= _SEAM_US
    ):
        state[SEAM] = end
    if decoding and end != state[START]:
        receive(state, end, ring, link[CRC_TABLE], link[INBOX], link[PAYLOADS], link[COUNTS])
