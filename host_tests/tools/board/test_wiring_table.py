"""Wiring from a CSV, and the map of it that `check` draws."""

import re

import pytest

from board_text import board_text, chip, compiled, refusal
from picodim.board import load_board
from picodim.board.check.report import describe_board
from picodim.errors import PicodimError

PANEL = {"columns": 3, "rows": 2}
CSV = "chip,channel,row,column\n0,0,1,2\n0,2,0,0\n0,7,0,1\n1,0,1,0\n1,1,0,2\n1,3,1,1\n"
ZONES = [[5, None, 0, None, None, None, None, 1], [3, 2, None, 4, None, None, None, None]]


@pytest.fixture
def wired(tmp_path):
    def load(text, **keys):
        chips = chip("bd9202efs", **{"count": 2, "cs": [5, 6], "zones": None, **keys})
        (tmp_path / "w.csv").write_text(text)
        (tmp_path / "b.toml").write_text(board_text(chips, panel={**PANEL, "wiring_csv": "w.csv"}))
        return load_board(tmp_path / "b.toml")

    return load


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.partition("\n")[2],
        "Panel 7\n\n" + CSV.replace(",", ";") + "0;1;;\n1;2;-;-\n",
        re.sub(r"\d", lambda digit: str(int(digit[0]) + 1), CSV),
        re.sub(r"(\w+),(\w+),(\w+),(\w+)", r"\4,\3,note,\2,\1", CSV.title()),
    ],
    ids=range(5),
)
def test_each_channel_gets_its_place(wired, text):
    assert [each["zones"] for each in wired(text)["chips"]] == ZONES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no rows of chip,channel,row,column"),
        (CSV.replace("column", "x"), "line 1: no column is headed column"),
        (CSV.replace("1,3,1,1", "2,3,1,1"), 'line 7: "2" must be a chip, 0-1'),
        (CSV.replace("1,3,1,1", "1,8,1,1"), 'line 7: "8" must be a channel, 0-7'),
        (CSV.replace("1,3,1,1", "1,3,1"), 'line 7: "" must be a column, 0-2'),
        (CSV.replace("1,3,1,1", "1,1,1,1"), "line 7: repeats the chip and channel of line 6"),
        (
            CSV.replace("1,3,1,1", "1,3,0,1"),
            "zone 4 (column 1, row 1) has no channel; "
            "zone 1 is listed twice, for chip 0 channel 7 and chip 1 channel 3",
        ),
    ],
    ids=range(7),
)
def test_slips_are_named(wired, text, message):
    with pytest.raises(PicodimError, match=re.escape(message)):
        wired(text)


def test_the_csv_must_agree_with_the_chips(wired):
    with pytest.raises(PicodimError, match="cannot be used with wiring_csv"):
        wired(CSV, layout="rows")
    with pytest.raises(PicodimError, match="chip 0 has paired = true"):
        wired(CSV, paired=True)


def test_a_typed_zone_listed_twice_is_named():
    message = refusal(chip(zones=[0, 1, 2, 3, 3, 5]), panel=PANEL)
    assert message.endswith("zone 3 is listed twice, for chip 0 channel 3 and chip 0 channel 4")


def test_check_draws_the_zones_and_the_gains():
    panel = {**PANEL, "absent": [2], "gains": [1, 0.9, 1, 0.8, 0.9, 0.9]}
    report = describe_board(compiled(chip(zones=[5, 4, 3, 1, 0, 0]), panel=panel))
    rows = [line.split() for line in report.splitlines()]
    assert ["0", "0:4+0:5", "0:3", "-"] in rows
    assert ["1", "0:2", "0:1", "0:0"] in rows
    assert "80.0% to 100.0%; they cost 10.0% of the brightness" in report
    assert ["0", "100", "90", "-"] in rows
