"""The board around the MCU: chip models on their buses and pins, built from a compiled board.

A back end reports pin changes, bus bytes and the passing of time; tests read the light, inject
faults and check that `violations` stays empty. Undriven pins rest at their inactive level.
"""

from collections.abc import Callable
from typing import Any

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.sim.buses.i2c import I2cBus, I2cPinDecoder
from picodim.sim.buses.spi import Decoder, SpiBus
from picodim.sim.buses.vsync import Vsync
from picodim.sim.chips import MODELS
from picodim.sim.chips.base import ChipModel
from picodim.sim.chips.spi_chip import UNDRIVEN
from picodim.sim.mcu import Mcu
from picodim.sim.pcb import Pcb, Transfer

__all__ = ["Circuit", "Mcu", "Transfer"]


class Circuit:
    def __init__(self, board: CompiledBoard, mcu: Mcu) -> None:
        self.pcb = pcb = Pcb(board, mcu)
        self.violations = pcb.violations
        self.chips: list[ChipModel] = [
            MODELS[spec["type"]](index, spec, pcb) for index, spec in enumerate(board["chips"])
        ]
        self.vsync = Vsync(pcb, self._chips_on("vsync"))
        self.on_frame = self.vsync.on_frame
        self.on_tick: list[Callable[[], None]] = [chip.tick for chip in self.chips if chip.TICKS]
        self._spi = self._wire_spi(board)
        self._i2c = self._wire_i2c(board)
        self._listeners = pcb.listeners
        self.watched = frozenset(pcb.listeners)
        for gpio in self.watched:
            self.pin_changed(gpio, mcu.level(gpio))

    def _chips_on(self, wires: str) -> list[Any]:
        return [chip for chip in self.chips if wires in chip.WIRES]

    def _wire_spi(self, board: CompiledBoard) -> dict[int, SpiBus]:
        buses = {name: SpiBus(name, spec, self.pcb) for name, spec in board["spi"].items()}
        decoders = {name: Decoder(name, spec, self.pcb) for name, spec in board["decoder"].items()}
        for chip in self._chips_on("spi"):
            bus = buses[chip.spec["bus"]]
            bus.carry(chip)
            if chip.spec["decoder"] is None:
                bus.attach(chip)
            else:
                decoders[chip.spec["decoder"]].attach(bus, chip)
        return {board["spi"][name]["id"]: bus for name, bus in buses.items()}

    def _wire_i2c(self, board: CompiledBoard) -> dict[int, I2cBus]:
        chips = self._chips_on("i2c")
        units = {}
        for name, spec in board["i2c"].items():
            bus = I2cBus(name, spec, self.pcb, [c for c in chips if c.spec["bus"] == name])
            if spec["acknowledge"] and spec["id"] is not None:
                units[spec["id"]] = bus
            else:
                I2cPinDecoder(bus, spec, self.pcb)
        return units

    # The back end's side

    def pin_changed(self, gpio: int, level: bool | None) -> None:
        if gpio in self.pcb.shorts:
            self._follow_short(gpio)
            return
        for listener in self._listeners.get(gpio, ()):
            listener(level)

    def _follow_short(self, gpio: int) -> None:
        other = self.pcb.shorts.get(gpio, False)
        for pin in (gpio,) if isinstance(other, bool) else (gpio, other):
            for listener in self._listeners.get(pin, ()):
                listener(self.pcb.level(pin))

    def spi_byte(self, unit: int, value: int, hz: float, mode: int, last_edge: float = 0) -> int:
        """Call at the start of each byte; returns what MISO carries. `last_edge` is when its clock
        will stop, for a back end that knows."""
        bus = self._spi.get(unit)
        return bus.exchange(value, hz, mode, last_edge) if bus else UNDRIVEN

    def i2c_start(self, unit: int, address: int, read: bool, hz: float) -> bool:
        """A START or repeated START and its address; returns whether it is acknowledged."""
        bus = self._i2c.get(unit)
        if bus is None:
            return False
        bus.check_clock(hz)
        return bus.start(address, read)

    def i2c_write(self, unit: int, value: int) -> bool:
        return unit in self._i2c and self._i2c[unit].write(value)

    def i2c_read(self, unit: int) -> int:
        return self._i2c[unit].read() if unit in self._i2c else UNDRIVEN

    def i2c_stop(self, unit: int) -> None:
        if unit in self._i2c:
            self._i2c[unit].stop()

    def i2c_stuck(self, unit: int) -> bool:
        return unit in self._i2c and self._i2c[unit].stuck

    def tick(self) -> None:
        """Call each simulated millisecond, and after a PWM change if that is known sooner."""
        for listener in self.on_tick:
            listener()

    # The test's side

    @property
    def wire(self) -> list[Transfer] | None:
        """Set this to a list, and every SPI and I2C transfer is appended to it."""
        return self.pcb.wire

    @wire.setter
    def wire(self, transfers: list[Transfer] | None) -> None:
        self.pcb.wire = transfers

    def zone_duties(self) -> list[float]:
        """How much of the time each zone is really lit: the mean of its channels, 0 to 1."""
        panel = self.pcb.board["panel"]
        zones: list[list[float]] = [[] for _ in range(panel["columns"] * panel["rows"])]
        for chip in self.chips:
            for zone, duty in zip(chip.spec["zones"], chip.duties, strict=True):
                if zone is not None:
                    zones[zone].append(duty)
        return [sum(duties) / len(duties) if duties else 0.0 for duties in zones]

    def inject(self, chip: int, kind: str, channel: int | None = None) -> None:
        self._chip(chip).inject(kind, channel)

    def heal(self, chip: int, kind: str | None = None, channel: int | None = None) -> None:
        self._chip(chip).heal(kind, channel)

    def short(self, gpio: int, other: int | bool) -> None:
        """Short a select or an address line to another, or to a level, until `clear_shorts`."""
        board = self.pcb.board
        lines = {chip["cs"] for chip in board["chips"] if chip.get("cs") is not None}
        for decoder in board["decoder"].values():
            lines |= {decoder["enable"], *decoder["address"]}
        pins = [gpio] if isinstance(other, bool) else [gpio, other]
        if not lines.issuperset(pins):
            names = ", ".join(f"GP{line}" for line in sorted(lines)) or "none on this board"
            raise PicodimError(f"only selects and address lines can be shorted: {names}")
        self.pcb.shorts |= dict(zip(pins, (other, gpio), strict=False))
        self._follow_short(gpio)

    def clear_shorts(self) -> None:
        shorted, self.pcb.shorts = self.pcb.shorts, {}
        for gpio in shorted:
            self._follow_short(gpio)

    def _chip(self, index: int) -> ChipModel:
        if not 0 <= index < len(self.chips):
            raise PicodimError(f"no chip {index}: this board has chips 0-{len(self.chips) - 1}")
        return self.chips[index]
