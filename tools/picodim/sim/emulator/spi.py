"""Joins one of rp2040py's SPI units to the circuit, at the pace of the real unit."""

from typing import Any

from picodim.board.schema.costs import spi_byte_clocks
from picodim.sim.circuit import Circuit

_MODES = (0, 1, 3, 2)  # rp2040py numbers modes 2 and 3 the other way round


class SpiWire:
    """A byte is received after eight clocks, which is half a clock before its last one ends. The
    next byte waits for the gap that the real unit leaves, and rp2040py does not."""

    def __init__(self, circuit: Circuit, mcu: Any, unit: int) -> None:
        self._circuit = circuit
        self._unit = unit
        self._spi = mcu.spi[unit]
        self._clock = mcu.clock
        self._reply = 0
        self._free_ns = 0.0
        self._alarm = mcu.clock.create_alarm(self._answer)
        self._spi.on_transmit = self._begin

    def _begin(self, value: int) -> None:
        spi, now_ns = self._spi, self._clock.nanos
        mode, hz = _MODES[spi.spi_mode], spi.clock_frequency
        clock_ns, start_ns = 1e9 / hz, max(now_ns, self._free_ns)
        self._free_ns = start_ns + spi_byte_clocks(mode) * clock_ns
        last_edge = (start_ns + 8.5 * clock_ns) / 1e9
        self._reply = self._circuit.spi_byte(self._unit, value, hz, mode, last_edge)
        self._alarm.schedule(start_ns - now_ns + 8 * clock_ns)

    def _answer(self) -> None:
        self._spi.complete_transmit(self._reply)
