"""`make soak`: long runs with faults, noise and commands mixed in."""

import gc
import random
import sys
from types import GeneratorType

from fault_checks import events
from link_checks import Stream, comes_to, counters, deliver, flat, zone_count
from wire_formats import awa, native

ROUND_S = 2.5
STREAM_HZ = 60
WARM_UP_ROUNDS = 4  # by then every fault below has been met, and has made its records
MOST_GROWTH_BYTES = 512

BOARD_PACKAGES = ("controller", "dimming", "pwmsync", "rohm")
DATA = (bytearray, bytes, dict, list, set, str, tuple, GeneratorType)

COMMANDS = ("status", "get", "faults", "brightness 80", "preset compensated", "help", "no such")
BENCH_FAULTS = ((0, "open", 3), (1, "open", 2), (2, "missing", None), (0, "brownout", None))
FALD384_FAULTS = ((7, "open", 3), (23, "short", 15), (0, "missing", None), (12, "brownout", None))


def run_round(board, rng, fault):
    """Stream through one fault and some damage, then check that all is well again."""
    ends = board.now + ROUND_S
    zones = zone_count(board)
    stream = Stream(board, STREAM_HZ)
    board.command("preset off", "usb")  # a dark string cannot show its fault
    board.circuit.inject(*fault)
    board.run(0.5)
    assert any(event.startswith(f"fault chip={fault[0]} ") for event in events(board)), fault
    board.circuit.heal(fault[0])
    for line in ("faults clear", *rng.sample(COMMANDS, 3), "defaults"):
        frame = rng.choice([native(2, rng.randbytes(2 * zones)), awa(rng.randbytes(3 * zones))])
        board.send(rng.choice([frame, frame[: rng.randrange(len(frame))], rng.randbytes(200)]))
        board.command(line, "usb")
    board.run(max(0, ends - board.now - 0.1))
    stream.running = False
    deliver(board, b"\xff")
    deliver(board, b"\x15" + flat(board, 0.5))  # `Awa`, cut off there, passes for typing
    assert comes_to(board, 0.5, 1)
    board.require("status")  # a collection can hold earlier echoes up
    board.events.clear()


def soak(board, faults, frames, heap_in_use):
    rng = random.Random(0)
    board.command("stats reset")
    heap = []
    while True:
        run_round(board, rng, faults[len(heap) % len(faults)])
        stats = counters(board)
        heap.append(heap_in_use(stats))
        assert (stats["missed"], board.resets) == (0, 0), f"in round {len(heap)}"
        if stats["frames"] >= frames:
            break
    settled = heap[WARM_UP_ROUNDS:]
    growth = min(settled[-len(faults) :]) - min(settled[: len(faults)])
    print(f"{board.backend}: {board.now:.0f} s, {len(heap)} rounds, {stats}")
    print(f"heap: {growth:+} bytes since the warm-up")
    assert stats["rx_bad"] >= len(heap)
    assert growth <= MOST_GROWTH_BYTES


def firmware_bytes(board):
    """The size, under CPython, of all the data that the controller can reach."""
    modules = board.interpreter.modules
    controller = modules["controller.startup.background"].Background
    found = {}
    waiting = [each for each in gc.get_objects() if type(each) is controller]
    while waiting:
        each = waiting.pop()
        is_firmware = type(each).__module__.startswith(BOARD_PACKAGES)
        if id(each) not in found and (is_firmware or isinstance(each, DATA)):
            found[id(each)] = sys.getsizeof(each)
            waiting += gc.get_referents(each)
    return sum(found.values())


def test_100_000_frames_on_the_stub(start):
    board = start("bench")
    soak(board, BENCH_FAULTS, 100_000, lambda _: firmware_bytes(board))


def test_a_minute_on_the_emulated_rp2040(start):
    soak(start("fald384", "rp2040"), FALD384_FAULTS, 60 * 120, lambda stats: -stats["mem_free"])
