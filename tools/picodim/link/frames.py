"""The binary frame: A5 5A | type u8 | sequence u8 | length u16 | payload | CRC u16."""

import binascii
import struct

PEAKS = 1
PEAKS_AND_MEANS = 2
DUTIES = 3
ROOT_DUTIES = 4  # a byte a zone: duty = (byte / 255) squared
UART_BITS_PER_BYTE = 10

_MAGIC = b"\xa5\x5a"


def encode_frame(kind: int, sequence: int, payload: bytes) -> bytes:
    """`sequence` wraps at 256, so a sender can pass its frame count."""
    body = struct.pack("<BBH", kind, sequence % 256, len(payload)) + payload
    return _MAGIC + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF))


def uart_s(size: int, baud: float) -> float:
    """The time that `size` bytes take on the wire."""
    return size * UART_BITS_PER_BYTE / baud
