"""Chip selects from an address decoder, such as a tree of 74HC138 or 74HC154."""

from machine import Pin

from . import spi_kernels
from .driver import check_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Decoder:
    """`address` are GPIO numbers, low bit first; `enable` is active low.

    They are numbers rather than Pins so that the whole address changes in one write.
    """

    def __init__(self, address: "Sequence[int]", *, enable: int) -> None:
        self.enable = Pin(enable, Pin.OUT, value=1)
        self.enable_mask = 1 << enable
        self.address = address
        self.address_mask = sum(1 << gpio for gpio in address)
        for gpio in address:
            Pin(gpio, Pin.OUT, value=0)

    def output(self, number: int) -> "Output":
        """What to give a driver as its `cs`."""
        check_range("decoder output", number, 0, (1 << len(self.address)) - 1)
        return Output(self, self.route(number))

    def route(self, number: int) -> int:
        """The levels of the GPIOs that choose this output."""
        return sum((number >> bit & 1) << gpio for bit, gpio in enumerate(self.address))


class Output:
    """Acts as an active-low chip select Pin."""

    def __init__(self, decoder: Decoder, route: int) -> None:
        self.decoder = decoder
        self.route = route

    def init(self, mode: int, *, value: bool) -> None:
        self.decoder.enable(value)

    def __call__(self, level: bool) -> None:
        if not level:
            spi_kernels.set_pins(self.route, self.decoder.address_mask)
        self.decoder.enable(level)
