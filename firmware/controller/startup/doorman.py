"""Keeps frames out of the REPL, which would run them as Python and obey their control bytes.

The REPL asks `os.dupterm`'s stream for a key whenever it has none. This stream answers only once
it has one that is no part of a frame, and reads both ports itself meanwhile. A soft reset ends it,
and boot.py begins it again.

Bytes that come by USB while the REPL is busy go straight to it, and would overtake those held here.
So it also waits inside each prompt, a burst on USB is gathered whole, and a tool that has the raw
REPL there is left alone for as long as it keeps sending commands.
"""

import io
import os
import select
import sys
from time import ticks_diff, ticks_ms

import micropython
from machine import idle
from micropython import const

from ..link.protocols import BY_FIRST_BYTE, HEAD, NO_HEADER
from ..link.usbdevice import UsbSerial

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import UART

_STREAMING_MS = const(1000)
_TOOL_MS = const(1000)  # a tool that is at work sends its next command sooner
_PAUSE_MS = const(20)  # ends a run of frames
_GAP_MS = const(3)  # ends a burst, but for a tool's, which may come in pieces
_PIECE_BYTES = const(128)
_USB_BURST_BYTES = const(8192)
_POLL_REQUEST = const(3)
_CTRL_C = b"\x03"
_END_OF_OUTPUT = b"\x04"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"


def _has_header(burst: bytes) -> bool:
    for first, protocol in BY_FIRST_BYTE.items():
        at = -1
        while 0 <= (at := burst.find(bytes((first,)), at + 1)) <= len(burst) - HEAD:
            if protocol.zones_in(bytearray(burst[at : at + HEAD])) != NO_HEADER:
                return True
    return False


class _Door:
    """One port. `read` gives what has come, without waiting."""

    def __init__(self, read: "Callable[[], bytes]", most_bytes: int, shut: bool) -> None:
        self.frame_ms: int | None = None  # when a header last came
        self._read = read
        self._most_bytes = most_bytes
        self.shut = shut
        self._heard_ms = ticks_ms()

    def keys(self, gap_ms: int = _GAP_MS) -> bytes:
        burst = b""
        while len(burst) < self._most_bytes:
            if more := self._read():
                burst += more
                self._heard_ms = ticks_ms()
                if _has_header(burst[-len(more) - HEAD :]):
                    self.shut, self.frame_ms = True, self._heard_ms
                if self.shut:
                    return b""
            elif not burst or ticks_diff(ticks_ms(), self._heard_ms) > gap_ms:
                break
        if not burst and ticks_diff(ticks_ms(), self._heard_ms) > _PAUSE_MS:
            self.shut = False
        return burst


def guard_repl(uart: "UART | None") -> None:
    """Without a `uart`, this follows a soft reset, which takes the REPL off that port."""
    os.dupterm(Doorman(uart))


class Doorman(io.IOBase):
    def __init__(self, uart: "UART | None") -> None:
        self._uart = uart
        self._stdin = select.poll()
        self._stdin.register(sys.stdin, select.POLLIN)
        # After a hard reset, a sender may be halfway through a frame.
        self._uart_door = _Door(self._read_uart, _PIECE_BYTES, bool(uart))
        self._usb_door = _Door(self._read_usb, _USB_BURST_BYTES, bool(uart))
        self._keys = b""
        self._waiting = self._usb_has_raw_repl = self._raw_prompt_may_follow = False
        self._usb_typed_last = not uart
        if uart:  # before the first prompt too, which invites keys
            self._wait_in_prompt()

    @micropython.native
    def write(self, data: bytes) -> int:
        """Native code takes no Ctrl-C, which would be lost here and detach this stream too."""
        count = self._uart.write(data) or 0 if self._uart else len(data)
        is_raw_banner = data == _RAW_BANNER
        if data == b">>> ":
            self._usb_has_raw_repl = False
            self._wait_in_prompt()
        elif is_raw_banner:
            self._usb_has_raw_repl = self._usb_typed_last
        elif data == b">" and self._raw_prompt_may_follow and self._usb_has_raw_repl:
            self._wait_in_raw_prompt()
        self._raw_prompt_may_follow = is_raw_banner or data == _END_OF_OUTPUT
        return count

    def ioctl(self, request: int, flags: int) -> int:
        has_keys = not self._waiting and (self._keys or (self._uart and self._uart.any()))
        return flags & select.POLLIN if request == _POLL_REQUEST and has_keys else 0

    def readinto(self, key: "Any") -> "int | None":
        if self._usb_has_raw_repl and not self._keys:
            self._keys = self._uart_door.keys()
            if not self._keys:
                return None
        self._waiting = True
        while not self._keys:
            try:
                self._keys = self._next_keys()
            except KeyboardInterrupt:  # a program is reading, and should be the one to get it
                self._keys = _CTRL_C
        self._waiting = False
        key[0], self._keys = self._keys[0], self._keys[1:]
        return 1

    def _wait_in_prompt(self) -> None:
        """Until quiet ports are open, and for as long as USB has frames."""
        self._waiting, began_ms = True, ticks_ms()
        while not self._keys and (
            (self._uart_door.shut and ticks_diff(ticks_ms(), began_ms) < 2 * _PAUSE_MS)
            or self._usb_door.shut
            or self._stdin.poll(0)
        ):
            self._keys = self._next_keys()
        self._waiting = False

    def _wait_in_raw_prompt(self) -> None:
        """For the tool's next command. It may have been killed, and a sender have its port."""
        self._waiting, began_ms = True, ticks_ms()
        while not self._keys:
            if not 0 <= ticks_diff(ticks_ms(), began_ms) < _TOOL_MS:
                self._keys = self._next_keys()
            elif self._stdin.poll(0):
                break
        self._waiting = False

    def _next_keys(self) -> bytes:
        door = self._usb_door
        keys = self._uart_door.keys()
        if keys and door.frame_ms and ticks_diff(ticks_ms(), door.frame_ms) < _STREAMING_MS:
            door.frame_ms = None
            UsbSerial()  # and never read: the REPL would take USB's bytes while it is busy
            while self._read_usb():
                pass
        self._usb_typed_last = not keys
        keys = keys or door.keys(_PAUSE_MS if self._usb_has_raw_repl else _GAP_MS)
        if not (keys or door.shut or self._uart_door.shut):  # or it might sleep through a pause
            idle()
        return keys

    def _read_uart(self) -> bytes:
        return (self._uart and self._uart.read(self._uart.any())) or b""

    def _read_usb(self) -> bytes:
        data = b""
        while len(data) < _PIECE_BYTES and self._stdin.poll(0):
            data += sys.stdin.buffer.read(1)
        return data
