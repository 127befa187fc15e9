"""The frame's work, in viper, over state that was prepared for it. Nothing here allocates."""

import micropython
from micropython import const

from dimming.fused import advance, pack, take
from rp2040 import TIMERAWL

from ..link.inbox import FROM_APP, KIND_BITS, MAIL, SIDE
from ..link.intake import take_in
from ..stats import BUSY_SIXTEENTHS, BUSY_US_MAX, FRAME_US_MAX, FRAMES, MISSED, SETTLING
from .script import BUSY, rescue

# The words of the frame's state. These are addresses,
LINK = const(0)
INBOX = const(1)
PAYLOADS = const(2)
COUNTS = const(3)
ENGINE = const(4)
RECORDS = const(5)
CURVE = const(6)
SQUARES = const(7)
CODES = const(8)
CHAIN = const(9)  # or 0
IDLE_US = const(10)
# these are what the light should do,
WANTED_SCALE = const(11)  # in 65536ths
LIMIT = const(12)  # on the mean duty, in 65536ths
TIMEOUT_US = const(13)
AFTER_TIMEOUT = const(14)  # the source then
POWERED = const(15)
# and these are what the last frame left.
SOURCE = const(16)
SCALE = const(17)
SERVED = const(18)  # its sync count
HAS_STREAMED = const(19)
_QUIET_US = const(20)
_LATE = const(21)
_BEGAN_US = const(22)
_IDLE_BEFORE = const(23)
_BUSY_US = const(24)
STATE_WORDS = const(25)

# Sources
UNIFORM = const(0)
STREAM = const(1)
MANUAL = const(2)
PATTERN = const(3)
ASLEEP = const(4)  # as UNIFORM, but dark
APP = const(5)

_FADE = const(5)  # a kind of payload, as in `dimming.fused`
_LONGEST_QUIET_US = const(1_000_000_000)  # past any time-out
_TICKS = const(0x3FFFFFFF)
_IDLE_MASK = const(0xFFFFFFF)


@micropython.viper
def compute(state: ptr32, frame_us: int) -> bool:
    """From the ports' rings to the chips' codes. Returns False if the codes were still in use."""
    now = ptr32(TIMERAWL)[0]
    idle = ptr32(state[IDLE_US])[0]
    state[_BUSY_US] = (now - state[_BEGAN_US] & _TICKS) - (idle - state[_IDLE_BEFORE] & _IDLE_MASK)
    state[_BEGAN_US] = now & _TICKS
    state[_IDLE_BEFORE] = idle

    inbox = ptr32(state[INBOX])
    take_in(state[LINK], 1)
    kind = inbox[MAIL] & KIND_BITS
    if kind:
        inbox[MAIL] ^= kind
        if kind & FROM_APP:
            kind ^= FROM_APP
            state[SOURCE] = APP
        else:
            state[SOURCE] = state[HAS_STREAMED] = STREAM
        state[_QUIET_US] = 0
    elif state[SOURCE] == STREAM and state[_QUIET_US] < _LONGEST_QUIET_US:
        state[_QUIET_US] += frame_us
    if state[SOURCE] == STREAM and state[TIMEOUT_US] and state[_QUIET_US] >= state[TIMEOUT_US]:
        state[SOURCE] = state[AFTER_TIMEOUT]
        kind = _FADE
    if kind:
        payload = state[PAYLOADS] + (inbox[MAIL] >> SIDE)
        take(state[ENGINE], kind, payload, state[RECORDS], state[CURVE], state[SQUARES])
    lit = state[POWERED] | state[SCALE]  # or it is dark already, and starting chips need the time
    scale = 0
    if lit:
        scale = 0 if state[SOURCE] == ASLEEP else state[WANTED_SCALE]
        scale = int(advance(state[ENGINE], state[RECORDS], scale, state[LIMIT]))

    # The last script may still be reading the codes. If it was late, waiting would make this late.
    while state[CHAIN] and ptr32(state[CHAIN])[BUSY]:
        if state[_LATE] or ptr32(TIMERAWL)[0] - now & _TICKS > frame_us:
            rescue(state[CHAIN])
            return False
    state[SCALE] = scale
    if lit:
        pack(state[CODES], 0, state[RECORDS], scale)
    return True


@micropython.viper
def account(state: ptr32, count: int, stride: int, edge_us: int, late: int):
    """Count the frame that has just ended, when the sync count is `count`."""
    counts = ptr32(state[COUNTS])
    missed = (count - state[SERVED] & 0xFFFF) - 1
    state[SERVED] = count
    state[_LATE] = late
    if state[POWERED]:
        counts[MISSED] = counts[MISSED] + (missed if missed > 0 else late) & _TICKS
    counts[FRAMES] = counts[FRAMES] + stride & _TICKS
    frame_us = ptr32(TIMERAWL)[0] - edge_us & _TICKS
    busy_us = state[_BUSY_US]
    if counts[SETTLING]:
        counts[SETTLING] -= 1
        counts[BUSY_SIXTEENTHS] = frame_us << 4
        return
    if busy_us > counts[BUSY_US_MAX]:
        counts[BUSY_US_MAX] = busy_us
    if frame_us > counts[FRAME_US_MAX]:
        counts[FRAME_US_MAX] = frame_us
    counts[BUSY_SIXTEENTHS] += busy_us - (counts[BUSY_SIXTEENTHS] >> 4)
