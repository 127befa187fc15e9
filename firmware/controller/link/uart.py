"""The UART, received by DMA: an interrupt and a read would cost 5 us a byte."""

import uctypes
from machine import mem32

import rp2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART


class UartWire:
    """`end_register` holds the address at which DMA will put the next byte of `ring`."""

    def __init__(self, uart: "UART", unit: int, size: int) -> None:
        from .ring import fill_ring  # here, so that the boot can unload it

        self._uart = uart
        self.ring = bytearray(size)
        self._mask = size - 1
        self._address = uctypes.addressof(self.ring)
        offset = unit * rp2040.UART_STEP
        mem32[rp2040.UART0_IMSC + rp2040.ATOMIC_CLEAR + offset] = rp2040.UART_RX_INTERRUPTS
        self.end_register, self._channels = fill_ring(
            self.ring, rp2040.UART0_DR + offset, rp2040.DREQ_UART0_RX + rp2040.DREQ_STEP * unit
        )

    def end(self) -> int:
        """Where the next byte will go."""
        address: int = mem32[self.end_register]
        return (address - self._address) & self._mask

    def send(self, data: bytearray, start: int, stop: int) -> int:
        """Send what can go without waiting, from index `start`; return how much.

        The UART's txbuf holds a whole outbox.
        """
        if not self._uart.txdone():
            return 0
        return self._uart.write(data, start, stop - start) or 0  # type: ignore[call-arg]

    def is_sent(self) -> bool:
        return self._uart.txdone()
