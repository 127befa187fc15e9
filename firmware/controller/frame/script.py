"""Writes the script that DMA follows to reach the SPI chips, in viper. Nothing here allocates.

A script is a list of words: the address of a routine (see `startup.routines`), then its arguments.
It is written afresh for every update from a list of *jobs*. A job is a chip, to be sent its duties,
or a *slot*, which holds a run of registers: an errand for a driver, or a reading for the watcher.
"""

import micropython
from micropython import const

from rp2040 import DMA_CHAN_ABORT, TIMERAWL

from ..modules import ROOMY_CHIPS

# The words of the chain's state. ROWS to STEPS are addresses.
BUSY = const(0)  # cleared by the script's last routine
QUEUED = const(1)  # these four count errands, modulo 256
_LISTED = const(2)
_TAKEN = const(3)
_DONE = const(4)
NEWS = const(5)  # STUCK or some chip's IS_NEWS is set
STUCK = const(6)  # a script has had to be abandoned
CHIPS = const(7)
READINGS = const(8)  # slots for them, of which PACE are used
AVOIDS_EDGES = const(9)  # VSYNC latches some chip
CHANNELS = const(10)  # a bit for each of DMA's
ROWS = const(11)
SLOTS = const(12)  # the errands, then the readings
JOBS = const(13)
SCRIPT = const(14)
NOTHING = const(15)  # four routines
WAIT = const(16)
STOP = const(17)
ABANDON = const(18)
FEEDER = const(19)  # two registers
STEPS = const(20)
_NEXT_READ = const(21)
_NEXT_NEWS = const(22)
_GAP = const(23)  # the script's word between the duties and the slots
_DUTIES_NS = const(24)  # up to the first wait
_ALL_NS = const(25)
_LAUNCHED_US = const(26)
DANGERS = const(27)  # some chip's IS_NEWS has DANGEROUS
PACE = const(28)
STATE_WORDS = const(29)

# A lane: like chips that share a bus, an SPI frame and a decoder, or one with its own select pin
ADDRESS_MASK = const(0)
SET_PIN = const(1)  # two routines for each address bit: low, then high
SEND_WORD = const(2)  # three more routines
SEND_BLOCK = const(3)
TRANSFER = const(4)
READS = const(5)  # the command that reads from 00h
READ_SIZE = const(6)  # of each transfer of a reading
READ_NS = const(7)  # of a whole one; 0 with no MISO
WATCHED = const(8)  # these four are from the driver's `Descriptor`
WATCHED_COUNT = const(9)
SIGNS = const(10)
SIGN_BYTES = const(11)
SINGLY = const(12)  # 0 if the chips take bursts; else see `singly`
WRITES = const(13)  # then, a header for each register, as at READS
DANGER = const(14)  # as in the `Descriptor`
LANE_WORDS = const(15)

# Every job begins with these words.
LANE = const(0)
NUMBER = const(1)  # its decoder output
TIME_NS = const(2)  # 0 leaves it out
SIZE = const(3)  # of a slot's transfers; 0 for a chip
SOURCE = const(4)
# A chip's row goes on with these words and bytes,
CURRENT = const(5)  # what must go with the duties, or 0
DELAYS = const(6)  # or 0
IMAGE = const(7)  # what its registers should read
_LOAD = const(8)  # the sum of its last codes
VERDICT = const(36)
IS_FRESH = const(37)  # nothing has been sent to it since its reading was listed
IS_NEWS = const(38)  # 1, with or without DANGEROUS
_DANGER_SUM = const(39)  # of the two bytes that were last read there
DANGEROUS = const(2)
ROW_BYTES = const(40)
# and a slot with these.
_ROW = const(5)
COUNT = const(6)  # of its registers
DATA = const(32)  # their values, with room for a header before them
SLOT_BYTES = const(64)
ERRANDS = const(8)

# Verdicts
SOUND = const(0)
AMISS = const(1)
RESET = const(2)

# Every chip is read this often, if that leaves it a few updates. A large board's background loop
# takes longer to answer, and so is told sooner.
_ROUND_US = const(101_000)
_CRAMPED_ROUND_US = const(70_000)
_FEWEST_UPDATES = const(4)

_PIN_NS = const(400)
_ROUTINE_BYTES = const(32)  # of one that sets a pin
_MARGIN_US = const(150)  # for an edge that was timed late, and an interrupt just before the start
_STUCK_US = const(100_000)  # longer than the slowest script, waits included
_TICKS = const(0x3FFFFFFF)


