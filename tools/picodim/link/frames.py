"""The binary frame: A5 5A | type u8 | sequence u8 | length u16 | payload | CRC u16.

Also the frame of Amlogic's television chips, which a board's SPI input takes.
"""

import binascii
import struct
from collections.abc import Sequence

PEAKS = 1
PEAKS_AND_MEANS = 2
DUTIES = 3
ROOT_DUTIES = 4  # a byte a zone: duty = (byte / 255) squared
UART_BITS_PER_BYTE = 10
AMLOGIC_OVERHEAD_BYTES = 7  # the header, and the shortest tail

_MAGIC = b"\xa5\x5a"


def encode_frame(kind: int, sequence: int, payload: bytes) -> bytes:
    """`sequence` wraps at 256, so a sender can pass its frame count."""
    body = struct.pack("<BBH", kind, sequence % 256, len(payload)) + payload
    return _MAGIC + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF))


def amlogic_bits(header: Sequence[int]) -> int:
    return 16 if header[3] & 0x18 == 0x18 else 12


def encode_amlogic(header: Sequence[int], duties: Sequence[int]) -> bytes:
    if amlogic_bits(header) == 16:
        body = struct.pack(f"<{len(duties)}H", *duties)
    else:
        body = bytes.fromhex("".join(f"{duty:03x}" for duty in duties) + "0" * (len(duties) % 2))
    return bytes(header) + body + bytes(AMLOGIC_OVERHEAD_BYTES - len(header))


def uart_s(size: int, baud: float) -> float:
    """The time that `size` bytes take on the wire."""
    return size * UART_BITS_PER_BYTE / baud
