"""Stand-ins for the runtime's own services: files, USB stdio, and viper's pointers."""

import errno
import io
from collections.abc import Iterator
from typing import Any

from picodim.sim.stub.chip import Chip

POLLIN, POLLOUT = 1, 4

_IDLE_S = 0.000_25
_USB_READ_S = 0.000_005
_USB_WRITE_S = 0.000_02
_FLASH_S = 0.05


class Files:
    """As in littlefs, what is written appears at close, and a rename is atomic."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._files = chip.board.flash

    def open(self, path: str, mode: str = "r") -> io.StringIO:
        name = path.lstrip("/")
        if mode == "r":
            return io.StringIO(self._content(name).decode())
        store = self._store

        class Draft(io.StringIO):
            def __exit__(self, *_: object) -> None:
                store(name, self.getvalue().encode())

        store(name, self._files.get(name, b""))
        return Draft()

    def stat(self, path: str) -> tuple[int, ...]:
        return (0,) * 6 + (len(self._content(path.lstrip("/"))),)

    def rename(self, old: str, new: str) -> None:
        self._store(new.lstrip("/"), self._content(old.lstrip("/")))
        del self._files[old.lstrip("/")]

    def _content(self, name: str) -> bytes:
        if name not in self._files:
            raise OSError(errno.ENOENT)
        return self._files[name]

    def _store(self, name: str, content: bytes) -> None:
        self._chip.spend(_FLASH_S)
        self._files[name] = content


class Stdio:
    """Serves as stdin, stdout and the `buffer` of each."""

    def __init__(self, chip: Chip) -> None:
        self.buffer = self
        self._chip = chip
        self._terminal: Any = None

    def dupterm(self, terminal: Any) -> None:
        self._terminal = terminal

    def readinto(self, into: bytearray, count: int) -> int:
        """What USB lacks comes from the second terminal."""
        count = min(count, len(into))
        self._chip.spend(_USB_READ_S * count)
        waiting = self._chip.board.usb_input
        for index in range(count):
            into[index] = waiting.popleft() if waiting else self._terminal.read(1)[0]
        return count

    def write(self, data: bytes | str, start: int = 0, most: int | None = None) -> int:
        chunk = (data.encode() if isinstance(data, str) else data)[start:][:most]
        self._chip.spend(_USB_WRITE_S * len(chunk))
        self._chip.board.output["usb"].extend(chunk)
        return len(chunk)


class Poll:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._event = POLLIN

    def register(self, _stream: Stdio, event: int) -> None:
        self._event = event

    def ipoll(self, _timeout_ms: int) -> Iterator[int]:
        """An empty input marks an idle loop, so this is where idle time goes by."""
        board = self._chip.board
        if self._event == POLLOUT:
            return iter([POLLOUT] if board.usb_reading else [])
        if not board.usb_input:
            self._chip.spend(_IDLE_S, until_interrupt=True)
        return iter([POLLIN] if board.usb_input else [])


class Registers:
    """`ptr32` of an address."""

    def __init__(self, chip: Chip, base: int) -> None:
        self._chip = chip
        self._base = base

    def __getitem__(self, index: int) -> int:
        return self._chip[self._base + 4 * index]

    def __setitem__(self, index: int, value: int) -> None:
        self._chip[self._base + 4 * index] = value


def pointers(chip: Chip) -> dict[str, Any]:
    """Stricter than viper's: an index or a value that does not fit raises."""

    def ptr32(target: Any) -> Any:
        if isinstance(target, int):
            return Registers(chip, target)
        return memoryview(target).cast("B").cast("I")

    return {
        "ptr8": lambda buffer: memoryview(buffer).cast("B"),
        "ptr16": lambda buffer: memoryview(buffer).cast("B").cast("H"),
        "ptr32": ptr32,
    }
