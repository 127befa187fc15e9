"""The one-way PIO program against the BD7844AEFV's timing table, with I2CSEL low.

The `stub` back end executes it cycle for cycle; the emulator reports edges up to 40 ns late.
"""

from itertools import pairwise

from board_text import chip, compiled

ONE_WAY = b"""
import time
from machine import Pin
from rohm.i2c import OneWayI2C
bus = OneWayI2C(sda=Pin(14), scl=Pin(15))
for _ in range(2):
    bus.writeto(0x50, b"\\x20\\x55\\xaa\\x0f")
while True:
    time.ticks_us()
"""


def one_way_edges(start):
    """(time in ns, SCL, SDA) at each change of either line, over two transfers."""
    one_way = {"acknowledge": False, "id": None, "hz": 2_000_000}
    spec = compiled(chip("bd7844aefv", zones=[0, 0, 0]), i2c_main=one_way)
    board = start(spec, boot=False, files={"main.py": ONE_WAY})
    board.circuit.wire = []
    edges = []
    for gpio in (14, 15):
        board.circuit.pcb.watch(
            gpio, lambda _: edges.append((board.now * 1e9, board.level(15), board.level(14)))
        )
    assert board.run_until(lambda: len(board.circuit.wire) == 2, 1)
    assert [sent.data.hex(" ") for sent in board.circuit.wire] == ["a0 20 55 aa 0f"] * 2
    first_start = next(n for n, edge in enumerate(edges) if edge[1:] == (True, False))
    return edges[first_start:]


def test_one_way_i2c_meets_the_sheets_timing_at_nearly_2_mhz(start):
    edges = one_way_edges(start)
    clock = [new for old, new in pairwise(edges) if old[1] != new[1]]
    lows = [b[0] - a[0] for a, b in pairwise(clock) if not a[1]]
    highs = [b[0] - a[0] for a, b in pairwise(clock) if a[1]]
    assert min(lows) >= 230
    assert min(highs) >= 250
    assert sorted(lows)[len(lows) // 2] + sorted(highs)[len(highs) // 2] < 530
    for old, new in pairwise(edges):
        gap_ns = new[0] - old[0]
        if old[2] != new[2] and old[1] and new[1]:  # a STOP, or a START after one
            assert gap_ns >= (260 if new[2] else 500)
        elif old[1] != new[1]:  # data set-up; or the clock's high time, or a START's hold
            assert gap_ns >= (50 if new[1] else 250)
