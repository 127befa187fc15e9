"""Many BD9267KUTs behind one decoder, written in one viper loop."""

from array import array

from . import kernels
from .bd9267kut import BD9267KUT, DELAY, DUTY


def can_join(chip: object) -> bool:
    """A bank needs decoded selects, bursts, and no bit reversal."""
    return (
        isinstance(chip, BD9267KUT)
        and chip.port.is_decoded()
        and chip.burst
        and not chip.port.frame[3]
    )


class Bank:
    """Does each chip's `write()`, at little more than wire time. The chips must share a bus, a
    decoder and a frame format. Each is left out until `include` names it."""

    def __init__(self, chips: "list[BD9267KUT]") -> None:
        self.chips = chips
        self._port = chips[0].port
        self._decoder = self._port.cs.decoder
        self._write = self._port.spi.write
        self._routes = array("I", [self._decoder.enable_mask] * len(chips))
        self._duties = [chip.duty_burst for chip in chips]
        self.find_delays()

    def include(self, chip: BD9267KUT, on: bool) -> None:
        route = chip.port.cs.route if on else self._decoder.enable_mask
        self._routes[self.chips.index(chip)] = route

    def find_delays(self) -> None:
        """Call after `stage_delays_in` on all the chips."""
        self._delays = [chip.delay_burst for chip in self.chips if chip.delay_burst]

    def write(self) -> None:
        """Does not allocate."""
        self._port.claim_bus()
        bursts = len(self._duties) + len(self._delays)
        # In this loop a transfer adds no more than six bytes' time to its 33.
        self._port.reserve(1, 39 * bursts)
        if self._delays:
            self._send(self._delays, DELAY)
        self._send(self._duties, DUTY)

    def _send(self, bursts: object, address: int) -> None:
        decoder = self._decoder
        kernels.send_bursts(
            self._write,
            bursts,
            self._routes,
            address | self._port.write_flag,
            decoder.address_mask,
            decoder.enable_mask,
        )
