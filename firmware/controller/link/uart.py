"""The UART, received by DMA: an interrupt and a read would cost 5 us a byte."""

from array import array

import uctypes
from machine import mem32
from micropython import const

import rp2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import UART

_CHUNK = const(256)  # within the UART's txbuf


class UartWire:
    """One DMA channel fills `ring`; a second points it back to the start after each lap."""

    def __init__(self, uart: "UART", unit: int, size: int) -> None:
        import rp2  # here, so that the boot can unload it

        self._uart = uart
        self.ring = bytearray(size)
        self._mask = size - 1
        self._address = uctypes.addressof(self.ring)
        self._lap = array("I", (self._address,))
        offset = unit * rp2040.UART_STEP
        mem32[rp2040.UART0_IMSC + rp2040.ATOMIC_CLEAR + offset] = rp2040.UART_RX_INTERRUPTS
        self._channels: list[Any] = [rp2.DMA(), rp2.DMA()]  # kept: collecting one would stop it
        filler, rearmer = self._channels
        self._registers: list[int] = filler.registers
        self.end_register: int = (
            rp2040.DMA_CH0 + rp2040.DMA_STEP * filler.channel + rp2040.WRITE_ADDR
        )
        rearmer.config(
            read=self._lap,
            write=filler.registers[rp2040.AL2_WRITE_ADDR_TRIG // 4 :],
            count=1,
            ctrl=rearmer.pack_ctrl(inc_read=False, inc_write=False),
        )
        control = filler.pack_ctrl(
            size=0,
            inc_read=False,
            treq_sel=rp2040.DREQ_UART0_RX + rp2040.DREQ_STEP * unit,
            chain_to=rearmer.channel,
        )
        filler.config(
            read=rp2040.UART0_DR + offset, write=self.ring, count=size, ctrl=control, trigger=True
        )

    def end(self) -> int:
        """Where the next byte will go."""
        return (self._registers[rp2040.WRITE_ADDR // 4] - self._address) & self._mask

    def send(self, data: bytes, start: int) -> int:
        """Send what can go without waiting, from index `start`; return how much."""
        if not self._uart.txdone():
            return 0
        return self._uart.write(data, start, _CHUNK) or 0  # type: ignore[call-arg]

    def is_sent(self) -> bool:
        return self._uart.txdone()
