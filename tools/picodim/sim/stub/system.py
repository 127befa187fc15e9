"""Stand-ins for the runtime's own services: files, and viper's pointers."""

import errno
import io

from picodim.sim.stub.chip import Chip
from picodim.sim.stub.memory import viper_builtins

_FLASH_S = 0.05


class Files:
    """As in littlefs, what is written appears at close, and a rename is atomic."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._files = chip.board.flash

    def open(self, path: str, mode: str = "r") -> io.StringIO | io.BytesIO:
        name = path.lstrip("/")
        if mode == "rb":
            return io.BytesIO(self._content(name))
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


def pointers(chip: Chip) -> dict[str, object]:
    return viper_builtins(chip.memory, chip)
