"""An SPI bus, and the two ways to select a chip on it: a pin, or an address decoder."""

from picodim.board.compiled import DecoderKeys, SpiKeys
from picodim.sim.chips.spi_chip import UNDRIVEN, SpiChip
from picodim.sim.pcb import NOWHERE, Pcb

_HOLD_S = 50e-9  # of the select, after the last clock edge


class SpiBus:
    def __init__(self, name: str, spec: SpiKeys, pcb: Pcb) -> None:
        self._name = f"spi.{name}"
        self._pcb = pcb
        self._has_miso = spec["miso"] is not None
        self._is_clocked = spec.get("sck") != NOWHERE
        self._spoilers: set[SpiChip] = set()
        self._selected: list[SpiChip] = []
        self._last_edge = 0.0

    def carry(self, chip: SpiChip) -> None:
        """A fault at the chip's data output then touches every transfer on this bus."""
        chip.spoilers = self._spoilers

    def attach(self, chip: SpiChip) -> None:
        """Wire a chip to its own select pin.

        Driven with the wrong polarity, it misses its own transfers and hears everyone else's.
        """
        active = chip.spec["cs_active_high"]
        self._pcb.watch(chip.spec["cs"], lambda level: self.select(chip, level == active))

    def select(self, chip: SpiChip, selected: bool) -> None:
        if selected == (chip in self._selected):
            return
        if analyser := self._pcb.analyser:
            analyser.select(self._name, chip.index, selected == chip.spec["cs_active_high"])
        if selected:
            self._selected.append(chip)
            return
        self._selected.remove(chip)
        if chip.received:
            if self._last_edge and self._pcb.mcu.now < self._last_edge + _HOLD_S:
                self._pcb.report(self._name, "the select is not held for 50 ns past the last clock")
            self._pcb.record(self._name, chip.transfer_start, chip.index, chip.received)
            chip.received.clear()

    def exchange(self, value: int, hz: float, mode: int, last_edge: float = 0) -> int:
        self._last_edge = last_edge
        selected = self._selected if self._is_clocked else []
        if len(selected) > 1 and not all(chip.received for chip in selected):
            chips = " and ".join(map(str, sorted(chip.index for chip in selected)))
            self._pcb.report(self._name, f"chips {chips} are selected at once")
        miso = UNDRIVEN
        for chip in selected:
            miso &= chip.spi_byte(value, hz, mode)
        for chip in self._spoilers:
            miso = chip.spoil_miso(miso, value)
        if analyser := self._pcb.analyser:
            analyser.spi_byte(self._name, value, miso, hz, mode)
        return miso if self._has_miso else UNDRIVEN


class Decoder:
    """Its outputs have the polarity that its chips need, whatever `cs_active_high` says.

    The address pins change too often to watch, so they are sampled at each edge of the enable.
    """

    def __init__(self, name: str, spec: DecoderKeys, pcb: Pcb) -> None:
        self._name = f"decoder.{name}"
        self._pcb = pcb
        self._address_pins = list(enumerate(spec["address"]))
        self._outputs: dict[int, tuple[SpiBus, SpiChip]] = {}
        self._active: int | None = None
        pcb.watch(spec["enable"], self._enable_changed)

    def attach(self, bus: SpiBus, chip: SpiChip) -> None:
        self._outputs[chip.spec["select"]] = bus, chip

    def _address(self) -> int:
        level = self._pcb.level if self._pcb.shorts else self._pcb.mcu.level
        return sum(1 << bit for bit, gpio in self._address_pins if level(gpio))

    def _enable_changed(self, level: bool | None) -> None:
        if self._active is None:
            if level is False:
                self._active = self._address()
                self._select(self._active, True)
        elif level is not False:
            if level and (address := self._address()) != self._active:
                text = f"address changed from {self._active} to {address} while enabled"
                self._pcb.report(self._name, text)
            self._select(self._active, False)
            self._active = None

    def _select(self, output: int, selected: bool) -> None:
        if output in self._outputs:
            bus, chip = self._outputs[output]
            bus.select(chip, selected)
