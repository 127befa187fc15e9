"""The `sync` command: rate, lock to an external VSYNC, and when pulses start."""

import numpy as np
import pytest

from board_text import chip, compiled
from fault_checks import figures
from sync_checks import Scope, rate_tolerance
from wire_formats import duties

ONE_CHIP = compiled(
    chip(stb=6, zones=list(range(16))), panel={"columns": 4, "rows": 4}, sync={"input": 27}
)


def phase_errors_us(inputs, scope, phase_us):
    edges = np.array(scope.edges)
    wanted = np.array([t + phase_us / 1e6 for t in inputs if edges[0] < t < edges[-1] - 0.02])
    assert len(wanted) >= 5
    return 1e6 * np.abs(wanted[:, None] - edges).min(axis=1)


def test_a_change_of_rate_neither_flashes_nor_drops_a_frame(start, backend):
    board = start(ONE_CHIP, backend)
    board.command("fill 25")
    board.command("stats reset")
    scope = Scope(board)
    for hz in (1000, 80, 480):
        assert board.command(f"sync {hz}") == ["ok"]
        board.run(0.04)
        assert 1 / scope.periods()[-1] == pytest.approx(hz, rel=rate_tolerance(board, hz))
    assert set(scope.duties) == {0.25}
    assert set(scope.hsync_counts()[1:]) == {4096}
    assert figures(board)["missed"] == "0"


@pytest.mark.parametrize(
    ("pwm_hz", "input_hz", "multiple", "phase_us"),
    [
        (120, 50, 2, 0),
        (120, 59.94, 2, 3000),
        (960, 60, 16, 12000),
        (120, 120, 1, 8250),
        (120, 144, 1, 0),
    ],
)
def test_lock_holds_its_phase(start, backend, pwm_hz, input_hz, multiple, phase_us):
    board = start(ONE_CHIP, backend)
    board.command(f"sync {pwm_hz}")
    inputs = board.feed_vsync(input_hz)
    board.command(f"sync phase {phase_us}")
    board.command("sync lock")
    board.run(0.4 + 40 / input_hz)
    scope = Scope(board, count_hsync=False)
    board.run(0.3)
    assert phase_errors_us(inputs, scope, phase_us).max() < 50
    assert 1 / scope.periods().mean() == pytest.approx(multiple * input_hz, rel=0.001)
    said = figures(board, "sync")
    assert (said["sync"], said["multiple"]) == ("locked", str(multiple))
    assert float(said["input_hz"]) == pytest.approx(input_hz, abs=0.1)


@pytest.mark.parametrize(
    ("name", "input_hz", "pwm_hz", "on"),
    [
        ("fald16", 10, 120, "stub"),
        ("fald16", 300, 300, "stub"),
        ("fald16", 350, 350, "rp2040"),
        ("fald1152", 144, 144, "stub"),
        ("fald1152", 180, 180, "stub"),
        ("fald1152", 350, 350, "stub"),
    ],
)
def test_lock_follows_both_ends_of_its_range_and_inputs_faster_than_the_updates(
    start, name, input_hz, pwm_hz, on
):
    board = start(name, on)
    inputs = board.feed_vsync(input_hz)
    board.command("sync lock")
    board.run(max(0.7, 40 / input_hz))
    scope = Scope(board, count_hsync=False)
    board.run(max(0.1, 7 / input_hz))
    assert phase_errors_us(inputs, scope, 0).max() < 50
    assert 1 / scope.periods().mean() == pytest.approx(pwm_hz, rel=0.001)
    said = figures(board, "sync")
    assert (said["sync"], float(said["input_hz"])) == ("locked", pytest.approx(input_hz, abs=0.2))


def test_an_input_faster_than_the_board_can_run_is_divided_or_said_to_be_out_of_range(start):
    panel = ONE_CHIP["panel"] | {"max_hz_by_phasing": {"aligned": 126}}
    board = start(ONE_CHIP | {"panel": panel})
    inputs = board.feed_vsync(240)
    board.command("sync lock")
    board.run(1)
    scope = Scope(board, count_hsync=False)
    board.run(0.1)
    assert 1 / scope.periods().mean() == pytest.approx(120, rel=0.001)
    assert max(min(abs(edge - each) for each in inputs) for edge in scope.edges[:-1]) < 50e-6
    assert figures(board, "sync").items() >= {"sync": "locked", "divisor": "2"}.items()

    board.feed_vsync(144)  # too fast, and half of it is too slow
    board.run(0.3)
    said = figures(board, "sync")
    assert (said["sync"], float(said["input_hz"])) == ("out_of_range", pytest.approx(144, abs=0.1))
    board.feed_vsync(None)
    board.run(0.15)
    assert figures(board, "sync")["sync"] == "no_input"


def test_locking_and_losing_the_input_keep_every_period_whole_and_lit(start, backend):
    board = start(ONE_CHIP, backend)
    board.command("sync lock")
    assert figures(board, "sync")["sync"] == "no_input"
    scope = Scope(board)
    board.feed_vsync(50)
    board.run(0.25)
    assert 1 / scope.periods()[-1] == pytest.approx(100, rel=0.02)
    board.feed_vsync(None)
    board.run(0.15)
    assert 1 / scope.periods()[-1] == pytest.approx(120, rel=0.001)
    assert set(scope.hsync_counts()[1:]) == {4096}
    assert min(scope.duties) == 4048 / 4096
    assert figures(board, "sync")["sync"] == "no_input"


def test_lock_follows_a_change_of_video_mode(start):
    board = start(ONE_CHIP)
    board.command("sync lock")
    for hz in (60, 50, 144):
        inputs = board.feed_vsync(hz)
        board.run(1.5)
        scope = Scope(board)
        board.run(0.2)
        assert phase_errors_us(inputs, scope, 0).max() < 50


@pytest.mark.parametrize("hz", [3, 5000])
def test_a_senseless_input_never_takes_the_rate_out_of_range(start, hz):
    board = start(ONE_CHIP)
    board.command("sync lock")
    board.feed_vsync(hz)
    scope = Scope(board)
    board.run(1)
    assert 1 / 1000 <= scope.periods().min() <= scope.periods().max() <= 1 / 80
    assert figures(board)["missed"] == "0"


def strings_lit(board):
    """How many strings are on at each of a period's 4096 counts."""
    lit = np.zeros(4096, int)
    for model in board.circuit.chips:
        for delay, code in zip(model.delays, model.codes, strict=True):
            lit[delay : delay + code] += 1
    return lit


def test_stagger_lowers_the_peak_current_and_keeps_the_light(start):
    board = start("fald384")
    board.command("fill 25")
    board.run(0.03)
    aligned = strings_lit(board)
    assert board.command("sync stagger") == ["ok"]
    board.run(0.03)
    staggered = strings_lit(board)
    assert aligned.max() == 384
    # Starts spread evenly over the 75% that a pulse leaves free put a third on at once.
    assert staggered.max() == pytest.approx(384 / 3, abs=4)
    assert staggered.sum() == aligned.sum()
    board.command("sync aligned")
    assert list(strings_lit(board)) == list(aligned)


def test_scan_follows_the_rows_and_a_long_pulse_starts_early_enough(start, backend):
    board = start(ONE_CHIP, backend)
    board.command("sync scan")
    board.send(duties(*[0.125] * 15, 0.5))
    board.run(0.05)
    row_starts = [4092 * row // 4 for row in range(4) for _ in range(4)]
    assert board.circuit.chips[0].delays == [*row_starts[:15], 4092 - 2048]
