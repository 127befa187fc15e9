"""The serial frame that both SPI chips are assumed to use, with the board file's settings.

A command byte holds a read bit and an address, and data follows. A fixed byte may have to lead,
and read data may come a byte late. A master that gets a setting wrong sees what a real one would:
the wrong read bit swaps reads and writes, and the wrong bit order scrambles both. In the wrong SPI
mode, or after the wrong leading byte, the chip ignores the transfer and leaves MISO at FFh.
"""

from abc import abstractmethod
from functools import cache
from typing import Any, ClassVar

from picodim.sim.chips.base import ChipModel
from picodim.sim.pcb import Pcb

UNDRIVEN = 0xFF
MAX_CLOCK_HZ = 10e6

BUS_FAULTS = {
    "grounded": "the data output is shorted to ground: every read on its bus gives 00h",
    "echo": "the data output is shorted to the data input: its bus reads what it sends",
    "slow": "the data output is loaded and slow: every read on its bus comes a bit late",
}

_AS_SENT = bytes(range(256))
_REVERSED = bytes(int(f"{value:08b}"[::-1], 2) for value in range(256))


@cache
def _split(command: int, position: int) -> tuple[int, int]:
    """The bit at `position`, and the number that the other seven make."""
    bits = list(f"{command:08b}")
    flag = bits.pop(7 - position)
    return int(flag), int("".join(bits), 2)


class SpiChip(ChipModel):
    WIRES: ClassVar[tuple[str, ...]] = ("spi",)
    DEFAULTS: ClassVar[bytes]

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb, max_data_bytes: int) -> None:
        super().__init__(index, spec, pcb)
        self.registers = bytearray(self.DEFAULTS)
        self.received = bytearray()  # the transfer in progress; the bus clears it at deselect
        self.transfer_start = 0.0
        self.spoilers: set[SpiChip] = set()  # the chips on its bus that have one of `BUS_FAULTS`
        self._last_miso = UNDRIVEN
        self._awake = False
        self._bit_order = _REVERSED if spec["lsb_first"] else _AS_SENT
        self._max_data_bytes = max_data_bytes
        self._address: int | None = None  # None while the rest of a transfer is ignored
        self._reading = False
        self._lead_byte: int | None = spec.get("lead_byte")
        self._command_at = int(self._lead_byte is not None)
        self._data_at = self._command_at + 1

    def spi_byte(self, value: int, hz: float, mode: int) -> int:
        place = len(self.received)
        self.received.append(value)
        if not place:
            self.transfer_start = self._mcu.now
            self._address = None
        if place == self._command_at:
            self._begin(self._bit_order[value], hz, mode)
        address = self._address
        if address is None or place < self._data_at:
            return UNDRIVEN
        if place - self._data_at >= self._max_data_bytes:
            self._refuse(f"data bytes past the {self._max_data_bytes} that a transfer may have")
        elif address >= len(self.registers):
            self._refuse(f"address {address:02X}h is past {len(self.registers) - 1:02X}h")
        else:
            self._address = address + 1
            if self._reading:
                return UNDRIVEN if self._has("mute") else self._bit_order[self.registers[address]]
            self._write(address, self._bit_order[value])
        return UNDRIVEN

    def inject(self, kind: str, channel: int | None = None) -> None:
        super().inject(kind, channel)
        if kind in BUS_FAULTS:
            self.spoilers.add(self)

    def spoil_miso(self, miso: int, mosi: int) -> int:
        before, self._last_miso = self._last_miso, miso
        if self._has("grounded"):
            return 0
        if self._has("echo"):
            return mosi
        return (before << 8 | miso) >> 1 & 0xFF if self._has("slow") else miso

    def _begin(self, command: int, hz: float, mode: int) -> None:
        if not self._awake or mode != self.spec["spi_mode"]:
            return
        if self._command_at and self._bit_order[self.received[0]] != self._lead_byte:
            return
        if hz > MAX_CLOCK_HZ:
            self.report(f"SPI clock of {hz / 1e6:.2f} MHz is over 10 MHz")
        flag, self._address = _split(command, self.spec.get("read_bit_position", 7))
        self._reading = flag == self.spec["read_bit"]
        self._data_at = self._command_at + 1 + (self._reading and self.spec.get("late_read", False))

    def _refuse(self, text: str) -> None:
        self.report(text)
        self._address = None

    def _set_awake(self, awake: bool) -> None:
        """Falling asleep, by a pin or a fault, loses the registers and any transfer under way."""
        if self._awake and not awake:
            self._address = None
            self._reset()
        self._awake = awake

    @abstractmethod
    def _reset(self) -> None: ...

    @abstractmethod
    def _write(self, address: int, value: int) -> None: ...
