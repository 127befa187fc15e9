"""The PIO programs are executed: by the stub's interpreter, and by the emulated RP2040."""

import numpy as np
import pytest

from sync_checks import HSYNC, VSYNC, Scope, rate_tolerance

ALONE = """
from machine import Pin
from time import ticks_us
from pwmsync.generator import Sync
sync = Sync(%s, hsync=Pin(%d), vsync=Pin(%d))
sync.drive(True)
%s
while True:
    ticks_us()
"""
DEAF_CPU = """
import machine
sync.wait_frame()
machine.disable_irq()
"""


def generate(start, backend, hz, periods, then=""):
    program = (ALONE % (hz, HSYNC, VSYNC, then)).encode()
    board = start("fald16", backend, boot=False, files={"main.py": program})
    scope = Scope(board)
    assert board.run_until(lambda: len(scope.edges) > periods + 1, 2), board.read("usb")
    return scope


@pytest.mark.parametrize("hz", [80, 119.88, 120, 333, 997, 1000])
def test_rate_and_hsync_count(start, hz):
    scope = generate(start, "stub", hz, 5)
    assert 1 / scope.periods()[1:] == pytest.approx(hz, rel=0.001)
    assert set(scope.hsync_counts()[1:]) == {4096}


@pytest.mark.parametrize("hz", [80, 240, 1000])
def test_the_rp2040_keeps_both_with_its_interrupts_off(start, hz):
    scope = generate(start, "rp2040", hz, 4, DEAF_CPU)
    assert 1 / scope.periods()[1:] == pytest.approx(hz, rel=rate_tolerance(scope.board, hz))
    assert set(scope.hsync_counts()[1:]) == {4096}


def test_a_new_rate_begins_at_an_edge(start, backend):
    scope = generate(
        start, backend, 500, 10, "for _ in range(3): sync.wait_frame()\nsync.set_rate(250)"
    )
    periods_ms = 1000 * scope.periods()
    assert list(np.unique(np.round(periods_ms))) == [2, 4]
    assert np.abs(periods_ms - np.round(periods_ms)).max() < 0.1
    assert set(scope.hsync_counts()[1:]) == {4096}


@pytest.mark.parametrize("hz", [79, 1001])
def test_rates_outside_the_datasheet_are_refused(start, hz):
    generator = start(boot=False).interpreter.load("pwmsync.generator")
    with pytest.raises(ValueError, match=f"{hz} Hz is outside 80-1000 Hz"):
        generator.Sync(hz)
