"""The one way in which a command writes a file.

The data goes into a draft beside the file, which takes the file's place once it is whole. So a
write that fails leaves the old file as it was, and the error names the file.
"""

import errno
import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from picodim.errors import PicodimError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer
    from matplotlib.figure import Figure


def save(path: Path, data: bytes | str) -> None:
    """Write a whole file. Text is written as UTF-8."""
    with writing(path) as file:
        file.write(data.encode() if isinstance(data, str) else data)


def save_figure(path: Path, figure: "Figure", dpi: float) -> None:
    with writing(path) as file:
        figure.savefig(file, format=path.suffix[1:] or None, dpi=dpi)


@contextmanager
def writing(path: Path, *, keep_if_interrupted: bool = False) -> Iterator[BinaryIO]:
    """A binary file, which becomes `path` if the block ends without an exception.

    Missing folders are made. `keep_if_interrupted` keeps what was written before a Ctrl-C.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _Draft(path)
    file = io.BufferedWriter(draft)
    try:
        try:
            yield file
        except KeyboardInterrupt:
            if keep_if_interrupted:
                draft.keep(file)
            raise
        except Exception:
            draft.check()  # a library may have made another error of the draft's
            raise
        draft.keep(file)
    finally:
        draft.discard()


class _Draft(io.FileIO):
    """It names `path` in its own errors, since a command may have several files open."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._target = Path(os.path.realpath(path))  # a link stays a link
        self._failure: PicodimError | None = None
        self._draft = None
        with self._naming():
            if path.exists() and not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            if _is_replaceable(path):
                self._draft = self._target.with_name(f".picodim-{secrets.token_hex(4)}.part")
            super().__init__(self._draft or path, "x" if self._draft else "w")
        self.name = str(path)  # libraries choose a format by the suffix

    def write(self, data: "ReadableBuffer", /) -> int:
        if self._failure:  # PyAV prints a traceback if it meets a second error while it closes
            return memoryview(data).nbytes
        with self._naming():
            return super().write(data)

    def fileno(self) -> int:
        raise io.UnsupportedOperation("fileno")  # or Pillow and NumPy would go round `write`

    def check(self) -> None:
        if self._failure:
            raise self._failure from None

    def keep(self, file: BinaryIO) -> None:
        file.flush()
        self.check()  # a library may have caught the error
        if self._draft is None:
            return
        with self._naming():
            os.fsync(super().fileno())  # some filesystems report a full disk only now
            self.close()
            with suppress(OSError):  # there is no old file, or the filesystem has no modes
                shutil.copymode(self._target, self._draft)
            self._draft.replace(self._target)

    def discard(self) -> None:
        with suppress(OSError):
            self.close()
        if self._draft:
            self._draft.unlink(missing_ok=True)

    @contextmanager
    def _naming(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:  # the reader has gone, which is no failure to report
            raise
        except OSError as error:
            kept = "; the old file is unchanged" if self._draft and self._target.is_file() else ""
            self._failure = PicodimError(f"{self._path}: cannot be written: {error.strerror}{kept}")
            raise self._failure from None


def _is_replaceable(path: Path) -> bool:
    """Not so a device, a pipe or /dev/stdout, nor a Pico's drive, which goes once it has a UF2."""
    if path.absolute().parent.as_posix() in ("/dev", "/dev/fd", "/proc/self/fd"):
        return False
    return (path.is_file() or not path.exists()) and not (path.parent / "INFO_UF2.TXT").exists()
