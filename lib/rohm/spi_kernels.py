"""The inner loops that every SPI board needs, in viper. None allocates."""

import micropython

from rp2040 import SIO_GPIO_OUT, SIO_GPIO_OUT_XOR


@micropython.viper
def set_pins(levels: int, mask: int):
    """Set several GPIOs in one write."""
    ptr32(SIO_GPIO_OUT_XOR)[0] = (ptr32(SIO_GPIO_OUT)[0] ^ levels) & mask


@micropython.viper
def differs(i: int, these, those, masks) -> bool:
    """Whether the first `i` bytes differ in any masked bit."""
    this = ptr8(these)
    that = ptr8(those)
    mask = ptr8(masks)
    while i:
        i -= 1
        if (this[i] ^ that[i]) & mask[i]:
            return True
    return False


@micropython.viper
def reverse_bits(i: int, burst):
    """The RP2040's SPI sends the high bit first only."""
    byte = ptr8(burst)
    while i:
        i -= 1
        b = byte[i]
        b = (b & 0x0F) << 4 | b >> 4
        b = (b & 0x33) << 2 | (b >> 2) & 0x33
        byte[i] = (b & 0x55) << 1 | (b >> 1) & 0x55
