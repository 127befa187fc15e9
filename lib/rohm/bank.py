"""Many BD9267KUTs behind one decoder, written and watched in viper loops."""

from array import array

from .bd9267kut import BD9267KUT, DELAY, DUTY, WATCHED_BITS
from .kernels import find_unlike, send_bursts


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
        self._port = port = chips[0].port
        self._address_mask = port.cs.decoder.address_mask
        self._enable_mask = port.cs.decoder.enable_mask
        self._write = port.spi.write
        self._read = port.spi.write_readinto
        self._routes = array("I", [self._enable_mask] * len(chips))
        self._duties = [chip.duty_burst for chip in chips]
        self._healthy = [chip.healthy_reply for chip in chips]
        self._reply = bytearray(len(WATCHED_BITS))
        self._count = len(chips)
        self._next = 0
        self.find_delays()

    def include(self, chip: BD9267KUT, on: bool) -> None:
        self._routes[self.chips.index(chip)] = chip.port.cs.route if on else self._enable_mask

    def find_delays(self) -> None:
        """Call after `stage_delays_in` on all the chips."""
        delays = [chip.delay_burst for chip in self.chips if chip.delay_burst]
        self._blocks = ((DELAY, delays), (DUTY, self._duties))[0 if delays else 1 :]
        # In the loop a transfer adds no more than 12 bytes' time to its 33.
        self._size = 45 * (self._count + len(delays))

    def write(self) -> None:
        """Does not allocate."""
        port = self._port
        port.reserve(1, self._size)
        for address, bursts in self._blocks:
            command = address | port.write_flag
            send_bursts(
                self._write, bursts, self._routes, command, self._address_mask, self._enable_mask
            )

    def find_suspect(self, count: int) -> int:
        """Read about `count` more chips, round and round. Returns the index of one whose
        `faults()` would have something to say, or -1. Does not allocate."""
        first = self._next
        end = first + count if first + count < self._count else self._count
        port = self._port
        port.reserve(1, 80 * count)
        i = find_unlike(
            first, end, self._read, self._reply, self._healthy, WATCHED_BITS, self._routes,
            port.write_flag ^ 0x80, self._address_mask, self._enable_mask,
        )  # fmt: skip
        self._next = (i + 1 if i < end else i) % self._count
        return i if i < end else -1
