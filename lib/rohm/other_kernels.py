"""The inner loops of `Bank` and of the chips with changed-only writes. None allocates."""

import micropython
from micropython import const

from rp2040 import SIO_GPIO_OUT_CLR, SIO_GPIO_OUT_SET

from .spi_kernels import differs, set_pins

# The words of `routes`. A route is a chip's address pins; with the enable bit set, it is skipped.
_ADDRESS_MASK = const(0)
_ENABLE_MASK = const(1)
_NEXT_READ = const(2)
FIRST_ROUTE = const(3)


@micropython.viper
def send_bursts(write, bursts, routes, command: int):
    """Send each burst, headed by `command`, to the decoder output that its route selects."""
    route = ptr32(routes)
    enable = route[_ENABLE_MASK]
    i = FIRST_ROUTE
    for burst in bursts:
        if not route[i] & enable:
            ptr8(burst)[0] = command
            set_pins(route[i], route[_ADDRESS_MASK])
            ptr32(SIO_GPIO_OUT_CLR)[0] = enable
            write(burst)
            ptr32(SIO_GPIO_OUT_SET)[0] = enable
        i += 1


@micropython.viper
def find_unlike(count: int, read, reply, expected, masks, routes, write_flag: int) -> int:
    """Read the next `count` chips from register 0; return the first not as `expected`, or -1."""
    route = ptr32(routes)
    enable = route[_ENABLE_MASK]
    chips = int(len(expected))  # noqa: RUF046 (viper needs the cast)
    while count:
        count -= 1
        chip = route[_NEXT_READ]
        route[_NEXT_READ] = chip + 1 if chip + 1 < chips else 0
        if not route[FIRST_ROUTE + chip] & enable:
            ptr8(reply)[0] = write_flag ^ 0x80
            set_pins(route[FIRST_ROUTE + chip], route[_ADDRESS_MASK])
            ptr32(SIO_GPIO_OUT_CLR)[0] = enable
            read(reply, reply)
            ptr32(SIO_GPIO_OUT_SET)[0] = enable
            if differs(len(reply), reply, expected[chip], masks):
                return chip
    return -1


@micropython.viper
def take_low_bytes(count: int, staged, burst) -> bool:
    """Copy staged 8-bit duties behind a burst's first byte; return whether any changed."""
    word = ptr16(staged)
    byte = ptr8(burst)
    changed = False
    while count:
        if byte[count] != word[count]:
            byte[count] = word[count]
            changed = True
        count -= 1
    return changed


@micropython.viper
def write_changed_halves(count: int, staged, sent, write):
    """Call `write(2 x slot, low)` and `write(2 x slot + 1, high)` for the bytes that changed.

    A rise sends its low byte first and a fall its high byte, so the value in between is never
    above both the old and the new one.
    """
    new = ptr8(staged)
    old = ptr8(sent)
    while count:
        i = count << 1
        if new[i + 1] < old[i + 1]:
            i += 1
        for _ in range(2):
            if new[i] != old[i]:
                write(i, new[i])
                old[i] = new[i]
            i ^= 1
        count -= 1
