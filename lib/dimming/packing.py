"""From each zone's light to the duty codes of the channels, laid out ready to send."""

from micropython import const

from . import kernels
from .pipeline import words

_DITHER_BELOW_BITS = const(12)


class Packer:
    """Fills `codes`, a row of 16-bit little-endian slots, from a zone per slot.

    `groups` gives each run of slots as (count, bits). A slot is dark until `route` gives it a zone.
    """

    def __init__(self, groups: "list[tuple[int, int]]", zones: int) -> None:
        self.slots = 0
        self.dither = False
        self._runs: list[tuple[int, int, int]] = []
        for count, bits in groups:
            first = self.slots
            self.slots += count
            if self._runs and self._runs[-1][2] == bits:
                first = self._runs.pop()[0]  # one kernel call serves neighbours that are alike
            self._runs.append((first, self.slots, bits))
        self.codes = bytearray(2 * self.slots)
        self._dark = zones
        self.zones = words(self.slots, zones)
        # Unequal starts keep a uniform field's channels from all stepping in the same frame.
        dithered = self.slots if self.coarsest_bits() < _DITHER_BELOW_BITS else 0
        self._residues = bytearray(slot * 157 & 255 for slot in range(dithered))

    def coarsest_bits(self) -> int:
        return min(bits for _, _, bits in self._runs)

    def route(self, slot: int, zone: "int | None") -> None:
        self.zones[slot] = self._dark if zone is None else zone

    def pack(self, light: object, scale: int) -> None:
        """A code is light x `scale`/65536 of 2**bits, rounded down. Does not allocate."""
        for first, end, bits in self._runs:
            if self.dither and bits < _DITHER_BELOW_BITS:
                kernels.pack_dithered(
                    end, first, scale, 31 - bits, self.zones, light, self.codes, self._residues
                )
            else:
                kernels.pack(end, first, scale, 31 - bits, self.zones, light, self.codes)
