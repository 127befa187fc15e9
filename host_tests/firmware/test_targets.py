"""What performance.md and led-faults.md promise, on the emulated RP2040."""

import pytest

from fault_checks import dark_zones, events
from link_checks import counters
from picodim import paths
from picodim.bench.cases import Case, board_with
from picodim.bench.feed import Feed
from picodim.bench.stages import CYCLES_PER_US, PIPELINE, time_stages
from picodim.bench.streaming import measure_streaming
from picodim.board import compile_board
from picodim.link.replies import parse_by_zone
from picodim.sim.virtual import LIT_FOR_S

PERIOD_US = 8333


def stream(board, case, seconds):
    case.apply(board)
    feed = Feed(board, case.input_hz, case.port)
    board.run(0.05)
    board.command("stats reset")
    board.run(seconds)
    return feed


@pytest.mark.parametrize(("zones", "share"), [(16, 0.10), (384, 0.25)])
def test_the_worst_busy_share(start, zones, share):
    board = start(board_with(zones), "rp2040")
    stream(board, Case(zones, 120, 120, "compensated"), 1)
    stats = counters(board)
    assert stats["missed"] == 0 and stats["busy_us_max"] <= share * PERIOD_US


def test_curve_to_pack_takes_300_cycles_a_zone_at_most(runtime):
    figures = time_stages(Case(384, 120, 120, "compensated"), runtime)
    assert sum(figures[stage] for stage in PIPELINE) * CYCLES_PER_US / 384 <= 300


def test_fald384_takes_120_frames_a_second_over_usb(start):
    board = start("fald384", "rp2040")
    stream(board, Case(384, 120, 120, "live", "usb"), 0.4)
    assert board.unsent("usb") < 392
    stats = counters(board)
    assert (stats["missed"], stats["rx_bad"]) == (0, 0) and stats["rx_frames"] >= stats[
        "frames"
    ] - 1


def test_usb_costs_under_five_points_more_than_the_uart_on_fald1152(runtime):
    """Of all the sizes, this one has the most packets in an update's time."""
    case = Case(1152, 120, 120, "live")
    uart, usb = (measure_streaming(case._replace(port=p), runtime).stats for p in ("uart", "usb"))
    assert usb["missed"] == uart["missed"] == 0
    assert usb["busy_us_max"] - uart["busy_us_max"] <= 0.05 * PERIOD_US


def test_fald1152_under_load_and_faults(start):
    """One boot serves it all, since a boot takes most of the time."""
    board = start("fald1152", "rp2040")
    assert board.now - LIT_FOR_S <= 2.8
    stream(board, Case(1152, 120, 120, "off"), 0.3)
    stats = counters(board)
    assert stats["busy_us_max"] <= 0.55 * PERIOD_US and stats["mem_free"] >= 50 * 1024
    chips = board.circuit.chips

    def switches_off(numbers, channel, seconds):
        for number in numbers:
            board.circuit.inject(number, "open", channel)
        return board.run_until(
            lambda: not any(chips[n].registers[0] & 1 << channel for n in numbers), seconds
        )

    # Each of these goes open just after the one before it in the round of readings was answered.
    for number in (40, 39, 38):
        assert switches_off([number], 0, 0.25)
    assert switches_off(range(1, 72, 5), 1, 0.7)
    board.run(0.1)
    assert len(dark_zones(board)) == 18

    settings = [bytes(chip.registers[:5] + chip.registers[13:17]) for chip in chips]
    for number in range(72):
        board.circuit.inject(number, "brownout")
    board.run(0.01)
    assert board.run_until(
        lambda: settings == [bytes(c.registers[:5] + c.registers[13:17]) for c in chips], 1.5
    )
    board.run(0.3)
    assert board.command("faults")[0] == "faults=18"
    assert counters(board)["missed"] == 0

    board.command("sync 960")
    board.command("stats reset")
    counters(board)
    stats = counters(board)
    assert (stats["missed"], stats["rx_bad"], stats["update_us"] // 100) == (0, 0, 83)
    assert events(board) and board.resets == 0


def test_the_largest_board(start):
    spec = board_with(2304)
    spec["panel"]["gains"] = [1 - zone % 7 / 30 for zone in range(2304)]
    board = start(spec, "rp2040")
    board.run(0.5)  # the chips are checked once more after they start
    feed = stream(board, Case(2304, 120, 60, "live"), 0.25)
    stats = counters(board)
    assert stats["missed"] == 0 and stats["mem_free"] >= 27 * 1024
    assert stats["busy_us_max"] <= 0.9 * PERIOD_US

    # These need the most memory in one piece.
    feed.stop()
    for line in ("faults", "set brightness 50", "save", "pattern walk 0", "pattern next"):
        board.require(line)
    rows = board.require("duties")[:-1]
    assert [n for n, duty in enumerate(parse_by_zone(rows)) if duty] == [1] and len(rows) == 144
    for line in ("gains off", "faults", "channel 3 3", "pattern off", "gains on"):
        board.require(line)


@pytest.mark.parametrize("with_app", [False, True])
def test_fald1152_has_room_for_an_spi_input_and_an_app(start, tmp_path, with_app):
    (tmp_path / "app.py").write_text("async def main(panel):\n    panel.set(halo=4)\n")
    text = (paths.BOARDS / "fald1152.toml").read_text() + "[input]\nsck = 14\nmosi = 15\ncs = 9\n"
    text += '[app]\nfiles = ["app.py"]\n' * with_app
    board = start(compile_board(text, str(tmp_path / "board.toml")), "rp2040")
    for line in ("set blend 9", "save", "pattern walk", "help"):
        board.require(line)
    assert board.resets == 0 and counters(board)["mem_free"] >= 10 * 1024
