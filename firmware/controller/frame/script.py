"""Writes the script that DMA follows to reach the BD9267KUTs, in viper. Nothing here allocates.

A script is a list of words: the address of a routine (see `startup.routines`), then its arguments.
It is written afresh for every frame from a list of *jobs*. A job is a chip, to be sent its duties,
or a *slot*, which holds one transfer: an errand for a driver, or a reading for the fault watcher.
"""

import micropython
from micropython import const

from rp2040 import TIMERAWL

# The words of the chain's state. ROWS to STEPS are addresses.
BUSY = const(0)  # cleared by the script's last routine
QUEUED = const(1)  # these four count errands, modulo 256
_LISTED = const(2)
_TAKEN = const(3)
_DONE = const(4)
NEWS = const(5)  # some chip's IS_NEWS is set
CHIPS = const(6)
READINGS = const(7)
ROWS = const(8)
SLOTS = const(9)  # the errands, then the readings
JOBS = const(10)
SCRIPT = const(11)
WATCHED = const(12)  # which bits of a reading matter
NOTHING = const(13)  # three routines
WAIT = const(14)
STOP = const(15)
FEEDER = const(16)  # two registers
STEPS = const(17)
_NEXT_READ = const(18)
_NEXT_NEWS = const(19)
_GAP = const(20)  # the script's word between the duties and the slots
_DUTIES_NS = const(21)  # up to the first wait
_ALL_NS = const(22)
STATE_WORDS = const(23)

# A lane: chips that share a bus, a frame format and a decoder, or one with a select pin of its own
ADDRESS_MASK = const(0)
SET_PIN = const(1)  # two routines for each address bit: low, then high
SEND_CURRENT = const(2)
SEND_BLOCK = const(3)
TRANSFER = const(4)
READ_COMMAND = const(5)
READ_SIZE = const(6)  # 0 with no MISO
READ_NS = const(7)
BYTE_NS = const(8)
LANE_WORDS = const(9)

# Every job begins with these words.
LANE = const(0)
NUMBER = const(1)  # its decoder output
TIME_NS = const(2)  # 0 leaves it out
SIZE = const(3)  # of a slot's transfer; 0 for a chip
SOURCE = const(4)
# A chip's row goes on with these words and bytes,
CURRENT = const(5)  # a whole transfer to LEDREF, or 0
DELAYS = const(6)  # or 0
IMAGE = const(7)  # what its registers should read
_LOAD = const(8)  # the sum of its last codes
VERDICT = const(36)
IS_FRESH = const(37)  # nothing has been sent to it since its reading was listed
IS_NEWS = const(38)
ROW_BYTES = const(40)
# and a slot with these.
_ROW = const(5)
DATA = const(24)
SLOT_BYTES = const(60)
ERRANDS = const(8)

# Verdicts
SOUND = const(0)
AMISS = const(1)
RESET = const(2)

TRANSFER_NS = const(2500)  # the most that DMA adds to a transfer's bytes
_PIN_NS = const(400)
_ROUTINE_BYTES = const(32)  # of one that sets a pin
_REGISTERS = const(17)  # in a reading
_SIGNATURE = const(0x0D)
_MARGIN_US = const(150)  # for an edge that was timed late, and an interrupt just before the start


