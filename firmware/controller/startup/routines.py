"""Builds the routines that the chain's scripts call. Needed only at boot.

Four DMA channels make a small interpreter. `steps` copies a four-word *block* into `worker`'s
registers, which starts it; when the worker has finished it restarts `steps`. A routine is a row of
blocks. A block may hand over to `feeder` instead, which copies the script's next word to wherever
the block said: into a later block or `sender`, as an argument, or into `steps`, as the routine to
run next. `sender` feeds the SPI unit while the worker takes the replies, and so waits for the end.
"""

from array import array
from collections import namedtuple

import rp2
from machine import freq
from micropython import const
from uctypes import addressof

import rp2040
from rp2040 import DMA_INCR_READ, DMA_INCR_WRITE, READ_ADDR, TRANS_COUNT, TREQ_UNPACED, WRITE_ADDR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# An SPI unit, the pin that selects a chip on it, and a period of its clock or a little more
Select = namedtuple("Select", ("spi", "gpio", "active_high", "clock_ns"))

_BYTES = const(rp2040.DMA_EN | rp2040.DMA_IRQ_QUIET)
_WORDS = const(_BYTES | rp2040.DMA_SIZE_WORD)
_COPY = const(_WORDS | DMA_INCR_READ | DMA_INCR_WRITE)
_PLAIN = const(rp2040.FUNCSEL_SIO)  # SIO's level, which for a select is the idle one
_OVERRIDES = (_PLAIN | rp2040.OUTOVER_LOW, _PLAIN | rp2040.OUTOVER_HIGH)
# A write takes a cycle at least, so repeating one keeps the chips' 50 ns of setup, and leaves time
# for a tree of decoders.
_SETUP_WRITES = const(12)
_FIFO_WORDS = const(8)


def _control(flags: int, then: int, request: int = TREQ_UNPACED) -> int:
    """A channel's control word. `then` is the address of the one to start next, or its own."""
    chain_to = (then - rp2040.DMA_CH0) // rp2040.DMA_STEP
    return flags | chain_to << rp2040.DMA_CHAIN_TO_SHIFT | request << rp2040.DMA_TREQ_SHIFT


def _pin(gpio: int) -> int:
    return rp2040.GPIO0_CTRL + rp2040.GPIO_STEP * gpio


def _data_register(spi: int) -> int:
    return rp2040.SPI0_DR + rp2040.SPI_STEP * spi


