"""Builds and reads the littlefs image that MicroPython mounts as /."""

from collections.abc import Mapping
from pathlib import PurePosixPath

import numpy as np
from littlefs import LittleFS, LittleFSError, UserContext

from picodim.errors import PicodimError
from picodim.image.uf2 import PAGE_BYTES, SECTOR_BYTES

# MicroPython reformats what it cannot mount, so use the on-disk version that every release reads.
_DISK_VERSION = 0x0002_0000
_INLINE_BYTES = 64  # larger files would lengthen their folder's log
_CACHE_BYTES = 4 * PAGE_BYTES  # as on the board


def build_filesystem(files: Mapping[str, bytes], size: int) -> bytes:
    """An image of `size` bytes that holds `files`, with the rest erased."""
    flash = bytearray(b"\xff" * size)
    filesystem = _attach(flash, _DISK_VERSION)
    try:
        filesystem.format()
        filesystem.mount()
        for name, data in sorted(files.items()):
            path = PurePosixPath("/", name)
            filesystem.makedirs(str(path.parent), exist_ok=True)
            with filesystem.open(str(path), "wb", buffering=0) as file:
                file.write(data)
        for last in {PurePosixPath(name).parent: name for name in sorted(files)}.values():
            _compact_folder_of(last, filesystem, flash)
        filesystem.unmount()
    except LittleFSError as error:
        raise PicodimError(
            f"cannot fit {sum(map(len, files.values())) // 1024} KiB of files "
            f"in the runtime's {size // 1024} KiB filesystem: {error.name}"
        ) from None
    return bytes(flash)


def _compact_folder_of(name: str, filesystem: LittleFS, flash: bytearray) -> None:
    """Every import reads the whole log of each folder on its path, so short logs boot sooner.

    littlefs rewrites a log only when it is full, so this fills it with changes that change nothing.
    """
    pages = np.frombuffer(flash, np.uint8).reshape(-1, PAGE_BYTES)
    for _ in range(SECTOR_BYTES // PAGE_BYTES):
        before = pages[:: SECTOR_BYTES // PAGE_BYTES].copy()
        filesystem.removeattr(name, "x")
        if (pages[:: SECTOR_BYTES // PAGE_BYTES] != before).any():  # a block has been begun anew
            return


def read_files(image: bytes) -> dict[str, bytes]:
    """The contents of each file in `image`, which is the whole filesystem area."""
    filesystem = _attach(bytearray(image))
    files = {}
    try:
        filesystem.mount()
        for folder, _, names in filesystem.walk("/"):
            for name in names:
                path = f"{folder}/{name}".lstrip("/")
                with filesystem.open(path, "rb") as file:
                    files[path] = file.read()
    except LittleFSError as error:
        raise PicodimError(f"the image is not a readable littlefs: {error.name}") from None
    return files


def _attach(flash: bytearray, disk_version: int = 0) -> LittleFS:
    """Version 0 stands for the newest, which also reads an image that the board has written to."""
    return LittleFS(
        UserContext(buffer=flash),
        mount=False,
        block_size=SECTOR_BYTES,
        block_count=len(flash) // SECTOR_BYTES,
        read_size=PAGE_BYTES,
        prog_size=PAGE_BYTES,
        cache_size=_CACHE_BYTES,
        disk_version=disk_version,
        inline_max=_INLINE_BYTES,
    )
