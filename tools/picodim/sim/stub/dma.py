"""A stand-in for `rp2.DMA` that knows the one job it is given: filling a ring from the UART."""

from typing import Any

from picodim.sim.stub.machine import Peripheral

BUFFER_ADDRESS = 0x2000_0040

_UART_DATA = (0x4003_4000, 0x4003_8000)


class DMA(Peripheral):
    channel = 0

    def __init__(self) -> None:
        self.registers = [0] * 16

    def pack_ctrl(self, **fields: int) -> dict[str, int]:
        return fields

    def config(self, *, read: Any, write: Any, count: int, **_more: object) -> None:
        if read not in _UART_DATA:
            return
        self.registers[1] = BUFFER_ADDRESS

        def store(byte: int) -> None:
            index = self.registers[1] - BUFFER_ADDRESS
            write[index] = byte
            self.registers[1] = BUFFER_ADDRESS + (index + 1) % count

        self.chip.on_uart_byte = store