class Routines:
    """Each method that makes a routine returns its address. `kept` must outlive them."""

    def __init__(self) -> None:
        channels: list[Any] = [rp2.DMA() for _ in range(4)]
        self.kept: list[Any] = list(channels)
        self.channel_bits = sum(1 << channel.channel for channel in channels)
        self.steps, self._worker, self.feeder, self._sender = (
            rp2040.DMA_CH0 + rp2040.DMA_STEP * channel.channel for channel in channels
        )
        self._address_pins: set[int] = set()
        self._selects: set[Select] = set()
        self._addresses: dict[bytes, int] = {}
        self._bin = self.constant(0, 0, _PLAIN, *_OVERRIDES)
        self._word, self._plain, self._overrides = self._bin + 4, self._bin + 8, self._bin + 12
        steps_control = _control(_COPY | rp2040.DMA_WRITE_RING_16, self.steps)
        channels[0].config(write=self._worker, count=4, ctrl=steps_control)
        channels[2].config(count=1, ctrl=_control(_WORDS | DMA_INCR_READ, self.steps))
        self._next = self._take(self.steps + READ_ADDR)

    def constant(self, *words: int) -> int:
        self.kept.append(array("I", words))
        return addressof(self.kept[-1])

    def keep(self, data: bytes) -> int:
        """The address of a copy that nothing alters, and that like lanes share."""
        if data not in self._addresses:
            self.kept.append(bytearray(data))
            self._addresses[data] = addressof(self.kept[-1])
        return self._addresses[data]

    def finish(self, blocks: "list[int]") -> int:
        """A routine of `blocks`, which then goes on with the script."""
        return self.constant(*blocks + self._next)

    def set_pins(self, gpios: "list[int]") -> int:
        self._address_pins.update(gpios)
        blocks: list[int] = []
        for gpio in gpios:
            for level in (0, 1):
                blocks += self._block(self._overrides + 4 * level, _pin(gpio)) + self._next
        return self.constant(*blocks) if blocks else 0

    def send_word(self, select: Select, size: int) -> int:
        """Its argument is the `size` bytes themselves."""
        sending = self._sending(select, size)
        return self.finish(self._take(self._word) + self._burst(select, sending, size, 0))

    def send_block(self, select: Select, size: int) -> int:
        """Its argument is where the `size` bytes are."""
        sending = self._sending(select, size)
        return self.finish(self._take(sending + READ_ADDR) + self._burst(select, sending, size, 0))

    def transfer(self, select: Select) -> int:
        """Its arguments are the size twice, where the bytes are, and where the replies go."""
        sending = self._sending(select, 0)
        routine = self.finish([0] * 16 + self._burst(select, sending, 0, DMA_INCR_WRITE))
        blocks, receiving = self.kept[-1], routine + 16 * 6
        places = (sending + TRANS_COUNT, receiving + TRANS_COUNT, sending, receiving + WRITE_ADDR)
        for n, place in enumerate(places):
            blocks[4 * n : 4 * n + 4] = array("I", self._take(place))
        return routine

    def wait_for_edge(self) -> int:
        """The sync generator leaves a word in its FIFO at each VSYNC."""
        empty = self._block(rp2040.PIO0_RXF0, self._bin, 4)
        wait = self._block(rp2040.PIO0_RXF0, self._bin, request=rp2040.DREQ_PIO0_RX0)
        return self.finish(empty + wait)

    def stop(self, busy: int) -> "tuple[int, int]":
        """Two routines. The second gives the address pins back to SIO, and clears the word at
        `busy`. The first ends any transfer that was left half done, and runs on into the second."""
        blocks: list[int] = []
        for select in self._selects:
            blocks += self._block(self._plain, _pin(select.gpio))
        for spi in {select.spi for select in self._selects}:
            blocks += self._block(_data_register(spi), self._bin, _FIFO_WORDS)
        second = 4 * len(blocks)
        for gpio in self._address_pins:
            blocks += self._block(self._plain, _pin(gpio))
        first = self.constant(*blocks + [self.constant(0), busy, 1, _control(_WORDS, self._worker)])
        return first, first + second

    def _burst(self, select: Select, sending: int, size: int, keep: int) -> "list[int]":
        """The last byte is received half a clock before it ends, so the select is held for a whole
        clock more, by copying a word once a cycle."""
        self._selects.add(select)
        pin, request = _pin(select.gpio), rp2040.DREQ_SPI0_RX + rp2040.DREQ_STEP * select.spi
        return (
            self._block(self._overrides + 4 * select.active_high, pin, _SETUP_WRITES)
            + self._block(sending, self._sender, 4, _COPY)
            + self._block(_data_register(select.spi), self._bin, size, _BYTES | keep, request)
            + self._block(self._plain, self._bin, select.clock_ns * (freq() // 1_000_000) // 1000)
            + self._block(self._plain, pin, _SETUP_WRITES)
        )

    def _sending(self, select: Select, size: int) -> int:
        """The four words that start `sender`."""
        request = rp2040.DREQ_SPI0_TX + rp2040.DREQ_STEP * select.spi
        control = _control(_BYTES | DMA_INCR_READ, self._sender, request)
        return self.constant(self._word, _data_register(select.spi), size, control)

    def _take(self, place: int) -> "list[int]":
        """A block that has the script's next word put at `place`."""
        return [self.constant(place), self.feeder + WRITE_ADDR, 1, _control(_WORDS, self.feeder)]

    def _block(
        self,
        read: int,
        write: int,
        count: int = 1,
        flags: int = _WORDS,
        request: int = TREQ_UNPACED,
    ) -> "list[int]":
        return [read, write, count, _control(flags, self.steps, request)]
