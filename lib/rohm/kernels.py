"""All the drivers' inner loops, for a program of your own. The drivers load only what they need."""

# ruff: noqa: F401
from .other_kernels import (
    FIRST_ROUTE,
    find_unlike,
    send_bursts,
    take_low_bytes,
    write_changed_halves,
)
from .spi_kernels import differs, reverse_bits, set_pins
