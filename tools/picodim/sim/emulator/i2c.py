"""Gives rp2040py's I2C unit its wire time, which it otherwise lacks, and the circuit's answers."""

from collections.abc import Callable
from typing import Any

from picodim.sim.board import VirtualBoard

_CLOCKS_PER_BYTE = 9
_SEEING_CYCLES = 8
_SPIKE_LENGTH = 0xA0  # IC_FS_SPKLEN
_RISE_S = 120e-9
_TX_EMPTY = 0x10  # an abort flushes the FIFO; the silicon then raises this, and rp2040py does not


class I2cWire:
    def __init__(self, board: VirtualBoard, mcu: Any, unit: int) -> None:
        self._board = board
        self._circuit = board.circuit
        self._mcu = mcu
        self._unit = unit
        self._i2c = i2c = mcu.i2c[unit]
        i2c.on_start = self._start
        i2c.on_connect = self._connect
        i2c.on_write_byte = self._write
        i2c.on_read_byte = self._read
        i2c.on_stop = self._stop

    def _hz(self) -> float:
        return float(self._mcu.clk_sys / (self._i2c.scl_high_period + self._i2c.scl_low_period))

    def _after(self, clocks: int, callback: Callable[[], None]) -> None:
        """The unit counts a clock's high time from when it sees the line high, through a filter."""
        cycles = _SEEING_CYCLES + self._i2c.read_uint32(_SPIKE_LENGTH)
        clock_s = 1 / self._hz() + cycles / self._mcu.clk_sys + _RISE_S
        self._board.call_later(clocks * clock_s, callback)

    def _answer(self, complete: Callable[[bool], None], ack: bool) -> None:
        complete(ack)
        if not ack:
            self._i2c.int_raw |= _TX_EMPTY

    def _lose_arbitration(self) -> None:
        self._i2c.arbitration_lost()
        self._i2c.int_raw |= _TX_EMPTY

    def _start(self, _repeated: bool) -> None:
        if self._circuit.i2c_stuck(self._unit):
            self._after(1, self._lose_arbitration)
        else:
            self._after(1, self._i2c.complete_start)

    def _connect(self, address: int, mode: int) -> None:
        ack = self._circuit.i2c_start(self._unit, address, bool(mode), self._hz())
        self._after(_CLOCKS_PER_BYTE, lambda: self._answer(self._i2c.complete_connect, ack))

    def _write(self, value: int) -> None:
        ack = self._circuit.i2c_write(self._unit, value)
        self._after(_CLOCKS_PER_BYTE, lambda: self._answer(self._i2c.complete_write, ack))

    def _read(self, _ack: bool) -> None:
        value = self._circuit.i2c_read(self._unit)
        self._after(_CLOCKS_PER_BYTE, lambda: self._i2c.complete_read(value))

    def _stop(self) -> None:
        self._circuit.i2c_stop(self._unit)
        self._after(1, self._i2c.complete_stop)
