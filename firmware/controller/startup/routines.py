"""Builds the chain: the routines that its scripts call, and its tables. Needed only at boot.

Four DMA channels make a small interpreter. `steps` copies a four-word *block* into `worker`'s
registers, which starts it; when the worker has finished it restarts `steps`. A routine is a row of
blocks. A block may hand over to `feeder` instead, which copies the script's next word to wherever
the block said: into a later block or `sender`, as an argument, or into `steps`, as the routine to
run next. `sender` feeds the SPI unit while the worker takes the replies, and so waits for the end.

DMA cannot reach SIO, so a pin is set by the output override in its control register.
"""

from array import array

import rp2
from micropython import const
from uctypes import addressof

import rp2040
from dimming.tables import long_words
from rohm.bd9267kut import BD9267KUT, DUTY, WATCHED_BITS

from ..frame import script
from ..frame.chain import Chain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pwmsync.generator import Sync

    from ..frame.interrupt import Interrupt
    from ..units import Unit

    Seat = tuple[Unit, dict[str, Any], int, list[int], int]

_BYTES = const(rp2040.DMA_EN | rp2040.DMA_IRQ_QUIET)
_WORDS = const(_BYTES | rp2040.DMA_SIZE_WORD)
_OVERRIDES = (rp2040.FUNCSEL_SIO | rp2040.OUTOVER_LOW, rp2040.FUNCSEL_SIO | rp2040.OUTOVER_HIGH)
# A write takes a cycle at least, so repeating one keeps the chips' 50 ns of setup and hold, and
# leaves time for a tree of decoders.
_SETUP_WRITES = const(12)
_HOLD_WRITES = const(4)

_ROUND_US = const(150_000)  # every chip is read at least this often
_REGISTERS = const(17)


def can_chain(chip: "Any", modes: "set[int]") -> bool:
    """DMA neither splits a burst, reverses bits nor changes the bus's mode, one of `modes`."""
    return isinstance(chip, BD9267KUT) and chip.burst and not chip.port.frame[3] and len(modes) == 1


