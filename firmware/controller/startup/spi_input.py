"""Sets the SPI input going, on PIO0's last two state machines and four DMA channels.

The CPU takes no part in a transfer. When the select rises, DMA has the receiver forget any odd bits
and count afresh, and then notes how far the ring is filled. So one bad transfer spoils no other.
"""

from array import array

import rp2
from machine import Pin
from micropython import const
from uctypes import addressof

import rp2040

from ..link import spi
from ..link.kernels import MASK, NO_SEAM, SEAM
from ..link.protocols import CRC_TABLE
from ..link.ring import fill_ring, write_register
from . import spi_programs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..link.inbox import Inbox
    from ..stats import Stats

_RECEIVER = const(2)
_WATCHER = const(3)
_ENDS_BYTES = const(4 * spi.END_SLOTS)
_ENDS_RING_BITS = const(8)
_NATIVE_HEADER = (0xA5, 0x5A, 0, 0)


def open_input(spec: "dict[str, Any]", inbox: "Inbox", stats: "Stats") -> spi.SpiInput:
    """`spec` is the board file's [input]."""
    state: Any = array("i", bytes(4 * spi.SPI_WORDS))
    ring = bytearray(spec["ring_bytes"])
    ends = bytearray(2 * _ENDS_BYTES)  # DMA wraps only within an aligned block
    state[spi.ENDS] = addressof(ends) + _ENDS_BYTES - 1 & -_ENDS_BYTES
    state[spi.RING_END], filling = fill_ring(
        ring, rp2040.PIO0_RXF0 + 4 * _RECEIVER, rp2040.DREQ_PIO0_RX0 + _RECEIVER
    )
    noting = _note_ends(state)
    for word, buffer in (
        (spi.RING, ring),
        (spi.CRC_TABLE, CRC_TABLE),
        (spi.INBOX, inbox.state),
        (spi.PAYLOADS, inbox.payloads),
        (spi.COUNTS, stats.counts),
    ):
        state[word] = addressof(buffer)
    state[MASK], state[SEAM] = len(ring) - 1, NO_SEAM
    _describe_frames(state, spec)
    _start_machines(spec)
    return spi.SpiInput(state, inbox.zones, (ring, ends, filling, noting))


def _describe_frames(state: "Any", spec: "dict[str, Any]") -> None:
    state[spi.LONGEST] = spec["longest_bytes"]
    state[spi.IS_AMLOGIC] = spec["protocol"] == "amlogic"
    header = spec["header"] if state[spi.IS_AMLOGIC] else _NATIVE_HEADER
    for half in (0, 1):
        state[spi.HEADER + half] = header[2 * half] << 8 | header[2 * half + 1]
    for form, most in enumerate((0xFFF, 0xFFFF)):
        full = state[spi.FULL_SCALE + form] = min(spec["full_scale"] or most, most)
        state[spi.GAIN + form] = 0xFFFF * 0x8000 // full


def _note_ends(state: "Any") -> "tuple[Any, Any]":
    resetter: Any = rp2.DMA()
    noter: Any = rp2.DMA()
    state[spi.ENDS_END] = write_register(noter)
    control = noter.pack_ctrl(
        inc_read=False, ring_size=_ENDS_RING_BITS, ring_sel=True, chain_to=resetter.channel
    )
    noter.config(read=state[spi.RING_END], write=state[spi.ENDS], count=1, ctrl=control)
    control = resetter.pack_ctrl(
        inc_read=False,
        inc_write=False,
        treq_sel=rp2040.DREQ_PIO0_RX0 + _WATCHER,
        chain_to=noter.channel,
    )
    resetter.config(
        read=rp2040.PIO0_RXF0 + 4 * _WATCHER,
        write=rp2040.PIO0_SM0_INSTR + rp2040.PIO_SM_STEP * _RECEIVER,
        count=2,
        ctrl=control,
        trigger=True,
    )
    return resetter, noter


def _start_machines(spec: "dict[str, Any]") -> None:
    Pin(spec["sck"], Pin.IN, Pin.PULL_DOWN)
    mosi = Pin(spec["mosi"], Pin.IN, Pin.PULL_DOWN)
    cs = Pin(spec["cs"], Pin.IN, Pin.PULL_UP)
    program = spi_programs.receiver(spec["sck"], edge=int(spec["spi_mode"] in (0, 3)))
    receiver = rp2.StateMachine(_RECEIVER, program, in_base=mosi, jmp_pin=cs)
    watcher = rp2.StateMachine(_WATCHER, spi_programs.ends, in_base=cs)
    _load(receiver, "x", 8 * (spec["longest_bytes"] + 1))  # and it stays in OSR
    _load(watcher, "x", rp2.asm_pio_encode("mov(isr, null)", 0))
    _load(watcher, "y", rp2.asm_pio_encode("mov(x, osr)", 0))
    watcher.active(1)
    receiver.active(1)


def _load(machine: "Any", register: str, value: int) -> None:
    machine.put(value)
    machine.exec("pull()")
    machine.exec("mov(%s, osr)" % register)
