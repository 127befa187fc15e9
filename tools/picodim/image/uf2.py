"""Reads and writes UF2 files for the RP2040's boot ROM."""

import struct
from collections.abc import Mapping

from picodim.errors import PicodimError

FLASH_ADDRESS = 0x1000_0000
SECTOR_BYTES = 4096
PAGE_BYTES = 256

FLASH_END = FLASH_ADDRESS + (16 << 20)
_BLOCK = struct.Struct("<8s6I476sI")
_START_MAGIC = b"UF2\n\x57\x51\x5d\x9e"
_END_MAGIC = 0x0AB16F30
_NOT_FOR_FLASH = 0x0001
_HAS_FAMILY = 0x2000
_RP2040_FAMILY = 0xE48BFF56


def flash_contents(uf2: bytes) -> dict[int, bytes]:
    """What `uf2` writes to flash: a 256-byte page for each address."""
    if not uf2.startswith(_START_MAGIC):
        raise PicodimError("is not a UF2 file")
    if len(uf2) % _BLOCK.size:
        raise PicodimError("is cut off in the middle of a block")
    pages: dict[int, bytes] = {}
    expected = 0
    for index, block in enumerate(_BLOCK.iter_unpack(uf2)):
        start, flags, address, length, _, total, family, payload, end = block
        if (start, end) != (_START_MAGIC, _END_MAGIC):
            raise PicodimError(f"is damaged at block {index}")
        if flags & _NOT_FOR_FLASH or not flags & _HAS_FAMILY or family != _RP2040_FAMILY:
            continue
        if length != PAGE_BYTES or address not in range(FLASH_ADDRESS, FLASH_END, PAGE_BYTES):
            raise PicodimError(f"block {index} is not a page of the RP2040's flash")
        pages[address], expected = payload[:PAGE_BYTES], total
    if not pages:
        raise PicodimError("is not for the RP2040 (a Pico 2 has an RP2350)")
    if len(pages) < expected:
        raise PicodimError(f"is cut off: it has {len(pages)} of its {expected} blocks")
    return pages


def write_uf2(contents: Mapping[int, bytes]) -> bytes:
    """A UF2 of `contents`, which maps page-aligned addresses to data of any length.

    Every sector that is touched gets all 16 of its pages. The boot ROM decides when to erase
    from the block's number, not its address (erratum RP2040-E14), so one short sector would
    put every later erase out of step.
    """
    pages = {
        address + offset: data[offset : offset + PAGE_BYTES]
        for address, data in contents.items()
        for offset in range(0, len(data), PAGE_BYTES)
    }
    sectors = sorted({address - address % SECTOR_BYTES for address in pages})
    addresses = [page for at in sectors for page in range(at, at + SECTOR_BYTES, PAGE_BYTES)]
    return b"".join(
        _block(address, pages.get(address, b""), number, len(addresses))
        for number, address in enumerate(addresses)
    )


def _block(address: int, page: bytes, number: int, total: int) -> bytes:
    header = (_HAS_FAMILY, address, PAGE_BYTES, number, total, _RP2040_FAMILY)
    return _BLOCK.pack(_START_MAGIC, *header, page.ljust(PAGE_BYTES, b"\xff"), _END_MAGIC)
