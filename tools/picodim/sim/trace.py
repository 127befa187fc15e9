"""Records a running circuit as a VCD file, for GTKWave or PulseView.

The trace has VSYNC, each BD9267KUT channel, a busy wire for each bus, and the total LED current.
The other chips keep their own PWM time, so they add their mean current and have no wires.
"""

import heapq
import io
import itertools
import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from vcd.writer import Variable, VCDWriter

from picodim.board import CompiledBoard
from picodim.saving import writing
from picodim.sim.buses.vsync import STOPPED_S
from picodim.sim.chips.base import ChipModel
from picodim.sim.chips.bd9267kut import BD9267KUT, COUNTS
from picodim.sim.circuit import Circuit, Transfer

LAG_US = 100_000  # frames and transfers are known only once over, so writing stays this far behind

Pulse = tuple[Variable[Any], int, float, float]  # wire, start count, duty, mA


class Trace:
    def __init__(self, circuit: Circuit, board: CompiledBoard, path: Path | str) -> None:
        self._circuit = circuit
        self._mcu = circuit.pcb.mcu
        self._closing = ExitStack()
        file = self._closing.enter_context(writing(Path(path)))
        self._file = io.TextIOWrapper(file, "ascii", write_through=True)
        self._written_us = round(self._mcu.now * 1e6)
        self._writer = VCDWriter(self._file, timescale="1 us", init_timestamp=self._written_us)
        self._vsync = self._wire("vsync")
        self._buses = {
            f"{kind}.{name}": self._wire(f"{kind}_{name}_busy")
            for kind in ("spi", "i2c")
            for name in board[kind]
        }
        self._channels = {
            chip: [self._wire(f"chip{chip.index}_ch{n}") for n in range(chip.strings)]
            for chip in circuit.chips
            if isinstance(chip, BD9267KUT)
        }
        self._others = [chip for chip in circuit.chips if chip not in self._channels]
        self._total = self._writer.register_var("picodim", "led_ma", "real", init=0.0)

        # Each event adds to a signal's level, so that pulses which touch or overlap merge.
        self._events: list[tuple[int, int, Variable[Any], float]] = []
        self._order = itertools.count()
        self._levels: dict[Variable[Any], float] = {}
        self._others_ma = 0.0
        self._period_s: float = 1 / board["panel"]["pwm_hz"]
        self._frame: tuple[float, list[Pulse]] | None = None

        circuit.on_frame.append(self._begin_frame)
        circuit.on_tick.append(self._tick)
        circuit.pcb.on_transfer.append(self._add_transfer)

    def close(self) -> None:
        if self._file.closed:
            return
        self._circuit.on_frame.remove(self._begin_frame)
        self._circuit.on_tick.remove(self._tick)
        self._circuit.pcb.on_transfer.remove(self._add_transfer)
        end_us = round(self._mcu.now * 1e6)
        with self._closing:
            self._end_frame()
            self._write_until(end_us)
            self._writer.close(end_us)

    def _wire(self, name: str) -> Variable[Any]:
        return self._writer.register_var("picodim", signal_name(name), "wire", size=1, init=0)

    def _begin_frame(self) -> None:
        self._period_s = self._circuit.vsync.period_s or self._period_s
        self._end_frame()
        pulses = [
            (wire, start, duty, chip.current_ma)
            for chip, wires in self._channels.items()
            for wire, start, duty in zip(wires, chip.pulse_starts, chip.duties, strict=True)
            if duty
        ]
        self._frame = self._mcu.now, pulses

    def _end_frame(self) -> None:
        """Lay out the open frame, now that its length is known."""
        if self._frame is None:
            return
        (edge, pulses), self._frame = self._frame, None
        self._add_pulse(self._vsync, edge, edge + self._circuit.vsync.high_s)
        for wire, start, duty, current_ma in pulses:
            on = edge + self._period_s * start / COUNTS
            off = on + self._period_s * duty
            self._add_pulse(wire, on, off)
            self._add_pulse(self._total, on, off, current_ma)

    def _add_transfer(self, bus: str, transfer: Transfer) -> None:
        self._add_pulse(self._buses[bus], transfer.start, transfer.end)

    def _tick(self) -> None:
        now = self._mcu.now
        if self._frame and now - self._frame[0] > STOPPED_S:
            self._end_frame()
        others_ma = sum(map(_mean_ma, self._others))
        if not math.isclose(others_ma, self._others_ma, abs_tol=0.01):
            self._add_step(self._total, round(now * 1e6), others_ma - self._others_ma)
            self._others_ma = others_ma
        self._write_until(round(now * 1e6) - LAG_US)

    def _add_pulse(self, signal: Variable[Any], on: float, off: float, height: float = 1) -> None:
        on_us = round(on * 1e6)
        self._add_step(signal, on_us, height)
        self._add_step(signal, max(round(off * 1e6), on_us + 1), -height)  # keep it visible

    def _add_step(self, signal: Variable[Any], time_us: int, step: float) -> None:
        event = max(time_us, self._written_us), next(self._order), signal, step
        heapq.heappush(self._events, event)

    def _write_until(self, end_us: int) -> None:
        events, levels = self._events, self._levels
        while events and events[0][0] <= end_us:
            self._written_us = time_us = events[0][0]
            changed = {}
            while events and events[0][0] == time_us:
                _, _, signal, step = heapq.heappop(events)
                changed[signal] = levels[signal] = levels.get(signal, 0.0) + step
            for signal, level in changed.items():
                value = abs(round(level, 2)) if signal is self._total else level > 0
                self._writer.change(signal, time_us, value)


def signal_name(name: str) -> str:
    return "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name)


def _mean_ma(chip: ChipModel) -> float:
    duties = chip.duties
    return sum(duties) / len(duties) * chip.strings * chip.current_ma