def readings_for(chips: int, update_us: int) -> int:
    round_us = _CRAMPED_ROUND_US if chips > ROOMY_CHIPS else _ROUND_US
    return -(-chips // max(_FEWEST_UPDATES, round_us // update_us))


@micropython.viper
def fill_reading(slot: ptr32, address: int):
    """Make a slot read the watched registers of the chip whose row is at `address`."""
    row = ptr32(address)
    lane = ptr32(row[LANE])
    slot[_ROW] = address
    slot[LANE] = row[LANE]
    slot[NUMBER] = row[NUMBER]
    slot[TIME_NS] = lane[READ_NS] if row[TIME_NS] else 0
    slot[SIZE] = lane[READ_SIZE]
    slot[SOURCE] = lane[READS]
    slot[COUNT] = lane[WATCHED_COUNT]


@micropython.viper
def danger_in(slot: ptr32) -> int:
    """The flags in a reading's `danger` registers; none unless the register after them is right."""
    i = ptr32(slot[LANE])[DANGER]
    reply = ptr8(uint(slot) + (DATA + i))
    sign = ptr8(ptr32(slot[_ROW])[IMAGE])[i + 3]
    return reply[0] | reply[1] << 8 if slot[TIME_NS] and reply[2] == sign and sign != 255 else 0


@micropython.viper
def _judge(i: int, x: int, state: ptr32):
    """Compare the last update's readings with what they should be, and choose this update's."""
    for n in range(state[READINGS]):
        slot = ptr32(state[SLOTS] + (ERRANDS + n) * SLOT_BYTES)
        if n >= state[PACE] and not slot[TIME_NS]:
            continue
        row = ptr32(slot[_ROW] if slot[TIME_NS] else state[ROWS])
        flags = ptr8(row)
        lane = ptr32(row[LANE])
        reply = ptr8(uint(slot) + (DATA - 1))
        i = lane[DANGER] if slot[TIME_NS] else 0
        x = reply[i + 1] + reply[i + 2]
        x = x + (x >> 8) & 255 if x != 0x1FE else 0  # all ones is a missing chip
        if i and x != flags[_DANGER_SUM]:
            flags[_DANGER_SUM] = x
            flags[IS_NEWS] |= DANGEROUS
            state[DANGERS] = 1
        if slot[TIME_NS] and flags[IS_FRESH]:
            image = ptr8(row[IMAGE])
            watched = ptr8(lane[WATCHED])
            i = slot[COUNT]
            x = 0
            while i:
                x |= (reply[i] ^ image[i]) & watched[i]
                i -= 1
            if x:
                i = lane[SIGN_BYTES]
                x = RESET if i else AMISS
                while i:
                    i -= 2
                    sign = ptr8(lane[SIGNS] + i)
                    if reply[1 + sign[0]] != sign[1]:
                        x = AMISS
            if x | flags[VERDICT]:
                flags[VERDICT] = x
                flags[IS_NEWS] |= 1
                state[NEWS] = 1
        slot[TIME_NS] = 0
        if n < state[PACE]:
            i = state[_NEXT_READ]
            state[_NEXT_READ] = i + 1 if i + 1 < state[CHIPS] else 0
            x = state[ROWS] + i * ROW_BYTES
            ptr8(x)[IS_FRESH] = 1
            fill_reading(uint(slot), x)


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
        pairs = ptr32(row[SOURCE] + 3 & -4)  # every chip has room for 16 codes: sum them in twos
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
def _compose(out: ptr32, job: ptr32, state: ptr32, count: int, window_ns: int, expand):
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
        if lane[SINGLY]:
            out = ptr32(expand(uint(out), jobs[n]))
            continue
        if job[SIZE]:
            out[0] = lane[TRANSFER]
            out[1] = out[2] = job[SIZE]
            out[3] = job[SOURCE]
            out[4] = jobs[n] + DATA + job[COUNT] - job[SIZE]
            out = ptr32(uint(uint(out)) + 20)
            continue
        if job[CURRENT]:
            out[0] = lane[SEND_WORD]
            out[1] = job[CURRENT]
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
def prepare(state: ptr32, whole_frame: int, window_ns: int, expand):
    """Write the script for an update, or for the errands alone. No script may be running.
    `expand` is `singly.expand`, if any lane needs it."""
    if whole_frame:
        _judge(0, 0, state)
    count = _list_jobs(state, 0, state, whole_frame)
    _compose(
        state[SCRIPT], state, state, count, window_ns if state[AVOIDS_EDGES] else _TICKS, expand
    )


@micropython.viper
def launch(state: ptr32, edge_us: int, period_us: int, may_wait: int) -> bool:
    """Start the script so that no transfer meets the VSYNC after `edge_us`.

    Returns False if the duties have to wait for that edge. Without `may_wait`, nothing is started
    unless it all fits.
    """
    now = state[_LAUNCHED_US] = ptr32(TIMERAWL)[0] & _TICKS
    # Just after a change of rate, the edge may be reckoned a little in the future.
    passed_us = (now - edge_us + 0x20000000 & _TICKS) - 0x20000000
    left_us = period_us - _MARGIN_US - passed_us if state[AVOIDS_EDGES] else _STUCK_US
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
def rescue(state: ptr32):
    """Abandon a script that has run for too long, as it would after a lost DMA request.

    Its readings are ignored and its errands are lost, which the chips' next readings will show.
    """
    now = ptr32(TIMERAWL)[0] & _TICKS
    if state[BUSY] and now - state[_LAUNCHED_US] & _TICKS > _STUCK_US:
        state[_LAUNCHED_US] = now
        abort = ptr32(DMA_CHAN_ABORT)
        abort[0] = state[CHANNELS]
        while abort[0]:
            pass
        for n in range(state[READINGS]):
            ptr32(state[SLOTS] + (ERRANDS + n) * SLOT_BYTES)[TIME_NS] = 0
        state[STUCK] = state[NEWS] = 1
        ptr32(state[STEPS])[0] = state[ABANDON]


@micropython.viper
def errands_left(state: ptr32) -> int:
    taken = state[_TAKEN]  # first: a frame may start another script at any moment
    if not state[BUSY]:
        state[_DONE] = taken
    return state[QUEUED] - state[_DONE] & 255


@micropython.viper
def next_news(state: ptr32, word: int, bit: int) -> int:
    """The next row, going round, that has this `bit` in IS_NEWS; -1 if there is none. `word` is
    NEWS or DANGERS, whichever tells of that bit."""
    state[word] = 0
    row = state[_NEXT_NEWS]
    for _ in range(state[CHIPS]):
        row = row + 1 if row + 1 < state[CHIPS] else 0
        flags = ptr8(state[ROWS] + row * ROW_BYTES)
        if flags[IS_NEWS] & bit:
            flags[IS_NEWS] ^= bit
            state[word] = 1  # there may be more
            state[_NEXT_NEWS] = row
            return row
    return -1
