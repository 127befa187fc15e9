"""Records the wires at the chips as a VCD file, as a logic analyser would.

The back ends hand over whole bytes, so each byte's edges are drawn here, at its bus's clock. DMA's
own steps take no time in them, so a select is drawn at least `_SELECT_S` clear of its neighbours.
"""

import io
from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

from vcd.writer import Variable, VCDWriter

from picodim.board.compiling.pins import pin_uses
from picodim.board.schema.costs import i2c_bit_us, spi_byte_clocks
from picodim.saving import writing
from picodim.sim.chips.bd9267kut import COUNTS
from picodim.sim.circuit import Circuit
from picodim.sim.trace import LAG_US, signal_name

_TICKS_HZ = 100_000_000
_SELECT_S = 100e-9
_DATA_LAG_S = 10e-9  # after the clock edge that shifts it
_DRAWN = ("cs", "sda", "scl")


class Analyser:
    def __init__(self, circuit: Circuit, path: Path) -> None:
        self._circuit, self._pcb = circuit, circuit.pcb
        self._closing = ExitStack()
        file = io.TextIOWrapper(self._closing.enter_context(writing(path)), "ascii")
        self._closing.callback(file.detach)
        self._written = round(self._pcb.mcu.now * _TICKS_HZ)
        self._writer = VCDWriter(file, timescale="10 ns", init_timestamp=self._written)
        self._wires: dict[str, Variable[Any]] = {}
        self._changes: list[tuple[int, Variable[Any], bool]] = []
        self._free_at: dict[str, float] = defaultdict(float)  # each bus is drawn up to here
        self._is_open: dict[str, bool] = defaultdict(bool)  # an I2C transfer is under way
        self._register_wires()
        self._pcb.analyser = self
        circuit.on_frame.append(self._draw_hsync)
        circuit.on_tick.append(self._tick)

    def close(self) -> None:
        if self._pcb.analyser is not self:
            return
        self._pcb.analyser = None
        self._circuit.on_frame.remove(self._draw_hsync)
        self._circuit.on_tick.remove(self._tick)
        with self._closing:
            end = round((max(self._pcb.mcu.now, 0, *self._free_at.values()) + 1e-6) * _TICKS_HZ)
            self._write_until(end)
            self._writer.close(end)

    def select(self, bus: str, chip: int, level: bool) -> None:
        start = self._take(bus, 2 * _SELECT_S)
        self._set(f"chip{chip}_cs", start + _SELECT_S, level)

    def spi_byte(self, bus: str, sent: int, answer: int, hz: float, mode: int) -> None:
        start = self._take(bus, spi_byte_clocks(mode) / hz)
        rests_high, shifts_first = divmod(mode, 2)
        for bit in range(8):
            now = start + bit / hz
            self._set(f"{bus}.mosi", now + _DATA_LAG_S, sent << bit & 0x80)
            self._set(f"{bus}.miso", now + _DATA_LAG_S, answer << bit & 0x80)
            leading = now + (0 if shifts_first else 0.5 / hz)
            self._set(f"{bus}.sck", leading, not rests_high)
            self._set(f"{bus}.sck", leading + 0.5 / hz, rests_high)

    def i2c_start(self, bus: str) -> None:
        steps = [("sda", 1), ("scl", 1)] if self._is_open[bus] else []
        self._is_open[bus] = True
        self._i2c_quarters(bus, [*steps, ("sda", 0), ("scl", 0)])

    def i2c_byte(self, bus: str, value: int, is_acknowledged: bool) -> None:
        for bit in f"{value:08b}{not is_acknowledged:d}":
            self._i2c_quarters(bus, [("sda", int(bit)), ("scl", 1), ("scl", 1), ("scl", 0)])

    def i2c_stop(self, bus: str) -> None:
        if self._is_open.pop(bus, False):
            self._i2c_quarters(bus, [("sda", 0), ("scl", 1), ("sda", 1)])

    def _i2c_quarters(self, bus: str, steps: list[tuple[str, int]]) -> None:
        quarter_s = i2c_bit_us(self._pcb.board["i2c"][bus.removeprefix("i2c.")]["hz"]) / 4e6
        for line, level in steps:
            self._set(f"{bus}.{line}", self._take(bus, quarter_s), level)

    def _register_wires(self) -> None:
        board, mcu = self._pcb.board, self._pcb.mcu
        on_spi = {n: chip for n, chip in enumerate(board["chips"]) if "spi_mode" in chip}
        for bus in {chip["bus"]: chip for chip in on_spi.values()}.values():
            name = f"spi.{bus['bus']}"
            self._register(f"{name}.sck", bus["spi_mode"] > 1)
            self._register(f"{name}.mosi", False)
            if board["spi"][bus["bus"]]["miso"] is not None:
                self._register(f"{name}.miso", True)
        for n, chip in on_spi.items():
            self._register(f"chip{n}_cs", not chip["cs_active_high"])
        for name in board["i2c"]:
            self._register(f"i2c.{name}.scl", True)
            self._register(f"i2c.{name}.sda", True)
        if board["sync"]["hsync"] is not None:
            self._register("hsync", False)
        enables = {decoder["enable"] for decoder in board["decoder"].values()}
        for gpio, key in {use.gpio: use.key for use in pin_uses(board)}.items():
            if gpio in self._circuit.watched - enables and key not in _DRAWN:
                name = key if key == "vsync" else f"gp{gpio}_{key}"
                self._register(name, bool(mcu.level(gpio)))
                self._pcb.watch(gpio, partial(self._pin_changed, name))

    def _register(self, name: str, level: bool) -> None:
        self._wires[name] = self._writer.register_var(
            "picodim", signal_name(name), "wire", size=1, init=level
        )

    def _pin_changed(self, name: str, level: bool | None) -> None:
        if self._pcb.analyser is self:
            self._set(name, self._pcb.mcu.now, bool(level))

    def _draw_hsync(self) -> None:
        """Of the period that has just ended, since no back end reports so fast a wire."""
        if period_s := self._circuit.vsync.period_s:
            start = self._pcb.mcu.now - period_s
            for half in range(2 * COUNTS):
                self._set("hsync", start + period_s * (half + 0.5) / (2 * COUNTS), ~half & 1)

    def _take(self, bus: str, seconds: float) -> float:
        """When the bus is next free for that long."""
        start = max(self._pcb.mcu.now, self._free_at[bus])
        self._free_at[bus] = start + seconds
        return start

    def _set(self, name: str, time_s: float, level: int) -> None:
        if wire := self._wires.get(name):
            self._changes.append((round(time_s * _TICKS_HZ), wire, bool(level)))

    def _tick(self) -> None:
        lag = LAG_US * _TICKS_HZ // 1_000_000
        if (end := round(self._pcb.mcu.now * _TICKS_HZ) - lag) > self._written + lag:
            self._write_until(end)

    def _write_until(self, end: int) -> None:
        changes = sorted(self._changes, key=itemgetter(0))
        self._changes = [change for change in changes if change[0] > end]
        for tick, wire, level in changes[: len(changes) - len(self._changes)]:
            self._writer.change(wire, max(tick, self._written), level)
        self._written = end
