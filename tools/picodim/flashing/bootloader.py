"""A Pico with no MicroPython yet: the USB drive that its boot ROM shows."""

import glob
import os
import shutil
import string
import time
from contextlib import suppress
from pathlib import Path

from picodim.link.console import BOOT_TIMEOUT_S, RETRY_S
from picodim.link.port import LinkError, pico_devices

MOUNTS = (
    [f"{letter}:/" for letter in string.ascii_uppercase[3:]]
    if os.name == "nt"
    else ["/Volumes/RPI-RP2*", "/media/RPI-RP2*", "/media/*/RPI-RP2*", "/run/media/*/RPI-RP2*"]
)


def find_drive() -> Path | None:
    drives = [Path(name) for pattern in MOUNTS for name in glob.glob(pattern) if _is_rp2040(name)]
    if len(drives) > 1:
        raise LinkError(f"several Picos are in BOOTSEL mode ({', '.join(map(str, drives))})")
    return drives[0] if drives else None


def install_runtime(drive: Path, runtime: Path) -> None:
    """Returns once MicroPython's port has appeared. Files already on the board are left alone."""
    shutil.copyfile(runtime, drive / runtime.with_suffix(".uf2").name)
    deadline = time.monotonic() + BOOT_TIMEOUT_S
    while not pico_devices():
        if time.monotonic() > deadline:
            raise LinkError(f"{drive}: the runtime was copied, but no MicroPython port appeared")
        time.sleep(RETRY_S)


def _is_rp2040(folder: str) -> bool:
    with suppress(OSError):
        return b"Board-ID: RPI-RP2" in Path(folder, "INFO_UF2.TXT").read_bytes()
    return False
