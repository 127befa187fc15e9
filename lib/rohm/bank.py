"""Many BD9267KUTs behind one decoder, written and watched in viper loops."""

from array import array

from micropython import const

from .bd9267kut import BD9267KUT, DELAY, DUTY, WATCHED_BITS
from .other_kernels import FIRST_ROUTE, find_unlike, send_bursts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each transfer's bytes, and as many more as could have been sent in the time around it.
_BURST_SIZE = const(45)
_READ_SIZE = const(60)


def can_join(chip: object) -> bool:
    """A bank needs decoded selects, bursts, no bit reversal, and a one-byte command."""
    return (
        isinstance(chip, BD9267KUT)
        and chip.port.is_decoded()
        and chip.burst
        and not chip.port.frame[3]
        and not chip.port.layout
    )


class Bank:
    """Does each chip's `write()`, at little more than wire time. The chips must share a bus, a
    decoder and a frame format. Each is left out until `include` names it."""

    def __init__(self, chips: "list[BD9267KUT]") -> None:
        self.chips = chips
        self._port = port = chips[0].port
        self.reads = 0
        self._enable_mask = port.cs.decoder.enable_mask
        self._write = port.spi.write
        self._read = port.spi.write_readinto
        header = [port.cs.decoder.address_mask, self._enable_mask, 0]
        self._routes = array("I", header + [self._enable_mask] * len(chips))
        self._duties = [chip.duty_burst for chip in chips]
        self._healthy = [chip.healthy_reply for chip in chips]
        self._reply = bytearray(len(WATCHED_BITS))
        self.find_delays()

    def include(self, chip: "Any", on: bool) -> None:
        route = chip.port.cs.route if on else self._enable_mask
        self._routes[FIRST_ROUTE + self.chips.index(chip)] = route

    def find_delays(self) -> None:
        """Call after `stage_delays_in` on all the chips."""
        self._delays = [chip.delay_burst for chip in self.chips if chip.delay_burst]
        self._size = _BURST_SIZE * (len(self.chips) + len(self._delays))

    def write(self) -> int:
        """Write every chip, then read the next `reads` of them, round and round.

        Returns the index of one whose `faults()` would have something to say, or -1. Does not
        allocate.
        """
        port = self._port
        flag = port.write_flag
        port.reserve(1, self._size + _READ_SIZE * self.reads)
        if self._delays:
            send_bursts(self._write, self._delays, self._routes, DELAY | flag)
        send_bursts(self._write, self._duties, self._routes, DUTY | flag)
        return find_unlike(
            self.reads, self._read, self._reply, self._healthy, WATCHED_BITS, self._routes, flag
        )