@micropython.viper
def _judge(i: int, x: int, state: ptr32):
    """Compare the last frame's readings with what they should be, and choose this frame's."""
    for n in range(state[READINGS]):
        slot = ptr32(state[SLOTS] + (ERRANDS + n) * SLOT_BYTES)
        row = ptr32(slot[_ROW] if slot[TIME_NS] else state[ROWS])
        flags = ptr8(row)
        if slot[TIME_NS] and flags[IS_FRESH]:
            reply = ptr8(uint(slot) + (DATA + slot[SIZE] - _REGISTERS - 1))
            image = ptr8(row[IMAGE])
            watched = ptr8(state[WATCHED])
            i = _REGISTERS
            x = 0
            while i:
                x |= (reply[i] ^ image[i]) & watched[i]
                i -= 1
            if x:
                # Neither a stuck line nor a glitch gives both LEDEN's and the signature's default.
                x = RESET if reply[1] == 0xFF and not reply[1 + _SIGNATURE] else AMISS
            if x | flags[VERDICT]:
                flags[VERDICT] = x
                flags[IS_NEWS] = 1
                state[NEWS] = 1
        i = state[_NEXT_READ]
        state[_NEXT_READ] = i + 1 if i + 1 < state[CHIPS] else 0
        x = state[ROWS] + i * ROW_BYTES
        row = ptr32(x)
        lane = ptr32(row[LANE])
        ptr8(row)[IS_FRESH] = 1
        slot[_ROW] = x
        slot[LANE] = row[LANE]
        slot[NUMBER] = row[NUMBER]
        slot[TIME_NS] = lane[READ_NS] if row[TIME_NS] else 0
        slot[SIZE] = lane[READ_SIZE]
        slot[SOURCE] = lane[READ_COMMAND]


@micropython.viper
def _list_jobs(pairs: ptr32, x: int, state: ptr32, whole_frame: int) -> int:
    """List the errands, after the chips and before the readings if this is a frame. Returns how
    many jobs there are. `pairs` is for the loop's own use.

    Chips whose load falls come first. However many VSYNCs latch parts of the list, the panel then
    never draws more than the larger of the old picture and the new.
    """
    jobs = ptr32(state[JOBS])
    count = last = state[CHIPS] if whole_frame else 0
    first = 0
    for n in range(count):
        address = state[ROWS] + n * ROW_BYTES
        row = ptr32(address)
        pairs = ptr32(row[SOURCE] + 3 & -4)  # sixteen 12-bit codes, summed two at a time
        x = pairs[0] + pairs[1] + pairs[2] + pairs[3] + pairs[4] + pairs[5] + pairs[6] + pairs[7]
        x = (x >> 16) + (x & 0xFFFF)
        if x > row[_LOAD]:
            last -= 1
            jobs[last] = address
        else:
            jobs[first] = address
            first += 1
        row[_LOAD] = x
    x = state[_DONE] = state[_TAKEN]
    state[_LISTED] = state[QUEUED]
    while x != state[_LISTED]:
        jobs[count] = state[SLOTS] + (x & ERRANDS - 1) * SLOT_BYTES
        count += 1
        x = x + 1 & 255
    for n in range(state[READINGS] if whole_frame else 0):
        jobs[count] = state[SLOTS] + (ERRANDS + n) * SLOT_BYTES
        count += 1
    return count


