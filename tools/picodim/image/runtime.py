"""Finds, checks and downloads the stock MicroPython runtime."""

import hashlib
import http.client
import os
import time
import urllib.request
from pathlib import Path

from picodim.errors import PicodimError
from picodim.image.binary_info import RuntimeInfo, runtime_info
from picodim.image.uf2 import flash_contents
from picodim.saving import save

STOCK_NAME = "RPI_PICO-20250415-v1.25.0.uf2"
STOCK_URL = f"https://micropython.org/resources/firmware/{STOCK_NAME}"
STOCK_SHA256 = "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864"
OLDEST_VERSION = (1, 25)
NO_USB_DEVICE = "this MicroPython was built without machine.USBDevice, which picodim needs"

_MAX_BYTES = 32 << 20  # a UF2 of the largest flash that an RP2040 addresses
_TIMEOUT_S = 120.0


def cache_path() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "picodim", STOCK_NAME)


def cached_runtime() -> Path | None:
    """The stock runtime, if the cache holds it intact."""
    path = cache_path()
    return path if path.is_file() and _is_stock(_read(path)) else None


def find_runtime(explicit: Path | None = None) -> Path:
    """The first of `explicit`, PICODIM_RUNTIME and the cache, checked. Never downloads."""
    chosen = explicit or os.environ.get("PICODIM_RUNTIME")
    if chosen:
        read_runtime(Path(chosen))
        return Path(chosen)
    if cached := cached_runtime():
        return cached
    problem = "fails its checksum" if cache_path().exists() else "is missing"
    raise PicodimError(
        f"the MicroPython runtime {cache_path()} {problem}: run `picodim runtime` to download it, "
        "or name another with --runtime or PICODIM_RUNTIME"
    )


def read_runtime(path: Path) -> tuple[dict[int, bytes], RuntimeInfo]:
    """The flash pages of a runtime, and what it says of itself."""
    data = _read(path)
    try:
        pages = flash_contents(data)
        info = runtime_info(pages)
    except PicodimError as error:
        raise PicodimError(f"{path}: {error}; expected a MicroPython UF2 for the Pico") from None
    if info.version < OLDEST_VERSION:
        found, oldest = (".".join(map(str, version)) for version in (info.version, OLDEST_VERSION))
        raise PicodimError(f"{path}: is MicroPython {found}; picodim needs {oldest} or newer")
    if not info.has_usb_device:
        raise PicodimError(f"{path}: {NO_USB_DEVICE}; use the one from `picodim runtime`")
    # An image that picodim built can serve as a runtime, but its files must not carry over.
    return {at: page for at, page in pages.items() if at < info.filesystem_address}, info


def download_runtime(url: str, timeout_s: float = _TIMEOUT_S) -> Path:
    """Puts the stock runtime in the cache. A failure leaves the cache as it was."""
    path = cache_path()
    by_hand = f"or save {STOCK_NAME} in {path.parent} yourself"
    try:
        data = _fetch(url, timeout_s)
    except (OSError, http.client.HTTPException) as error:
        cause = error if hasattr(error, "code") else getattr(error, "reason", error)
        raise PicodimError(f"cannot download {url}: {cause}; try again, {by_hand}") from None
    if not _is_stock(data):
        raise PicodimError(
            f"{url}: the {len(data)} bytes fail their checksum; try again, {by_hand}"
        )
    save(path, data)
    return path


def _fetch(url: str, timeout_s: float) -> bytes:
    # The socket's time-out alone would let a server that trickles hold us for ever.
    deadline = time.monotonic() + timeout_s
    data = bytearray()
    with urllib.request.urlopen(url, timeout=timeout_s) as response:
        while len(data) <= _MAX_BYTES and (chunk := response.read1(1 << 16)):
            data += chunk
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
    return bytes(data)


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise PicodimError(f"{path}: cannot read the runtime: {error.strerror}") from None
    if len(data) > _MAX_BYTES:
        raise PicodimError(f"{path}: is larger than any RP2040 runtime ({_MAX_BYTES >> 20} MiB)")
    return data


def _is_stock(data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == STOCK_SHA256
