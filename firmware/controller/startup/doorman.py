"""Keeps frames out of the REPL, which would run them as Python and obey their control bytes.

The REPL asks `os.dupterm`'s stream for a key whenever it has none. This stream answers only once
it has one that is no part of a frame, and reads both ports itself meanwhile. A soft reset ends it.
"""

import io
import select
import sys
from time import ticks_diff, ticks_ms

from machine import idle
from micropython import const

from ..link.protocols import BY_FIRST_BYTE, HEAD, NO_HEADER
from ..link.usbdevice import UsbSerial

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import UART

_PAUSE_MS = const(20)  # ends a run of frames
_GAP_MS = const(3)  # ends a burst
_BURST_BYTES = const(128)
_STREAMING_MS = const(1000)
_POLL_REQUEST = const(3)
_CTRL_C = b"\x03"


def _has_header(burst: bytes) -> bool:
    for first, protocol in BY_FIRST_BYTE.items():
        at = -1
        while 0 <= (at := burst.find(bytes((first,)), at + 1)) <= len(burst) - HEAD:
            if protocol.zones_in(bytearray(burst[at : at + HEAD])) != NO_HEADER:
                return True
    return False


class _Door:
    """One port. `read` gives what has come, without waiting."""

    def __init__(self, read: "Callable[[], bytes]") -> None:
        self.frame_ms: int | None = None  # when a header last came
        self._read = read
        self._shut = True  # at first too, since a sender may be halfway through a frame
        self._heard_ms = ticks_ms()

    def keys(self) -> bytes:
        burst = b""
        while len(burst) < _BURST_BYTES:
            if more := self._read():
                burst += more
                self._heard_ms = ticks_ms()
            elif not burst or ticks_diff(ticks_ms(), self._heard_ms) > _GAP_MS:
                break
        if _has_header(burst):
            self._shut, self.frame_ms = True, self._heard_ms
        elif not burst and ticks_diff(ticks_ms(), self._heard_ms) > _PAUSE_MS:
            self._shut = False
        return b"" if self._shut else burst


class Doorman(io.IOBase):
    def __init__(self, uart: "UART") -> None:
        self._uart = uart
        self._stdin = select.poll()
        self._stdin.register(sys.stdin, select.POLLIN)
        self._uart_door = _Door(lambda: uart.read(uart.any()) or b"")
        self._usb_door = _Door(self._read_usb)
        self._keys = b""
        self._waiting = False

    def write(self, data: bytes) -> int:
        return self._uart.write(data) or 0

    def ioctl(self, request: int, flags: int) -> int:
        has_keys = not self._waiting and (self._keys or self._uart.any())
        return flags & select.POLLIN if request == _POLL_REQUEST and has_keys else 0

    def readinto(self, key: "Any") -> int:
        self._waiting = True
        while not self._keys:
            try:
                self._keys = self._next_keys()
            except KeyboardInterrupt:  # a program is reading, and should be the one to get it
                self._keys = _CTRL_C
        self._waiting = False
        key[0], self._keys = self._keys[0], self._keys[1:]
        return 1

    def _next_keys(self) -> bytes:
        door = self._usb_door
        keys = self._uart_door.keys()
        if keys and door.frame_ms and ticks_diff(ticks_ms(), door.frame_ms) < _STREAMING_MS:
            door.frame_ms = None
            UsbSerial()  # and never read: the REPL would take USB's bytes while it is busy
            while self._read_usb():
                pass
        keys = keys or door.keys()
        if not keys:
            idle()
        return keys

    def _read_usb(self) -> bytes:
        data = b""
        while len(data) < _BURST_BYTES and self._stdin.poll(0):
            data += sys.stdin.buffer.read(1)
        return data
