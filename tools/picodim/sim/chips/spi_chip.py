"""The serial frame that both SPI chips are assumed to use, with the board file's settings.

The first byte is a read bit (bit 7) and an address; data follows at once. A master that gets a
setting wrong sees what a real one would: the wrong read bit swaps reads and writes, and the wrong
bit order scrambles both. In the wrong SPI mode a real chip's behaviour depends on its timing;
here it ignores the transfer and leaves MISO at FFh.
"""

from abc import abstractmethod
from typing import Any, ClassVar

from picodim.sim.chips.base import ChipModel
from picodim.sim.pcb import Pcb

UNDRIVEN = 0xFF
MAX_CLOCK_HZ = 10e6

_AS_SENT = bytes(range(256))
_REVERSED = bytes(int(f"{value:08b}"[::-1], 2) for value in range(256))


class SpiChip(ChipModel):
    DEFAULTS: ClassVar[bytes]

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb, max_data_bytes: int) -> None:
        super().__init__(index, spec, pcb)
        self.registers = bytearray(self.DEFAULTS)
        self.received = bytearray()  # the transfer in progress; the bus clears it at deselect
        self.transfer_start = 0.0
        self._awake = False
        self._bit_order = _REVERSED if spec["lsb_first"] else _AS_SENT
        self._max_data_bytes = max_data_bytes
        self._address: int | None = None  # None while the rest of a transfer is ignored
        self._reading = False

    def spi_byte(self, value: int, hz: float, mode: int) -> int:
        data_bytes = len(self.received)
        self.received.append(value)
        if not data_bytes:
            self._begin(self._bit_order[value], hz, mode)
            return UNDRIVEN
        address = self._address
        if address is None:
            return UNDRIVEN
        if data_bytes > self._max_data_bytes:
            self._refuse(f"data bytes past the {self._max_data_bytes} that a transfer may have")
        elif address >= len(self.registers):
            self._refuse(f"address {address:02X}h is past {len(self.registers) - 1:02X}h")
        else:
            self._address = address + 1
            if self._reading:
                return UNDRIVEN if self._has("mute") else self._bit_order[self.registers[address]]
            self._write(address, self._bit_order[value])
        return UNDRIVEN

    def _begin(self, command: int, hz: float, mode: int) -> None:
        self.transfer_start = self._mcu.now
        self._address = None
        if not self._awake or mode != self.spec["spi_mode"]:
            return
        if hz > MAX_CLOCK_HZ:
            self.report(f"SPI clock of {hz / 1e6:.2f} MHz is over 10 MHz")
        self._reading = command >> 7 == self.spec["read_bit"]
        self._address = command & 0x7F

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
