"""A stand-in for `rp2.DMA` that knows the one job it is given: filling a ring from the UART."""

from typing import Any

from picodim.sim.stub.machine import Peripheral

_UART_DATA = (0x4003_4000, 0x4003_8000)


class DMA(Peripheral):
    channel = 0

    def __init__(self) -> None:
        self.registers = [0] * 16

    def pack_ctrl(self, **fields: int) -> dict[str, int]:
        return fields

    def config(self, *, read: Any, write: Any, ctrl: dict[str, int], **_more: object) -> None:
        if read not in _UART_DATA:
            return
        if len(write) != 1 << ctrl["ring_size"]:
            raise ValueError("the buffer is not the size of the DMA ring")

        def store(byte: int) -> None:
            write[self.registers[1]] = byte
            self.registers[1] = (self.registers[1] + 1) % len(write)

        self.chip.on_uart_byte = store
