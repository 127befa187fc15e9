"""No LED is ever brighter than it was asked to be, as duty times current."""

import pytest

from fault_checks import AEFV, EFS, FM, KUT, F, one_chip, watch
from picodim.board import load_board

MARGIN = 1.02
DIM = 30  # a perceived brightness, which is 6.2% of full light


def light_ma(board):
    """The mean current of each chip's brightest string."""
    return [max(model.duties) * model.current_ma for model in board.circuit.chips]


def peaks(samples):
    return [max(column) for column in zip(*samples, strict=True)]


def dim_board(start, spec="bench"):
    """The board just as its power comes, and the record of its light."""
    spec = load_board(spec) if isinstance(spec, str) else spec
    spec["dimming"]["brightness"] = DIM
    board = start(spec, boot=False)
    samples = watch(board, lambda: light_ma(board))
    board.circuit.on_frame.append(lambda: samples.append(light_ma(board)))
    return board, samples


def assert_never_above(samples, settled):
    assert all(settled)
    for peak, level in zip(peaks(samples), settled, strict=True):
        assert peak <= level * MARGIN


@pytest.mark.parametrize("name", ["bench", "edge16", "sign224", "fald384"])
def test_boot_restart_and_a_reset_of_the_rp2040_alone(start, name):
    board, samples = dim_board(start, name)
    board.run(0.3)
    settled = light_ma(board)
    for level, spec in zip(settled, board.board["chips"], strict=True):
        assert level == pytest.approx(0.062 * spec["current_ma"], rel=0.06)
    board.power_cycle()
    board.run(0.3)
    assert board.command("restart") == ["ok"]
    board.run(0.4)
    assert light_ma(board) == pytest.approx(settled, rel=0.01)
    assert_never_above(samples, settled)


def test_a_current_below_the_bd9267kuts_default_holds_from_the_first_pulse(start):
    board, samples = dim_board(start, one_chip("bd9267kut", 16, stb=6, current_ma=35))
    board.run(0.3)
    assert_never_above(samples, [0.0624 * 35])


@pytest.mark.parametrize(
    ("number", "cause"),
    [
        (KUT, "brownout"),
        (KUT, "missing"),
        (EFS, "brownout"),
        (EFS, "ovp"),
        (EFS, "short"),
        (AEFV, "missing"),
        (F, "scp"),
        (FM, "open"),
    ],
)
def test_a_fault_restart(start, number, cause):
    board, samples = dim_board(start)
    board.run(0.3)
    settled = light_ma(board)
    board.circuit.inject(number, cause)
    board.run(0.4)
    board.circuit.heal(number)
    board.command("faults clear")
    board.run(0.7)
    assert light_ma(board) == pytest.approx(settled, rel=0.01)
    assert_never_above(samples, settled)


@pytest.mark.parametrize(
    ("name", "currents"), [("fald16", (83, 42, 84, 41)), ("edge16", (60, 120))]
)
def test_a_change_of_current_passes_through_nothing_higher(start, name, currents):
    """On BD9267KUT these cross a byte of LEDREF, whose halves must latch together."""
    board, samples = dim_board(start, name)
    board.run(0.3)
    for current_ma in currents:
        before = light_ma(board)
        samples.clear()
        assert board.command(f"current {current_ma}") == ["ok"]
        assert_never_above(samples, list(map(max, before, light_ma(board))))


def test_a_higher_current_does_not_pass_the_power_limit_on_its_way(start):
    board = start("bench")
    board.command("set power_limit 50")
    board.run(0.05)
    samples = watch(board, lambda: light_ma(board)[:1])
    assert board.command("current 150 0") == ["ok"]
    assert_never_above(samples, [50])
