"""From each zone's light to the duty codes of the channels, laid out ready to send."""

from micropython import const

from . import kernels
from .tables import words

DITHER_BELOW_BITS = const(12)


class Packer:
    """Fills `codes`, a row of 16-bit little-endian slots, from a zone per slot.

    `groups` gives each run of slots as (count, bits). A slot is dark until `route` gives it a zone.
    """

    def __init__(self, groups: "list[tuple[int, int]]", zones: int) -> None:
        self.slots = sum(count for count, _ in groups)
        self.coarsest_bits = min(bits for _, bits in groups)
        self.codes = bytearray(2 * self.slots)
        self._zones = words(self.slots, zones)
        self.dither = False
        self._dark = zones
        self._runs = []
        first = end = 0
        for n, (count, bits) in enumerate(groups):
            end += count
            if n + 1 == len(groups) or groups[n + 1][1] != bits:  # one call serves like neighbours
                self._runs.append(self._run(first, end, bits))
                first = end

    def route(self, slot: int, zone: "int | None") -> None:
        self._zones[slot] = self._dark if zone is None else zone

    def zone_of(self, slot: int) -> "int | None":
        return None if self._zones[slot] == self._dark else self._zones[slot]

    def pack(self, light: object, scale: int) -> None:
        """A code is light x `scale`/65536 of 2**bits, rounded down. Does not allocate."""
        for count, shift, zones, codes, residues in self._runs:
            if residues and self.dither:
                kernels.pack_dithered(count, 0, scale, shift, zones, light, codes, residues)
            else:
                kernels.pack(count, 0, scale, shift, zones, light, codes)

    def _run(self, first: int, end: int, bits: int) -> "tuple[int, int, object, object, object]":
        # Unequal starts keep a uniform field's channels from all stepping in the same frame.
        dithered = range(first, end) if bits < DITHER_BELOW_BITS else ()
        residues = bytearray(slot * 157 & 255 for slot in dithered)
        zones = memoryview(self._zones)[first:end]
        return end - first, 31 - bits, zones, memoryview(self.codes)[2 * first : 2 * end], residues
