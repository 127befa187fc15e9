"""Doing nothing, and timing it: whatever is not idle time counts as the CPU's load."""

from array import array

import micropython
from micropython import const

from rp2040 import TIMERAWL, USB_BUFFER_FULL, USB_EP2_OUT_BUFFER_CONTROL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MASK = const(0xFFFFFFF)
_PACKET_US = const(25)  # USB's interrupt takes less, and VSYNC's more

IDLE_US: "Any" = array("I", (0,))  # a running sum, within MASK


@micropython.viper
def rest(timer: ptr32, last: int, most_us: int, total: ptr32) -> int:
    """Spin for `most_us`, or until an interrupt has taken a microsecond or more away.
    Returns the time that is left. A packet in the middle of a USB transfer does not count.

    Sleeping would do as well on silicon, but the emulator's PIO loses steps while the CPU sleeps.
    Pass `total` for `timer` and 0 for `last`: they are there to get the registers.
    """
    timer = ptr32(TIMERAWL)
    usb = ptr32(USB_EP2_OUT_BUFFER_CONTROL)
    control = usb[0]  # changes with each packet
    last = timer[0]
    while most_us > 0:
        passed = timer[0] - last
        if passed >> 1:
            if passed > _PACKET_US or usb[0] == control or usb[0] & USB_BUFFER_FULL:
                break
            control = usb[0]
            last += passed
        elif passed:
            last += 1
            most_us -= 1
            total[0] = total[0] + 1 & MASK
    return most_us
