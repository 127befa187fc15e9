"""The USB serial port, through stdin and stdout.

Either blocks if asked for more than it has ready, and can only say that it has one byte. Polling
for each would cost 35 us a byte. So `fill` reads a whole packet with a second terminal standing by,
whose padding makes up whatever USB is short of, and `send` looks at the endpoint itself.
"""

import io
import select
import sys
from os import dupterm
from time import ticks_diff, ticks_us

from machine import mem32
from micropython import const

import rp2040

from .kernels import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PACKET = const(64)
_PACKETS_A_SLICE = const(8)
# TinyUSB panics if it handles a SETUP before the completion ahead of it, so the whole interrupt is
# masked, not one of its sources.
_INTERRUPT_ENABLE = const(rp2040.NVIC_ISER)
_INTERRUPT_DISABLE = const(rp2040.NVIC_ICER)
_USB_LINE = const(rp2040.USBCTRL_LINE)
_FRAME_NUMBER = const(rp2040.USB_SOF_RD)
_IN_BUFFER = const(
    rp2040.USB_EP2_IN_BUFFER_CONTROL
)  # the control word of the serial port's endpoint
_WAITING = const(0x4000400)  # a packet that the host has yet to take
_TOGGLE = const(0x2000)  # changes with each packet
_CREDIT = const(128)  # bytes to send with no sign of life: stdout blocks once 256 are waiting
_FRAME_US = const(1100)


class UsbWire:
    def __init__(self, size: int) -> None:
        self.ring = bytearray(size)
        self._mask = size - 1
        self._end = 0
        self._packet = bytearray(_PACKET)
        self._padding: Any = io.BytesIO(self._packet)
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._credit = _CREDIT
        self._toggle = self._frame_number = 0
        self.ready = self._input.ipoll
        self._stdin: Any = sys.stdin.buffer
        self._stdout: Any = sys.stdout.buffer
        self.ready(0)  # these two allocate the first time
        dupterm(None)

    def move_to(self, ring: bytearray, end: int) -> None:
        self.ring, self._mask, self._end = ring, len(ring) - 1, end

    def fill(self, wanted: int) -> bool:
        """Read a slice's worth of the `wanted` bytes; return whether any came. No allocation."""
        before = self._end
        padding = self._padding
        for _ in range(_PACKETS_A_SLICE):
            if wanted <= 0 or not any(self.ready(0)):
                break
            padding.seek(0)
            dupterm(padding)
            mem32[_INTERRUPT_DISABLE] = _USB_LINE  # no packet may land once padding has begun
            count = self._stdin.readinto(self._packet, wanted) - padding.tell()
            mem32[_INTERRUPT_ENABLE] = _USB_LINE
            dupterm(None)
            self._end = store(count, self._end, self._mask, self.ring, self._packet)
            wanted = wanted - count if count == _PACKET else 0
        return self._end != before

    def end(self) -> int:
        return self._end

    def send(self, data: bytes, start: int) -> int:
        """Send what can go without waiting, from index `start`; return how much."""
        self.ready(0)  # lets TinyUSB offer what it still holds
        control = mem32[_IN_BUFFER]
        if control & _WAITING:
            return 0
        # With the cable out or the PC asleep, no packet is offered and stdout seems writable.
        if control & _TOGGLE != self._toggle or (not self._credit and self._bus_is_awake()):
            self._toggle = control & _TOGGLE
            self._credit = _CREDIT
        count = min(_PACKET - 1, self._credit, len(data) - start)
        self._credit -= count
        return self._stdout.write(data, start, count) if count else 0

    def is_sent(self) -> bool:
        return True

    def _bus_is_awake(self) -> bool:
        """A host that is awake starts a new frame each millisecond."""
        before, self._frame_number = self._frame_number, mem32[_FRAME_NUMBER]
        began = ticks_us()
        while before != self._frame_number and ticks_diff(ticks_us(), began) < _FRAME_US:
            if mem32[_FRAME_NUMBER] != self._frame_number:
                return True
        return False
