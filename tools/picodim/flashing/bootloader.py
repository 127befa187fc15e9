"""A Pico with no MicroPython yet: the USB drive that its boot ROM shows."""

import glob
import os
import string
import time
from contextlib import suppress
from pathlib import Path

from picodim.link.port import BOOT_TIMEOUT_S, RETRY_S, LinkError, pico_devices

MOUNTS = (
    [f"{letter}:/" for letter in string.ascii_uppercase[3:]]
    if os.name == "nt"
    else [
        f"{folder}/{label}*"
        for folder in ("/Volumes", "/media", "/media/*", "/run/media/*")
        for label in ("RPI-RP2", "RP2350")
    ]
)


def find_drive() -> Path | None:
    drives = _drives_of(b"RPI-RP2")
    if not drives and (others := _drives_of(b"RP2350")):
        raise LinkError(f"{others[0]}: is a Pico 2 (RP2350); picodim needs an RP2040")
    if len(drives) > 1:
        raise LinkError(f"several Picos are in BOOTSEL mode ({', '.join(map(str, drives))})")
    return drives[0] if drives else None


def install_runtime(drive: Path, runtime: Path) -> None:
    """Returns once MicroPython's port has appeared. Files already on the board are left alone."""
    cause = "the runtime was copied, but no MicroPython port appeared"
    image = runtime.read_bytes()
    try:
        (drive / runtime.with_suffix(".uf2").name).write_bytes(image)
    except OSError as error:  # macOS may report one when the drive restarts after a good copy
        cause = f"cannot copy the runtime: {error.strerror}"
    deadline = time.monotonic() + BOOT_TIMEOUT_S
    while not pico_devices():
        if time.monotonic() > deadline:
            raise LinkError(f"{drive}: {cause}")
        time.sleep(RETRY_S)


def _drives_of(board_id: bytes) -> list[Path]:
    drives = []
    for name in (name for pattern in MOUNTS for name in glob.glob(pattern)):
        with suppress(OSError):
            if b"Board-ID: " + board_id in Path(name, "INFO_UF2.TXT").read_bytes():
                drives.append(Path(name))
    return drives
