"""Builds the chain's tables from its drivers' descriptors. Needed only at boot."""

from array import array

from uctypes import addressof

import rp2040
from dimming.tables import long_words

from ..frame import script
from ..frame.chain import Chain, run_ns
from .routines import Routines, Select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pwmsync.generator import Sync
    from rohm.driver import Driver

    from ..frame.interrupt import Interrupt
    from .wiring import Seat


def make_chain(seats: "list[Seat]", large: "Any", sync: "Sync", frames: "Interrupt") -> Chain:
    """`large` is room for the rows, the slots and the script."""
    if any(_order(seats[n - 1]) > _order(seats[n]) for n in range(1, len(seats))):
        seats.sort(key=_order)  # only then: MicroPython is at its slowest on a sorted list
    units = [seat.unit for seat in seats]
    readable = any(unit.chip.port.readable for unit in units)
    rows, slots, words = large
    readings = 4 * len(slots) // script.SLOT_BYTES - script.ERRANDS if readable else 0
    state, jobs = long_words(script.STATE_WORDS), long_words(len(seats) + script.ERRANDS + readings)
    routines = Routines()
    lanes, pin_changes = _fill_rows(rows, seats, routines)
    # The chips come in two runs, each in order, and the readings in another.
    twice = pin_changes + pin_changes
    needed = sum(twice) + max(sum(twice[n : n + readings]) for n in range(len(seats)))
    needed += _script_words(seats, readings)
    if len(words) < needed:
        words = long_words(needed)
    words[0] = state[script.WAIT] = routines.wait_for_edge()
    state[script.NOTHING] = routines.finish([])
    state[script.ABANDON], state[script.STOP] = routines.stop(addressof(state) + 4 * script.BUSY)
    state[script.FEEDER] = routines.feeder + rp2040.READ_ADDR
    state[script.STEPS] = routines.steps + rp2040.AL3_READ_ADDR_TRIG
    state[script.CHANNELS] = routines.channel_bits
    state[script.CHIPS], state[script.READINGS] = len(seats), readings
    state[script.AVOIDS_EDGES] = any(unit.chip.SYNCED for unit in units)
    state[script.ROWS], state[script.SLOTS] = addressof(rows), addressof(slots)
    state[script.JOBS], state[script.SCRIPT] = addressof(jobs), addressof(words)
    chain = Chain(units, (state, lanes, rows, slots, routines.kept + [jobs, words]), sync, frames)
    chain.pace(sync.frame_us)
    return chain


def _script_words(seats: "list[Seat]", readings: int) -> int:
    """The most that the jobs take, if each has to wait for VSYNC."""
    chips = widest = 0
    errand = reading = 5
    for seat in seats:
        chip = seat.unit.chip
        widest = max(widest, len(seat.address))
        if chip.port.burst:
            chips += 7
        else:
            chips += 5 + 4 * chip.CHANNELS * (2 if chip.DESCRIPTOR.delay else 1)
            errand = max(errand, 4 * chip.CHANNELS)
            reading = max(reading, 5 * len(chip.DESCRIPTOR.watched))
    # An errand may be a reading too, but only two at a time.
    slots = script.ERRANDS * (widest + 1 + errand) + (readings + 2) * (1 + reading)
    return chips + slots + 2 * widest + 3


def _fill_rows(rows: "Any", seats: "list[Seat]", routines: Routines) -> "tuple[Any, bytearray]":
    """Returns the lanes, and how many address pins change on the way to each chip from the last."""
    starts = [n for n in range(len(seats)) if not n or not _share_a_lane(seats[n - 1], seats[n])]
    lanes = array("I", [word for n in starts for word in _lane(routines, seats[n])])
    lane = addressof(lanes) - 4 * script.LANE_WORDS
    pin_changes, number, header = bytearray(len(seats)), 0, b""
    for n, seat in enumerate(seats):
        chip: Driver = seat.unit.chip
        changed, number = number ^ seat.number, seat.number
        if n in starts:
            lane += 4 * script.LANE_WORDS
            header = chip.port.header(chip.DESCRIPTOR.duty, False) if chip.port.burst else b""
            changed = (1 << len(seat.address)) - 1
        while changed:
            changed &= changed - 1
            pin_changes[n] += 1
        row = n * script.ROW_BYTES // 4
        rows[row + script.LANE] = lane
        rows[row + script.NUMBER] = number
        rows[row + script.SOURCE] = addressof(chip.head_duties(header))
        rows[row + script.IMAGE] = addressof(chip.healthy_reply)
    return lanes, pin_changes


def _order(seat: "Seat") -> int:
    return int(seat.gpio << 8 | seat.number)


def _share_a_lane(one: "Seat", other: "Seat") -> bool:
    chip, theirs = one.unit.chip, other.unit.chip
    return (
        (one.spi, one.gpio) == (other.spi, other.gpio)
        and chip.DESCRIPTOR is theirs.DESCRIPTOR
        and (chip.port.frame, chip.port.layout) == (theirs.port.frame, theirs.port.layout)
        and chip.port.burst == theirs.port.burst
    )


def _lane(routines: Routines, seat: "Seat") -> "list[int]":
    chip: Driver = seat.unit.chip
    port, descriptor = chip.port, chip.DESCRIPTOR
    active_high = port.frame[0] and not seat.address  # a decoder's enable is always active low
    select = Select(seat.spi, seat.gpio, active_high, port.byte_ns // 8)
    header, reading = len(port.header(0, False)), port.header(0, True)
    count = len(descriptor.watched) - 1
    lane = [0] * script.LANE_WORDS
    lane[script.ADDRESS_MASK] = (1 << len(seat.address)) - 1
    lane[script.SET_PIN] = routines.set_pins(seat.address)
    lane[script.SEND_WORD] = routines.send_word(select, header + (2 if port.burst else 1))
    lane[script.TRANSFER] = routines.transfer(select)
    lane[script.READ_SIZE] = len(reading) + (count if port.burst else 1)
    lane[script.READ_NS] = run_ns(port, len(reading), count) if port.readable else 0
    lane[script.WATCHED], lane[script.WATCHED_COUNT] = routines.keep(descriptor.watched), count
    lane[script.SIGNS] = routines.keep(descriptor.reset_signs + b"\0")
    lane[script.DANGER] = descriptor.danger
    lane[script.SIGN_BYTES] = len(descriptor.reset_signs)
    if port.burst:
        lane[script.SEND_BLOCK] = routines.send_block(select, header + 2 * chip.CHANNELS)
        lane[script.READS] = routines.keep(reading + bytes(count))
        return lane
    registers = len(chip.REGISTERS)
    headers = (port.header(n, read) for read in (False, True) for n in range(registers))
    lane[script.WRITES] = routines.keep(b"".join((each + bytes(4))[:4] for each in headers))
    lane[script.READS] = lane[script.WRITES] + 4 * registers
    lane[script.SINGLY] = routines.constant(  # in the order of `singly`'s constants
        descriptor.duty,
        descriptor.delay,
        descriptor.current,
        2 * chip.CHANNELS,
        not chip.SYNCED,
        8 * header,
    )
    return lane
