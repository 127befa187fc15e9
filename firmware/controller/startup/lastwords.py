"""Tells both ports of a crash. The cause may be a full heap, so nothing here allocates."""

import io
import sys
from time import ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

    from ..link.usbdevice import UsbSerial

_PLACES = const(3)  # the innermost ones of the traceback
_USB_PATIENCE_MS = const(50)  # for each packet; a host that takes longer is not reading
_LINGER_MS = const(100)
_LINE_FEED = const(10)


class LastWords(io.IOBase):
    """The traceback is printed to this stream three times: to count its lines, to send the last,
    which has the cause, and to send the places before that."""

    def __init__(self, uart: "UART", usb: "UsbSerial") -> None:
        self._uart = uart
        self._usb: UsbSerial | None = usb
        self._line = self._first = self._stop = 0

    def say(self, error: Exception) -> None:
        self._print(error, 0, 0)
        last = self._line - 1
        self._send(b"\r\n! crash: ", 0, 11)
        self._print(error, last, last + 1)
        if last > 1:
            self._send(b"! ", 0, 2)
            self._print(error, max(1, last - _PLACES), last)
        began = ticks_ms()
        while ticks_diff(ticks_ms(), began) < _LINGER_MS:
            pass

    def write(self, data: bytes) -> int:
        start = 0
        for at in range(len(data)):
            if data[at] == _LINE_FEED:
                if self._first <= self._line < self._stop:
                    self._send(data, start, at)
                    self._send(b"\r\n! ", 0, 4 if self._line + 1 < self._stop else 2)
                self._line += 1
                start = at + 1
        if self._first <= self._line < self._stop:
            self._send(data, start, len(data))
        return len(data)

    def _print(self, error: Exception, first: int, stop: int) -> None:
        self._line = 0
        self._first = first
        self._stop = stop
        sys.print_exception(error, self)

    def _send(self, data: bytes, start: int, stop: int) -> None:
        at = start
        while at < stop:
            at += self._uart.write(data, at, stop - at) or 0  # type: ignore[call-arg]
        began = ticks_ms()
        while self._usb and start < stop:
            start += self._usb.send(data, start, stop)
            if ticks_diff(ticks_ms(), began) > _USB_PATIENCE_MS:
                self._usb = None
