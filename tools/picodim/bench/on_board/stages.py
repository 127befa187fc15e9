"""Runs on the board in place of the firmware: times each stage of a frame, and the same work in C.

`film` holds the grid's size and some type 1 frames. It prints `! key=value` lines, with mean times
in microseconds.
"""

import gc
from array import array
from time import ticks_diff, ticks_us

from film import COLUMNS, FRAMES, ROWS, SETTINGS
from machine import UART
from uctypes import addressof

from controller.link.inbox import Inbox
from controller.link.kernels import receive
from controller.link.protocols import CRC_TABLE
from dimming.codes import Codes, first_slot
from dimming.engine import Engine
from dimming.fused import METHOD, advance, pack, take

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ZONES = COLUMNS * ROWS
_SPARE_WORDS = 29  # more than the rest of a decoder's state: the build leaves no constant to import
_SCALE = 65536
_LIMIT = 58982  # 90%

uart = UART(0, 2_000_000)


def say(key: str, value: object) -> None:
    uart.write("! %s=%s\r\n" % (key, value))
    uart.flush()


def make_engine() -> "tuple[Engine, Codes]":
    """It has taken the first frame, as one in the middle of a stream would have."""
    curve, knee, halo = SETTINGS
    engine = Engine(COLUMNS, ROWS, spread=0.7)
    engine.set_curve(curve, knee=knee, strength=100, min_level=0)
    engine.set_spatial(blend=0, halo=halo)
    engine.set_temporal(noise=4, cut=12, rise_ms=50, fall_ms=300)
    codes = Codes([(16, 12)] * (_ZONES // 16))
    for zone in range(_ZONES):
        codes.set_top(zone // 16, 4048)
        codes.set_route(first_slot(zone // 16) + zone % 16, engine.route(zone))
    engine.take(1, bytearray(FRAMES[0][6:-2]))
    engine.advance()
    return engine, codes


def time_viper(engine: Engine, codes: Codes) -> "list[int]":
    """The calls are those of `frame.kernels.compute`, but made from bytecode, which is slower."""
    state, records, curve, squares = engine.state, engine.records, engine.curve, engine.squares
    buffer = codes.buffer
    inbox, counts = Inbox(_ZONES), array("i", bytes(32))
    totals = [0] * 4
    for frame in FRAMES[1:]:
        ring = bytearray(frame)
        decoder: Any = array("i", [0, 0xFFFF, 2] + [0] * _SPARE_WORDS)
        end, mail, payloads = len(frame), inbox.state, inbox.payloads
        began = ticks_us()
        receive(decoder, end, ring, CRC_TABLE, mail, payloads, counts)
        decoded = ticks_us()
        payload: Any = inbox.take()
        payload = payload[1]
        ready = ticks_us()
        take(state, 1, payload, records, curve, squares)
        taken = ticks_us()
        scale = advance(state, records, _SCALE, _LIMIT)
        eased = ticks_us()
        pack(buffer, 0, records, scale)
        packed = ticks_us()
        spans = ((began, decoded), (ready, taken), (taken, eased), (eased, packed))
        for n, (start, stop) in enumerate(spans):
            totals[n] += ticks_diff(stop, start)
    return totals


def time_c(engine: Engine, codes: Codes) -> int:
    from c_kernel import CODE, call

    code = bytearray(CODE)  # in RAM, like viper's
    entry = addressof(code) | 1
    noise, weight, cut, rise, fall = engine.state[METHOD + 1 : METHOD + 6]
    total = 0
    for frame in FRAMES[1:]:
        buffers = (memoryview(frame)[6:], engine.curve, engine.records, codes.buffer)
        numbers = [COLUMNS, ROWS, noise, weight, cut, rise, fall, _SCALE, _LIMIT]
        arguments = array("I", numbers + [addressof(buffer) for buffer in buffers])
        began = ticks_us()
        call(arguments, entry)
        total += ticks_diff(ticks_us(), began)
    return total


say("heap", gc.mem_alloc() + gc.mem_free())
engine, codes = make_engine()
for stage, total_us in zip(("decode", "picture", "ease", "pack"), time_viper(engine, codes)):
    say(stage, total_us / (len(FRAMES) - 1))
try:
    rival, rival_codes = make_engine()
    say("pipeline_c", time_c(rival, rival_codes) / (len(FRAMES) - 1))
    if (rival.records, rival_codes.buffer) != (engine.records, codes.buffer):
        raise RuntimeError("the C pipeline's result differs")
except ImportError:
    pass
say("done", 1)
