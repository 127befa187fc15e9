"""Starts DMA filling a ring of bytes from a peripheral, for ever. Needed only at boot."""

from array import array

import rp2
from uctypes import addressof

import rp2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def fill_ring(ring: bytearray, source: int, request: int) -> "tuple[int, Any]":
    """One channel fills it, and a second points that one back to the start after each lap.

    Returns the register that holds the address of the next byte, and what must be kept: collecting
    a channel would stop it.
    """
    lap = array("I", (addressof(ring),))
    filler: Any = rp2.DMA()
    rearmer: Any = rp2.DMA()
    rearmer.config(
        read=lap,
        write=filler.registers[rp2040.AL2_WRITE_ADDR_TRIG // 4 :],
        count=1,
        ctrl=rearmer.pack_ctrl(inc_read=False, inc_write=False),
    )
    control = filler.pack_ctrl(size=0, inc_read=False, treq_sel=request, chain_to=rearmer.channel)
    filler.config(read=source, write=ring, count=len(ring), ctrl=control, trigger=True)
    return write_register(filler), (filler, rearmer, lap)


def write_register(channel: "Any") -> int:
    number: int = channel.channel
    return rp2040.DMA_CH0 + rp2040.DMA_STEP * number + rp2040.WRITE_ADDR
