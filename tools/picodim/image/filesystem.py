"""Builds and reads the littlefs image that MicroPython mounts as /."""

from collections.abc import Mapping
from pathlib import PurePosixPath

from littlefs import LittleFS, LittleFSError, UserContext

from picodim.errors import PicodimError
from picodim.image.uf2 import PAGE_BYTES, SECTOR_BYTES

# MicroPython reformats what it cannot mount, so use the on-disk version that every release reads.
_DISK_VERSION = 0x0002_0000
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
        filesystem.unmount()
    except LittleFSError as error:
        raise PicodimError(
            f"cannot fit {sum(map(len, files.values())) // 1024} KiB of files "
            f"in the runtime's {size // 1024} KiB filesystem: {error.name}"
        ) from None
    return bytes(flash)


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
    )
