"""Fills the decoder's two tables. Needed only at boot."""

import micropython

from .kernels import BINARY, OPENER


@micropython.viper
def make_class_table(table):
    kind = ptr8(table)
    for b in range(256):
        # Text has these controls: Ctrl-C, backspace, tab, LF, CR, Ctrl-U and escape.
        kind[b] = int(BINARY) if b > 0x7F or (b < 0x20 and not 0x08202708 >> b & 1) else 0
    kind[0x41] = int(OPENER)
    kind[0xA5] = int(OPENER) | int(BINARY)
    kind[0xC9] = int(OPENER) | int(BINARY)


@micropython.viper
def make_crc_table(table):
    """With its bytes swapped, so that the running CRC shifts right and needs no mask."""
    step = ptr16(table)
    for byte in range(256):
        crc = byte << 8
        for _ in range(8):
            crc <<= 1
            if crc & 0x10000:
                crc ^= 0x11021
        step[byte] = (crc & 255) << 8 | crc >> 8
