"""Joins one of rp2040py's SPI units to the circuit, at the pace of the real unit."""

from typing import Any

from picodim.board.schema.costs import spi_byte_clocks
from picodim.sim.circuit import Circuit

_MODES = (0, 1, 3, 2)  # rp2040py numbers modes 2 and 3 the other way round


class SpiWire:
    """rp2040py gives a byte eight clocks. The answer is held back for the gap that follows."""

    def __init__(self, circuit: Circuit, mcu: Any, unit: int) -> None:
        self._circuit = circuit
        self._unit = unit
        self._spi = mcu.spi[unit]
        self._reply = 0
        self._alarm = mcu.clock.create_alarm(self._answer)
        self._spi.on_transmit = self._begin

    def _begin(self, value: int) -> None:
        spi = self._spi
        mode, hz = _MODES[spi.spi_mode], spi.clock_frequency
        self._reply = self._circuit.spi_byte(self._unit, value, hz, mode)
        self._alarm.schedule(spi_byte_clocks(mode) * 1e9 / hz)

    def _answer(self) -> None:
        self._spi.complete_transmit(self._reply)
