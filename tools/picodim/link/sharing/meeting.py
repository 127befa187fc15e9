"""Where one user's programs meet to share a port, and how they agree which of them holds it."""

import hashlib
import json
import os
import socket
import struct
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any

from picodim.link.port import LinkError, identity

_VERSION = 1  # of the messages; programs that differ in it do not meet
_LONGEST_MESSAGE = 1 << 22
_BACKLOG = 64
_TRIES, _RETRY_S = 100, 0.02
_ABSTRACT = sys.platform == "linux"  # a socket with no file, which goes with its process


class Hangup(LinkError):
    """The program at the other end has ended."""

    def __init__(self) -> None:
        super().__init__("the picodim that held the port has ended")


class Wire:
    """Carries messages between two programs. Any thread may send."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._sending = threading.Lock()

    def send(self, *message: object) -> None:
        """A hang-up is left for `receive` to find, after the other end's last words."""
        with self._sending, suppress(OSError):
            self._connection.send_bytes(json.dumps(message).encode())

    def receive(self, timeout_s: float) -> list[Any] | None:
        try:
            if self._connection.poll(timeout_s):
                return list(json.loads(self._connection.recv_bytes(_LONGEST_MESSAGE)))
        except (EOFError, OSError, ValueError):
            raise Hangup from None
        return None

    def close(self) -> None:
        with self._sending:
            self._connection.close()

    def is_own_users(self) -> bool:
        """Anyone can reach an abstract socket. A folder's or a pipe's rights guard the others."""
        if sys.platform != "linux" or not _ABSTRACT:
            return True
        with socket.socket(fileno=os.dup(self._connection.fileno())) as ours:
            peer = ours.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("iII"))
        return bool(struct.unpack("iII", peer)[1] == os.getuid())


class Door:
    """Only one program can have a port's door, and so having it makes that one the holder."""

    def __init__(self, address: str) -> None:
        self._address, self._closing = address, False
        with ExitStack() as stack:
            if sys.platform != "win32" and not _ABSTRACT:
                import fcntl  # a socket's file outlives a killed holder, but a lock does not

                lock = stack.enter_context(open(f"{address}.lock", "w"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                Path(address).unlink(missing_ok=True)
            self._listener = stack.enter_context(Listener(address, backlog=_BACKLOG))
            self.close = stack.pop_all().close

    def admit(self) -> Wire | None:
        """Waits for the next guest. None after `interrupt`."""
        while True:
            with suppress(ConnectionError):
                wire = Wire(self._listener.accept())
                if not self._closing and wire.is_own_users():
                    return wire
                wire.close()
            if self._closing:
                return None

    def interrupt(self) -> None:
        self._closing = True
        with suppress(OSError):
            Client(self._address).close()


def meet(port: str) -> Door | Wire | None:
    """The port's door, or else a wire to the program that has it. None if it cannot be shared."""
    with suppress(OSError):
        address = _address(port)
        for _ in range(_TRIES):
            with suppress(OSError):
                return Door(address)
            with suppress(OSError):
                if (wire := Wire(Client(address))).is_own_users():
                    return wire
                wire.close()
                break
            time.sleep(_RETRY_S)  # the holder is just coming or going
    return None


def _address(port: str) -> str:
    name = hashlib.sha256(os.fsencode(f"{_VERSION} {identity(port)}")).hexdigest()[:16]
    if sys.platform == "win32":  # by default, only a pipe's owner may write to it
        return rf"\\.\pipe\picodim-{os.environ.get('USERNAME')}-{name}"
    if _ABSTRACT:
        return f"\0picodim-{os.getuid()}-{name}"
    folder = Path(tempfile.gettempdir(), f"picodim-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if (facts := folder.lstat()).st_uid != os.getuid() or facts.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return str(folder / name)
