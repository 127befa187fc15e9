"""The UART, received by DMA: an interrupt and a read would cost 5 us a byte."""

from array import array

import uctypes
from machine import mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import UART

_BASES = (0x40034000, 0x40038000)  # the data register comes first
_DMA = const(0x50000000)
_IMSC_CLEAR = const(0x3038)
_RX_INTERRUPTS = const(0x50)
_DREQ_UART0_RX = const(21)
_WRITE_ADDR = const(1)  # these two index a DMA channel's registers
_WRITE_ADDR_AND_TRIGGER = const(11)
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
        mem32[_BASES[unit] + _IMSC_CLEAR] = _RX_INTERRUPTS
        self._channels: list[Any] = [rp2.DMA(), rp2.DMA()]  # kept: collecting one would stop it
        filler, rearmer = self._channels
        self._registers: list[int] = filler.registers
        self.end_register: int = _DMA + 64 * filler.channel + 4 * _WRITE_ADDR
        rearmer.config(
            read=self._lap,
            write=filler.registers[_WRITE_ADDR_AND_TRIGGER:],
            count=1,
            ctrl=rearmer.pack_ctrl(inc_read=False, inc_write=False),
        )
        control = filler.pack_ctrl(
            size=0,
            inc_read=False,
            treq_sel=_DREQ_UART0_RX + 2 * unit,
            chain_to=rearmer.channel,
        )
        filler.config(read=_BASES[unit], write=self.ring, count=size, ctrl=control, trigger=True)

    def end(self) -> int:
        """Where the next byte will go."""
        return (self._registers[_WRITE_ADDR] - self._address) & self._mask

    def send(self, data: bytes, start: int) -> int:
        """Send what can go without waiting, from index `start`; return how much."""
        if not self._uart.txdone():
            return 0
        return self._uart.write(data, start, _CHUNK) or 0  # type: ignore[call-arg]

    def is_sent(self) -> bool:
        return self._uart.txdone()