def make_chain(
    seats: "list[Seat]", large: "tuple[Any, Any]", frame_us: int, sync: "Sync", frames: "Interrupt"
) -> Chain:
    """A seat is a unit, its bus, its select or its decoder's enable pin, that decoder's address
    pins, and its output there. `large` is room for the rows and the script, and `frame_us` the
    longest frame to expect."""
    if any(_order(seats[n - 1]) > _order(seats[n]) for n in range(1, len(seats))):
        seats.sort(key=_order)  # only then: MicroPython is at its slowest on a sorted list
    readable = any(_port(seat).readable for seat in seats)
    readings = min(len(seats), -(-len(seats) * frame_us // _ROUND_US)) if readable else 0
    slot_count = script.ERRANDS + readings
    state, slots = long_words(script.STATE_WORDS), long_words(slot_count * script.SLOT_BYTES // 4)
    jobs, routines = long_words(len(seats) + slot_count), _Routines()
    rows, words = large
    lanes, pin_changes = _fill_rows(rows, seats, routines)
    # The chips come in two runs, each in order, and any job may need a wait.
    widest = max(len(seat[3]) for seat in seats)
    needed = 2 * pin_changes + 7 * len(seats) + (widest + 6) * (slot_count + 2)
    if len(words) < needed:
        words = long_words(needed)
    watched = bytearray(WATCHED_BITS)
    words[0] = state[script.WAIT] = routines.wait_for_edge()
    state[script.NOTHING] = routines.finish([])
    state[script.STOP] = routines.stop(addressof(state) + 4 * script.BUSY)
    state[script.FEEDER] = routines.feeder + rp2040.READ_ADDR
    state[script.STEPS] = routines.steps + rp2040.AL3_READ_ADDR_TRIG
    state[script.CHIPS], state[script.READINGS] = len(seats), readings
    for word, table in (
        (script.ROWS, rows),
        (script.SLOTS, slots),
        (script.JOBS, jobs),
        (script.SCRIPT, words),
        (script.WATCHED, watched),
    ):
        state[word] = addressof(table)
    tables = (state, lanes, rows, slots, routines.kept + [jobs, words, watched])
    return Chain([seat[0] for seat in seats], tables, sync, frames)


def _fill_rows(rows: "Any", seats: "list[Seat]", routines: "_Routines") -> "tuple[Any, int]":
    """Returns the lanes, and how often an address pin changes in one run through the chips."""
    starts = [n for n in range(len(seats)) if not n or not _share_a_lane(seats[n - 1], seats[n])]
    lanes = array("I", [word for n in starts for word in _lane(routines, seats[n])])
    lane = addressof(lanes) - 4 * script.LANE_WORDS
    pin_changes = number = 0
    header = b""
    for n, seat in enumerate(seats):
        chip: Any = seat[0].chip
        changed, number = number ^ seat[4], seat[4]
        if n in starts:
            lane += 4 * script.LANE_WORDS
            header = chip.port.header(DUTY, False)
            changed = (1 << len(seat[3])) - 1
        while changed:
            changed &= changed - 1
            pin_changes += 1
        row = n * script.ROW_BYTES // 4
        rows[row + script.LANE] = lane
        rows[row + script.NUMBER] = number
        rows[row + script.SOURCE] = addressof(chip.head_duties(header))
        rows[row + script.IMAGE] = addressof(chip.healthy_reply)
    return lanes, pin_changes


def _order(seat: "Seat") -> int:
    return seat[2] << 8 | seat[4]


def _port(seat: "Seat") -> "Any":
    chip: Any = seat[0].chip
    return chip.port


def _share_a_lane(one: "Seat", other: "Seat") -> bool:
    port, theirs = _port(one), _port(other)
    alike = port.frame == theirs.frame and port.layout == theirs.layout
    return alike and one[1] is other[1] and one[2] == other[2]


def _lane(routines: "_Routines", seat: "Seat") -> "tuple[int, ...]":
    """The words of a lane, in the order of `script`'s constants."""
    _, bus, gpio, address, _ = seat
    port = _port(seat)
    level = port.frame[0] and not address  # a decoder's enable is low, whatever its outputs are
    select = (bus["id"], gpio, level)
    header = len(port.header(DUTY, False))
    command = bytearray(port.header(0, True) + bytes(_REGISTERS))
    routines.kept.append(command)
    return (
        (1 << len(address)) - 1,
        routines.set_pins(address),
        routines.send(select, header + 2),
        routines.send(select, header + 32),
        routines.transfer(select),
        addressof(command),
        len(command),
        script.TRANSFER_NS + len(command) * port.byte_ns if port.readable else 0,
        port.byte_ns,
    )


def _control(flags: int, then: int, request: int = rp2040.TREQ_UNPACED) -> int:
    """A channel's control word. `then` is the address of the one to start next, or its own."""
    return (
        flags
        | (then - rp2040.DMA_CH0) // rp2040.DMA_STEP << rp2040.DMA_CHAIN_TO_SHIFT
        | request << rp2040.DMA_TREQ_SHIFT
    )


class _Routines:
    """Each method that makes a routine returns its address. `kept` must outlive them."""

    def __init__(self) -> None:
        channels: list[Any] = [rp2.DMA() for _ in range(4)]
        self.kept: list[Any] = list(channels)
        self.steps, self._worker, self.feeder, self._sender = (
            rp2040.DMA_CH0 + rp2040.DMA_STEP * channel.channel for channel in channels
        )
        self._address_pins: list[int] = []
        self._bin = self._constant(0)
        steps_flags = (
            _WORDS | rp2040.DMA_INCR_READ | rp2040.DMA_INCR_WRITE | rp2040.DMA_WRITE_RING_16
        )
        channels[0].config(write=self._worker, count=4, ctrl=_control(steps_flags, self.steps))
        channels[2].config(count=1, ctrl=_control(_WORDS | rp2040.DMA_INCR_READ, self.steps))
        self._next = self._take(self.steps + rp2040.READ_ADDR)

    def finish(self, blocks: "list[int]") -> int:
        """A routine of `blocks`, which then goes on with the script."""
        return self._constant(*blocks + self._next)

    def set_pins(self, gpios: "list[int]") -> int:
        self._address_pins += [gpio for gpio in gpios if gpio not in self._address_pins]
        levels = self._constant(*_OVERRIDES)
        blocks: list[int] = []
        for gpio in gpios:
            for level in (0, 4):
                blocks += self._block(levels + level, rp2040.GPIO0_CTRL + 8 * gpio) + self._next
        return self._constant(*blocks) if blocks else 0

    def send(self, select: "tuple[Any, ...]", size: int) -> int:
        """Its argument is where the `size` bytes are."""
        start = self._sender_words(select[0], size)
        return self.finish(
            self._take(self._sender + rp2040.READ_ADDR) + self._burst(select, start, size, 0)
        )

    def transfer(self, select: "tuple[Any, ...]") -> int:
        """Its arguments are the size twice, where the bytes are, and where the replies go."""
        start = self._sender_words(select[0], 0)
        blocks = array(
            "I", [0] * 16 + self._burst(select, start, 0, rp2040.DMA_INCR_WRITE) + self._next
        )
        self.kept.append(blocks)
        receiving = addressof(blocks) + 16 * 6
        places = (
            start + 4,
            receiving + rp2040.TRANS_COUNT,
            self._sender + rp2040.READ_ADDR,
            receiving + rp2040.WRITE_ADDR,
        )
        for n, place in enumerate(places):
            blocks[4 * n : 4 * n + 4] = array("I", self._take(place))
        return addressof(blocks)

    def wait_for_edge(self) -> int:
        empty = self._block(rp2040.PIO0_RXF0, self._bin, 4)
        return self.finish(
            empty + self._block(rp2040.PIO0_RXF0, self._bin, request=rp2040.DREQ_PIO0_RX0)
        )

    def stop(self, busy: int) -> int:
        """Give the address pins back to SIO, and clear the word at `busy`."""
        plain = self._constant(rp2040.FUNCSEL_SIO, 0)
        blocks: list[int] = []
        for gpio in self._address_pins:
            blocks += self._block(plain, rp2040.GPIO0_CTRL + 8 * gpio)
        return self._constant(*blocks + [plain + 4, busy, 1, _control(_WORDS, self._worker)])

    def _burst(self, select: "tuple[Any, ...]", start: int, size: int, keep: int) -> "list[int]":
        unit, gpio, level = select
        pin = rp2040.GPIO0_CTRL + 8 * gpio
        levels = self._constant(
            *[_OVERRIDES[level]] * _HOLD_WRITES + [rp2040.FUNCSEL_SIO] * _SETUP_WRITES
        )
        return (
            self._block(levels, pin, _SETUP_WRITES)
            + self._block(
                start,
                self._sender + rp2040.WRITE_ADDR,
                3,
                _WORDS | rp2040.DMA_INCR_READ | rp2040.DMA_INCR_WRITE,
            )
            + self._block(
                rp2040.SPI0_DR + unit * rp2040.SPI_STEP,
                self._bin,
                size,
                _BYTES | keep,
                rp2040.DREQ_SPI0_RX + 2 * unit,
            )
            + self._block(levels, pin, _HOLD_WRITES + _SETUP_WRITES, _WORDS | rp2040.DMA_INCR_READ)
        )

    def _sender_words(self, unit: int, size: int) -> int:
        control = _control(
            _BYTES | rp2040.DMA_INCR_READ, self._sender, rp2040.DREQ_SPI0_TX + 2 * unit
        )
        return self._constant(rp2040.SPI0_DR + unit * rp2040.SPI_STEP, size, control)

    def _take(self, place: int) -> "list[int]":
        """A block that has the script's next word put at `place`."""
        return [
            self._constant(place),
            self.feeder + rp2040.WRITE_ADDR,
            1,
            _control(_WORDS, self.feeder),
        ]

    def _block(
        self,
        read: int,
        write: int,
        count: int = 1,
        flags: int = _WORDS,
        request: int = rp2040.TREQ_UNPACED,
    ) -> "list[int]":
        return [read, write, count, _control(flags, self.steps, request)]

    def _constant(self, *words: int) -> int:
        self.kept.append(array("I", words))
        return addressof(self.kept[-1])