@micropython.viper
def _compose(out: ptr32, job: ptr32, state: ptr32, count: int, window_ns: int):
    """Write the script at `out`, with a wait for VSYNC wherever the next job would outlast the
    period. `job` is for the loop's own use."""
    jobs = ptr32(state[JOBS])
    out = ptr32(uint(uint(out)) + 4)  # past the wait that `launch` may begin with
    lane_at = number = spent = waits = 0
    state[_GAP] = 0
    for n in range(count):
        job = ptr32(jobs[n])
        if not job[TIME_NS]:
            continue
        if job[SIZE] and not state[_GAP]:
            state[_GAP] = int(uint(out))
            out[0] = state[NOTHING]
            out = ptr32(uint(uint(out)) + 4)
            if not waits:
                state[_DUTIES_NS] = spent
        lane = ptr32(job[LANE])
        changed = job[NUMBER] ^ number if job[LANE] == lane_at else lane[ADDRESS_MASK]
        lane_at = job[LANE]
        number = bits = job[NUMBER]
        routine = lane[SET_PIN]
        while changed:
            if changed & 1:
                out[0] = routine + (bits & 1) * _ROUTINE_BYTES
                out = ptr32(uint(uint(out)) + 4)
                spent += _PIN_NS
            changed >>= 1
            bits >>= 1
            routine += 2 * _ROUTINE_BYTES
        if spent + job[TIME_NS] > window_ns:
            out[0] = state[WAIT]
            out = ptr32(uint(uint(out)) + 4)
            if not waits:
                state[_ALL_NS] = spent
                if not state[_GAP]:
                    state[_DUTIES_NS] = spent
            waits += 1
            spent = 0
        spent += job[TIME_NS]
        if job[SIZE]:
            out[0] = lane[TRANSFER]
            out[1] = out[2] = job[SIZE]
            out[3] = job[SOURCE]
            out[4] = jobs[n] + DATA
            out = ptr32(uint(uint(out)) + 20)
            continue
        if job[CURRENT]:
            out[0] = lane[SEND_CURRENT]
            out[1] = jobs[n] + 4 * CURRENT
            out = ptr32(uint(uint(out)) + 8)
        if job[DELAYS]:
            out[0] = lane[SEND_BLOCK]
            out[1] = job[DELAYS]
            out = ptr32(uint(uint(out)) + 8)
        out[0] = lane[SEND_BLOCK]
        out[1] = job[SOURCE]
        out = ptr32(uint(uint(out)) + 8)
    out[0] = state[STOP]
    if not waits:
        state[_ALL_NS] = spent
        if not state[_GAP]:
            state[_DUTIES_NS] = spent


@micropython.viper
def prepare(state: ptr32, whole_frame: int, window_ns: int):
    """Write the script for a frame, or for the errands alone. No script may be running."""
    if whole_frame:
        _judge(0, 0, state)
    _compose(state[SCRIPT], state, state, _list_jobs(state, 0, state, whole_frame), window_ns)


@micropython.viper
def launch(state: ptr32, edge_us: int, period_us: int, may_wait: int) -> bool:
    """Start the script so that no transfer meets the VSYNC after `edge_us`.

    Returns False if the duties have to wait for that edge. Without `may_wait`, nothing is started
    unless it all fits.
    """
    # Just after a change of rate, the edge may be reckoned a little in the future.
    passed_us = (ptr32(TIMERAWL)[0] - edge_us + 0x20000000 & 0x3FFFFFFF) - 0x20000000
    left_us = period_us - _MARGIN_US - passed_us
    left_ns = 1000 * left_us if left_us > 0 else 0
    in_time = state[_DUTIES_NS] <= left_ns
    if state[_ALL_NS] > left_ns:
        if not may_wait:
            return False
        if in_time:
            ptr32(state[_GAP])[0] = state[WAIT]
    state[_TAKEN] = state[_LISTED]
    state[BUSY] = 1
    ptr32(state[FEEDER])[0] = state[SCRIPT] + (4 if in_time else 0)
    ptr32(state[STEPS])[0] = state[NOTHING]
    return in_time


@micropython.viper
def errands_left(state: ptr32) -> int:
    taken = state[_TAKEN]  # first: a frame may start another script at any moment
    if not state[BUSY]:
        state[_DONE] = taken
    return state[QUEUED] - state[_DONE] & 255


@micropython.viper
def next_news(state: ptr32) -> int:
    """The next row, going round, whose verdict wants attention; -1 if there is none."""
    state[NEWS] = 0
    row = state[_NEXT_NEWS]
    for _ in range(state[CHIPS]):
        row = row + 1 if row + 1 < state[CHIPS] else 0
        flags = ptr8(state[ROWS] + row * ROW_BYTES)
        if flags[IS_NEWS]:
            flags[IS_NEWS] = 0
            state[NEWS] = 1  # there may be more
            state[_NEXT_NEWS] = row
            return row
    return -1


@micropython.viper
def move(count: int, source: ptr8, start: int, result: ptr8, at: int):
    for i in range(count):
        result[at + i] = source[start + i]
