"""Reads the description that the Pico SDK embeds in a program, as picotool does."""

import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from picodim.errors import PicodimError
from picodim.image.uf2 import FLASH_ADDRESS, FLASH_END, PAGE_BYTES, SECTOR_BYTES

# Two marks around the addresses of the entry list's start and end, and of a table of RAM copies.
_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{8}).{4}\x90\xa3\x1a\xe7", re.DOTALL)
_HEADER_WITHIN_BYTES = 1024
_STRING_ENTRY = (6, b"RP")
_FILESYSTEM_ENTRY = (7, b"MP")  # a block device, tagged by MicroPython
_PROGRAM_NAME = 0x02031C86
_PROGRAM_VERSION = 0x11A9BC3A
_PICO_W_FILESYSTEM_BYTES = 212 * SECTOR_BYTES
_RADIO_DRIVER = b"CYW43"  # its name for itself, on other makers' boards too
_USB_DEVICE = b"USBDevice\0"  # among its built-in names


@dataclass(frozen=True)
class RuntimeInfo:
    version: tuple[int, int]
    filesystem_address: int
    filesystem_bytes: int
    has_radio: bool = False
    has_usb_device: bool = True


def runtime_info(pages: Mapping[int, bytes]) -> RuntimeInfo:
    """Raises PicodimError unless `pages` hold MicroPython and say where its filesystem is."""
    program = _program(pages)
    try:
        strings, filesystem = _read_entries(program)
    except (struct.error, ValueError):
        raise PicodimError("is damaged: its description of itself cannot be read") from None
    version = re.match(r"v?(\d+)\.(\d+)", strings.get(_PROGRAM_VERSION, ""))
    if strings.get(_PROGRAM_NAME) != "MicroPython" or not version:
        raise PicodimError("is not MicroPython")
    if filesystem is None:
        raise PicodimError("does not say where its filesystem is")
    address, size = filesystem
    in_flash = FLASH_ADDRESS + len(program) <= address < address + size <= FLASH_END
    if not in_flash or address % SECTOR_BYTES or size % SECTOR_BYTES:
        raise PicodimError(f"names an impossible filesystem: {size} bytes at {address:#x}")
    has_radio = size == _PICO_W_FILESYSTEM_BYTES or _RADIO_DRIVER in program
    release = int(version[1]), int(version[2])
    return RuntimeInfo(release, address, size, has_radio, _USB_DEVICE in program)


def _program(pages: Mapping[int, bytes]) -> bytes:
    """The unbroken run of pages at the start of flash."""
    end = FLASH_ADDRESS
    while end in pages:
        end += PAGE_BYTES
    return b"".join(pages[address] for address in range(FLASH_ADDRESS, end, PAGE_BYTES))


def _read_entries(program: bytes) -> tuple[dict[int, str], tuple[int, int] | None]:
    strings, filesystem = {}, None
    for entry in _entry_addresses(program):
        kind = _unpack(program, "<H2s", entry)
        if kind == _STRING_ENTRY:
            name, address = _unpack(program, "<II", entry + 4)
            strings[name] = _string(program, address)
        elif kind == _FILESYSTEM_ENTRY:
            _, address, size = _unpack(program, "<III", entry + 4)
            filesystem = (address, size)
    return strings, filesystem


def _entry_addresses(program: bytes) -> Iterator[int]:
    header = _HEADER.search(program, 0, _HEADER_WITHIN_BYTES)
    start, end = struct.unpack("<II", header[1]) if header else (0, 0)
    for pointer in range(start, end, 4):
        (address,) = _unpack(program, "<I", pointer)
        if 0 <= address - FLASH_ADDRESS < len(program):  # the entries in RAM are of no use here
            yield address


def _unpack(program: bytes, layout: str, address: int) -> tuple[Any, ...]:
    return struct.unpack_from(layout, program, address - FLASH_ADDRESS)


def _string(program: bytes, address: int) -> str:
    start = address - FLASH_ADDRESS
    return program[start : start + 64].partition(b"\0")[0].decode(errors="replace")
