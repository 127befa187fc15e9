"""The frame formats: picodim's own, Adalight with its AWA variants, and TPM2.

Each is told by the first `HEAD` bytes. None of the methods allocates.
"""

from array import array

from micropython import const

from ..modules import unload
from . import kernels, tables
from .inbox import LINEAR, PEAKS, ROOTS

HEAD = const(6)

# What `zones_in` returns when the bytes announce no frame
NO_HEADER = const(-1)
BAD_HEADER = const(-2)
GREETING = const(-3)
GOODBYE = const(-4)

CRC_TABLE = array("H", bytes(512))
tables.make_crc_table(CRC_TABLE)
CLASS_TABLE = bytearray(256)
tables.make_class_table(CLASS_TABLE)
del tables
unload("controller.link.tables")
_scratch = bytearray(4)


class Native:
    """A5 5A, type, sequence, length, payload, CRC."""

    NAME = "picodim"
    COUNTS = "zones"
    PAYLOAD_AT = 6

    def zones_in(self, head: bytearray) -> int:
        """How many zones the frame that starts with `head` is for."""
        if head[1] != 0x5A:
            return NO_HEADER
        length = head[4] | head[5] << 8
        if head[2] == PEAKS or head[2] == ROOTS:
            return length
        return length >> 1 if 0 < head[2] <= LINEAR and not length & 1 else BAD_HEADER

    def size(self, head: bytearray, zones: int) -> int:
        return 8 + (head[4] | head[5] << 8)

    def is_sound(
        self, head: bytearray, at: int, count: int, mask: int, ring: object, sums: int
    ) -> bool:
        """Judge the last `count` bytes of a frame, less its header. `sums` are of those before."""
        return False  # the decoder has already tried `kernels.take_frames`

    def colours(self, head: bytearray) -> int:
        """The bytes of each LED in an ambient-light frame."""
        return 4 if head[1] == 0x57 else 3


class Adalight(Native):
    """`Ada`, `Awa` or `AwA`, LEDs less one, a check byte, RGB; AWA's sums follow.

    `AWa` is AWA with RGBW.
    """

    NAME = "Adalight"
    COUNTS = "LEDs"

    def zones_in(self, head: bytearray) -> int:
        name = head[1] << 8 | head[2]
        if name not in (0x6461, 0x7761, 0x7741, 0x5761):
            return NO_HEADER
        if name == 0x7741 and head[3] == 0x2A and head[4] == 0xA2:
            return GREETING if head[5] == 0x15 else GOODBYE if head[5] == 0x35 else BAD_HEADER
        if head[3] ^ head[4] ^ 0x55 != head[5] or head[3] >= 0x20:
            return NO_HEADER  # perhaps a word
        return (head[3] << 8 | head[4]) + 1

    def size(self, head: bytearray, zones: int) -> int:
        trailer = 0 if head[1] == 0x64 else 3 if head[2] == 0x61 else 7
        return 6 + self.colours(head) * zones + trailer

    def is_sound(
        self, head: bytearray, at: int, count: int, mask: int, ring: object, sums: int
    ) -> bool:
        if head[1] == 0x64:
            return True
        sums = kernels.awa_sums(0, sums, count - 3, at, mask, ring)
        if sums >> 16 == 0x41:
            sums += (0xAA - 0x41) << 16
        kernels.copy(3, at + count - 3, mask, ring, _scratch)
        return sums == _scratch[0] | _scratch[1] << 8 | _scratch[2] << 16


class Tpm2(Native):
    """C9 DA, the byte count, RGB, 36."""

    NAME = "TPM2"
    COUNTS = "LEDs"
    PAYLOAD_AT = 4

    def zones_in(self, head: bytearray) -> int:
        if head[1] != 0xDA:
            return NO_HEADER
        length = head[2] << 8 | head[3]
        return BAD_HEADER if length % 3 else length // 3

    def size(self, head: bytearray, zones: int) -> int:
        return 5 + 3 * zones

    def is_sound(
        self, head: bytearray, at: int, count: int, mask: int, ring: object, sums: int
    ) -> bool:
        kernels.copy(1, at + count - 1, mask, ring, _scratch)
        return _scratch[0] == 0x36


BY_FIRST_BYTE = {0xA5: Native(), 0x41: Adalight(), 0xC9: Tpm2()}


def largest_frame(zones: int, colours: int) -> int:
    return 13 + colours * zones
