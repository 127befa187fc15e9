"""Gets each frame's duty codes to the chips, and times their pulses."""

from array import array

from micropython import const

from dimming.kernels import paint, place

from ..link.kernels import cap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from dimming.packing import Packer
    from pwmsync.generator import Sync
    from rohm.bank import Bank

    from ..health.units import Unit

_LAST_COUNT = const(4092)  # where a BD9267KUT's delayed pulse must end


class Outputs:
    """`synced` are the units that latch on VSYNC.

    A unit that fails a write is put in `failed`, and one that a bank reads back amiss in `suspect`.
    """

    def __init__(
        self, units: "list[Unit]", packer: "Packer", sync: "Sync", board: "dict[str, Any]"
    ) -> None:
        self.units = units
        self.packer = packer
        self.synced = [unit for unit in units if unit.chip.SYNCED]
        self.failed: Unit | None = None
        self.suspect: Unit | None = None
        self.phasing = "aligned"
        self._columns: int = board["panel"]["columns"]
        self._rows: int = board["panel"]["rows"]
        self._masked: dict[int, int | None] = {}  # the zone that each masked slot is wired to
        self._delays = self._positions = bytearray()
        self._squeeze = False
        guard = sync.reserve  # keeps transfers clear of the edge on which the chips latch
        for unit in self.synced:
            chip: Any = unit.chip
            chip.port.guard = guard
        self.banks = _form_banks(self.synced)
        self._singles = [unit for unit in units if not unit.bank]

    def zone_of(self, unit: "Unit", channel: int) -> "int | None":
        slot = unit.slot + channel
        return self._masked[slot] if slot in self._masked else self.packer.zone_of(slot)

    def set_running(self, unit: "Unit", running: bool) -> None:
        unit.running = running
        if unit.bank:
            unit.bank.include(unit.chip, running)

    def mask(self, unit: "Unit", channel: int, masked: bool) -> None:
        """Keep a channel dark whatever its zone does, or let it follow again."""
        slot = unit.slot + channel
        if masked:
            self._masked[slot] = self.zone_of(unit, channel)
        self.packer.route(slot, None if masked else self._masked.pop(slot))
        unit.chip.enable(channel, not masked)

    def snapshot(self) -> "array[int]":
        """Every slot's code."""
        return array("H", self.packer.codes)

    def blank(self) -> None:
        """Stage darkness. This and `stage` last only while the backlight is held."""
        paint(self.packer.slots, 0, 1, 0, self.packer.codes)

    def stage(self, unit: "Unit", channel: int, duty: int) -> None:
        """`duty` is in 65536ths."""
        paint(1, unit.slot + channel, 1, duty >> 16 - unit.chip.BITS, self.packer.codes)

    def write(self) -> None:
        """Does not allocate."""
        for unit in self.synced:
            cap(16, unit.slot, unit.chip.top_code, self.packer.codes)
        if self._positions:
            packer = self.packer
            place(
                packer.slots,
                _LAST_COUNT,
                self._squeeze,
                self._positions,
                packer.codes,
                self._delays,
            )
        for bank, units in self.banks:
            index = bank.write()
            if index >= 0:
                self.suspect = units[index]
        # Each failed write may cost a time-out, so after one the other I2C chips wait their turn.
        for unit in self._singles:
            if unit.running and not (self.failed and hasattr(unit.chip, "i2c")):
                try:
                    unit.chip.write()
                except OSError:
                    unit.running = False
                    self.failed = unit

    def phasing_steps(self, phasing: str) -> "Any":
        """Change when pulses start: `aligned` at VSYNC, `stagger` spread out, `scan` row by row."""
        if phasing == self.phasing:
            return
        self.phasing = phasing
        positions = bytearray(self.packer.slots)
        for order, unit in enumerate(self.synced if phasing != "aligned" else ()):
            for channel in range(16):
                positions[unit.slot + channel] = self._position(unit, channel, order)
            yield 0
        if not self._positions:
            self._delays = bytearray(2 * self.packer.slots)
            yield from self._send_delays(True)
        self._positions = positions
        self._squeeze = phasing == "stagger"
        if phasing == "aligned":
            yield 40  # the chips keep their delays, so zeros must reach them first
            yield from self._send_delays(False)
            self._positions = self._delays = bytearray()

    def _position(self, unit: "Unit", channel: int, order: int) -> int:
        if self.phasing == "stagger":
            # Each chip spans the period, and the chips fill the gaps between one another.
            return 16 * channel + 16 * order // len(self.synced)
        return 256 * ((self.zone_of(unit, channel) or 0) // self._columns) // self._rows

    def _send_delays(self, on: bool) -> "Any":
        delays = memoryview(self._delays)
        for unit in self.synced:
            chip: Any = unit.chip
            chip.stage_delays_in(delays[2 * unit.slot - 2 : 2 * unit.slot + 32] if on else None)
            yield 0
        for bank, _ in self.banks:
            bank.find_delays()


def _form_banks(synced: "list[Unit]") -> "list[tuple[Bank, list[Unit]]]":
    if len(synced) < 2:
        return []
    from rohm.bank import Bank, can_join

    groups: dict[object, list[Unit]] = {}
    for unit in synced:
        chip: Any = unit.chip
        if can_join(chip):
            port = chip.port
            groups.setdefault((port.spi, port.cs.decoder, port.frame), []).append(unit)
    banks = []
    for units in groups.values():
        chips: list[Any] = [unit.chip for unit in units]
        bank = Bank(chips)
        banks.append((bank, units))
        for unit in units:
            unit.bank = bank
    return banks
