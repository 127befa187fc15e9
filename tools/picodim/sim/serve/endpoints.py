"""The host's end of a virtual serial port: a pseudo-terminal or a loopback socket."""

import errno
import os
import select
import socket
import sys
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from picodim.errors import PicodimError
from picodim.link.port import is_pseudo_terminal

_LOOPBACK = "127.0.0.1"
_CHUNK_BYTES = 4096


class Endpoint(Protocol):
    name: str  # what a host gives as its port

    def read(self, timeout_s: float) -> bytes: ...

    def write(self, data: bytes) -> None:
        """Never waits. As on a UART, what nobody reads is lost."""

    def close(self) -> None: ...


class PseudoTerminal:
    """`link` gives it a name that is the same on every run."""

    def __init__(self, link: Path | None) -> None:
        if sys.platform == "win32":
            raise PicodimError("Windows has no pseudo-terminals; use --listen PORT")
        import tty

        if link and os.path.lexists(link) and not _is_left_over(link):
            raise PicodimError(f"{link}: exists already; choose another name for --link")
        # Holding the host's side open too lets hosts come and go without a hang-up.
        self._ours, self._hosts = os.openpty()
        tty.setraw(self._hosts)
        os.set_blocking(self._ours, False)
        self._device = os.ttyname(self._hosts)
        self._link = link
        self.name = str(link or self._device)
        if link:
            link.parent.mkdir(parents=True, exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(self._device)

    def read(self, timeout_s: float) -> bytes:
        with suppress(BlockingIOError):  # the host may flush what it wrote
            if select.select([self._ours], [], [], timeout_s)[0]:
                return os.read(self._ours, _CHUNK_BYTES)
        return b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._ours, data)

    def close(self) -> None:
        if self._link and os.path.realpath(self._link) == self._device:
            self._link.unlink()
        os.close(self._ours)
        os.close(self._hosts)


def _is_left_over(link: Path) -> bool:
    return link.is_symlink() and is_pseudo_terminal(os.readlink(link))


class LoopbackSocket:
    """Takes one host at a time, as a serial port does. Port 0 is any that is free."""

    def __init__(self, port: int) -> None:
        try:
            self._listener = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            cause = "in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
            raise PicodimError(f"port {port}: {cause}; choose another with --listen") from None
        self._host: socket.socket | None = None
        self.name = f"socket://{_LOOPBACK}:{self._listener.getsockname()[1]}"

    def read(self, timeout_s: float) -> bytes:
        host = self._host
        ready = select.select([self._listener, *([host] if host else [])], [], [], timeout_s)[0]
        if host in ready:  # first, so that a host who has left makes way for the next
            with suppress(OSError):
                if data := host.recv(_CHUNK_BYTES):
                    return data
            self._hang_up()
        elif ready:
            with suppress(ConnectionError):
                self._accept()
        return b""

    def write(self, data: bytes) -> None:
        if host := self._host:
            with suppress(OSError):
                host.send(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _accept(self) -> None:
        host, _ = self._listener.accept()
        if self._host:
            host.close()
            return
        host.setblocking(False)
        host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._host = host

    def _hang_up(self) -> None:
        host, self._host = self._host, None
        if host:
            host.close()
