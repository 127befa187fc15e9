"""The benchmark's method, not its figures."""

import re

import pytest
from PIL import Image

from picodim.bench.cases import board_with, wire_us
from picodim.bench.streaming import observe, observe_unsynced
from picodim.cli import main
from picodim.sim.circuit import Transfer


def test_the_128_zone_board_and_the_wire_floor():
    assert [len(chip["zones"]) for chip in board_with(128)["chips"]] == [16] * 8
    assert wire_us(384) == pytest.approx(24 * 33 * 1.25)  # ten clocks a byte at 8 MHz


def test_a_period_in_which_a_chip_got_no_duties_is_missed(start):
    board = start(board_with(128), boot=False)
    bursts = [Transfer(t + 0.1, t + 0.2 + t / 10, n, b"\x11") for t in range(3) for n in range(8)]
    del bursts[20]
    bursts.append(Transfer(2.5, 2.6, 4, b"\x80"))  # a read is no write
    observed = observe(board, [0, 1, 2, 3], bursts)
    assert observed.missed == 1
    assert observed.bus_us_max == pytest.approx(0.3e6)


def test_a_gap_between_a_free_running_chips_duties_is_missed_updates():
    writes = [Transfer(t, t + 0.1, 0, b"\x11\x00") for t in (0, 1.1, 2, 4.9, 6)]
    assert observe_unsynced(writes, 1).missed == 2


def test_bench_runs_and_the_boards_stats_agree_with_the_pins(runtime, tmp_path, capsys):
    output = tmp_path / "bench.png"
    flags = ["--only", "firmware", "--zones", "128", "--preset", "live"]
    assert main(["bench", *flags, "-o", str(output)]) == 0
    rows = dict(re.findall(r"^ *(\S.*?) +([\d.]+)%?$", capsys.readouterr().out, re.MULTILINE))
    assert rows["missed"] == rows["periods without duties, at the pins"] == "0"
    assert rows["bytes allocated a frame"] == "0"
    assert int(rows["busy_us_max"]) == pytest.approx(int(rows["by the emulator's clock"]), abs=80)
    assert int(rows["the duties' wire time, by DMA, us"]) < int(
        rows["VSYNC to last transfer, at the pins"]
    )
    assert 1 < float(rows["viper / C"]) < 4
    assert Image.open(output).width > 1000
