"""Finds and opens a serial port, and reads and writes it without ever blocking."""

import errno
import os
import re
import select
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Protocol

import serial
from serial.tools.list_ports import comports

from picodim.errors import PicodimError

SHIPPED_BAUDS = (115200, 460800, 921600, 2000000)
BOOT_TIMEOUT_S = 15.0  # an emulated board runs at a fifth of real time, so its 2 s boot takes 10 s
RETRY_S = 0.25

_PICO_USB_ID = (0x2E8A, 0x0005)  # MicroPython on an RP2040; a Debug Probe has another product id
_READ_WAIT_S = 0.002
_CAUSES = {
    errno.ENOENT: "no such port; is the board plugged in?",
    errno.EACCES: "no permission; on Linux, join the group that owns it (dialout or uucp)",
    errno.EBUSY: "busy; close the other program that has it open",
    errno.EAGAIN: "busy; close the other program that has it open",
    errno.ECONNREFUSED: "nothing is listening there; is `picodim sim` running?",
    errno.EISDIR: "not a serial port",
    errno.ENOTTY: "not a serial port",
}
# On Windows pyserial gives no errno, only the system's exception in its message. A port that
# another program has open is refused there as if for want of permission.
_WINDOWS_CAUSES = {"FileNotFoundError(": errno.ENOENT, "PermissionError(": errno.EBUSY}

if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _FAILURES: tuple[type[Exception], ...] = (OSError, termios.error)  # pyserial lets both out
_REFUSALS: tuple[type[Exception], ...] = (*_FAILURES, ValueError)


class LinkError(PicodimError):
    """The board cannot be reached now, and may be later."""


class Wiring(Enum):
    USB = auto()  # the Pico's own port: baud means nothing
    UART = auto()  # an adapter, whose baud must match the board's
    VIRTUAL = auto()  # a pty or socket: no baud to set here, but the board's UART limits the rate


def find_pico() -> str:
    devices = pico_devices()
    if not devices:
        raise LinkError("no Pico found on USB; plug one in, or name a port with --port")
    if len(devices) > 1:
        raise LinkError(f"several Picos found ({', '.join(devices)}); choose one with --port")
    return devices[0]


def pico_devices() -> list[str]:
    return sorted(port.device for port in comports() if (port.vid, port.pid) == _PICO_USB_ID)


def pico_with_id(board_id: str) -> str | None:
    """MicroPython gives the flash's unique id as its USB serial number."""
    serials = {(port.serial_number or "").lower(): port.device for port in comports()}
    return serials.get(board_id) if board_id else None


def identity(name: str) -> str:
    """The same for all the names of one port."""
    if "://" in name:
        return name.replace("//localhost:", "//127.0.0.1:")
    return name.upper().removeprefix("\\\\.\\") if os.name == "nt" else os.path.realpath(name)


def is_pseudo_terminal(device: str) -> bool:
    return bool(re.fullmatch(r"/dev/(pts/|ttys)\d+", device))


def wiring_of(name: str) -> Wiring:
    device = os.path.realpath(name)
    if name.startswith("socket://") or is_pseudo_terminal(device):
        return Wiring.VIRTUAL
    return Wiring.USB if {name, device} & set(pico_devices()) else Wiring.UART


class Channel(Protocol):
    """What a `Connection` needs of a port. `Port` says what each method does."""

    name: str
    wiring: Wiring

    def close(self) -> None: ...
    def set_baud(self, baud: int) -> bool: ...
    def read(self) -> bytes: ...
    def ready(self) -> bool: ...
    def write(self, data: bytes) -> None: ...


class Port:
    """A device or pyserial URL, opened for this program alone. Any thread may write."""

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self.wiring = wiring_of(name)
        self._unsent = b""
        self._writing = threading.Lock()
        try:
            self._serial = serial.serial_for_url(
                name,
                baud,
                timeout=_READ_WAIT_S,
                write_timeout=None if name.startswith("rfc2217://") else 0,  # it has no other
                exclusive=True,
            )
        except _REFUSALS as error:
            raise LinkError(f"{name}: {_cause(name, error)}") from error
        if name.startswith("socket://"):  # or a frame may wait 40 ms for the last one's ACK
            tcp: socket.socket = vars(self._serial)["_socket"]
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        with suppress(*_FAILURES):
            self._serial.close()

    def set_baud(self, baud: int) -> bool:
        """False if the adapter cannot run at that rate."""
        try:
            self._serial.baudrate = baud
        except _REFUSALS:
            return False
        return True

    def read(self) -> bytes:
        """What arrives in the next two milliseconds. Also goes on with an unfinished write."""
        with self._watching():
            self._push()
            return self._serial.read(4096)

    def ready(self) -> bool:
        """True when all that was written has left, so that a write would go out at once."""
        with self._watching():
            waiting = getattr(self._serial, "out_waiting", 0)
            return not self._unsent and not waiting and self._writable()

    def write(self, data: bytes) -> None:
        """What the system will not take now follows later: a frame is never left cut off."""
        with self._watching():
            self._push(data)

    def _push(self, data: bytes = b"") -> None:
        with self._writing:
            self._unsent += data
            if self._unsent and self._writable():
                self._unsent = self._unsent[self._serial.write(self._unsent) or 0 :]

    def _writable(self) -> bool:
        """pyserial's non-blocking write spins for as long as the buffer is full, so ask first."""
        try:
            descriptor = self._serial.fileno()
        except OSError:  # Windows and RFC 2217 ports have none
            return True
        return bool(select.select([], [descriptor], [], 0)[1])

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except _FAILURES as error:
            raise LinkError(f"{self.name}: the board was disconnected") from error


def _cause(name: str, error: Exception) -> str:
    """pyserial wraps the system's error, sometimes without its number."""
    for inner in (error, error.__context__):
        if inner and inner.args and inner.args[0] in _CAUSES:
            return _CAUSES[inner.args[0]]
    for words, number in _WINDOWS_CAUSES.items():
        if words in str(error):
            return _CAUSES[number]
    if name.startswith("socket://") and not isinstance(error.__context__, OSError):
        return "expected socket://HOST:PORT"
    return f"cannot open: {error.__context__ or error}"
