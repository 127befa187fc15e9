"""The ticks wrap at 30 bits, and so do the counters. Neither may show."""

import pytest

from fault_checks import events, figures
from link_checks import Stream, comes_to, counters, flat
from picodim import paths

WRAP = 1 << 30
WRAP_S = WRAP / 1000  # ticks_ms wraps here, and ticks_us for the thousandth time

# Sets the clock 1.6 s before that, has `stats reset` put every counter just short of wrapping,
# and from then on locks the heap whenever the console is idle.
NEAR_THE_WRAP = b"""
import micropython
from machine import mem32
start_us = (1000 << 30) - 1_600_000
mem32[0x40054004] = start_us & 0xFFFFFFFF
mem32[0x40054000] = start_us >> 32

from controller.console.console import Console
from controller.stats import Stats
state = {"resets": 0, "locked": False}
reset, has_work = Stats.reset, Console.has_work

def reset_high(self):
    reset(self)
    self.counts[0] = self.counts[2] = self.counts[6] = (1 << 30) - 10
    state["resets"] += 1

def has_work_or_lock(self):
    work = has_work(self)
    locked = state["resets"] > 1 and not work
    if locked != state["locked"]:
        state["locked"] = locked
        micropython.heap_lock() if locked else micropython.heap_unlock()
    return work

Stats.reset, Console.has_work = reset_high, has_work_or_lock
"""


def timer_us(board):
    return board.mcu.read_uint32(0x40054024) << 32 | board.mcu.read_uint32(0x40054028)


def test_a_stream_crosses_every_wrap_with_the_heap_locked(start):
    main = NEAR_THE_WRAP + (paths.FIRMWARE / "main.py").read_bytes()
    board = start("fald16", "rp2040", files={"main.py": main})
    board.command("stats reset")
    assert timer_us(board) < 1000 * WRAP
    began = board.now
    streams = [Stream(board, 60), Stream(board, 50, "usb")]
    while timer_us(board) < 1000 * WRAP + 100_000:
        board.run(0.05)
    board.send(b"\xa5\x5a\x01\x00\x10\x00 is cut off" * 15)
    board.run(0.1)
    for stream in streams:
        stream.running = False
    board.run(0.02)
    periods = (board.now - began) * 120
    stats = counters(board)
    assert (board.resets, stats["missed"], stats["rx_bad"]) == (0, 0, 15 - 10)
    assert stats["rx_frames"] == sum(stream.sent for stream in streams) - 10
    assert stats["frames"] == pytest.approx(periods - 10, abs=6)


@pytest.mark.parametrize("wrap_at_s", [0.02, 0.2, 1, 2.15])
def test_start_up_commands_faults_and_the_time_out_keep_their_times(start, wrap_at_s):
    def timeline(offset_s):
        board = start("bench", boot=False)
        board.ticks_offset_s = offset_s
        times = []
        for act, condition in [
            (lambda: None, lambda: comes_to(board, 1, 0)),
            (lambda: board.send(flat(board, 0.5)), lambda: comes_to(board, 0.5, 0)),
            (lambda: board.command("current 50"), lambda: True),
            (lambda: board.circuit.inject(0, "brownout"), lambda: comes_to(board, 0.5, 0)),
            (lambda: None, lambda: min(board.circuit.zone_duties()) > 0.6),
        ]:
            act()
            assert board.run_until(condition, 3)
            times.append(board.now)
        return times, events(board), figures(board)["missed"]

    times, *rest = timeline(WRAP_S - wrap_at_s)
    usual_times, *usual_rest = timeline(0)
    assert times[-1] > wrap_at_s
    assert times == pytest.approx(usual_times, abs=0.01) and rest == usual_rest
