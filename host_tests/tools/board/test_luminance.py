import re

import pytest

from board_text import board_text, chip, compiled, refusal
from picodim.board import load_board
from picodim.board.tables.luminance import gains_from_csv
from picodim.errors import PicodimError

GRID = "500,400,1000\n800,1250,625\n"
GAINS = [0.8, 1.0, 0.4, 0.5, 0.32, 0.64]
LIST = "0,500\n1,400\n2,1000\n3,800\n4,1250\n5,625\n"


@pytest.mark.parametrize(
    "text",
    [
        GRID,
        LIST,
        GRID.replace(",", "\t"),
        GRID.replace(",", "   "),
        "sep=;\r\n50,0;40,0;100\r\n;;\r\n80;125;62,5;\r\n",
        '"50,0","40,0",100\n80,125,"62,5"',
        "500,0;400,0;1.000,0\n800,0;1.250,0;625,0",
        "500;400;1 000\n800;1'250;625",
        "5,000;4,000;10,000\n8,000;12,500;6,250",
        "Panel 7; measured, 2024\n\nleft,middle,right\n" + GRID + "\n\n# 25 degrees",
        ",0,1,2\n0,500,400,1000\n1,800,1250,625",
        "1,2,3\n" + GRID,
        "row,A,B,C\ntop,500,400,1000\nbottom,800,1250,625",
        ",,\n,500,400,1000\n,800,1250,625",
        "Zone,Luminance (cd/m\xb2)\n" + "".join(reversed(LIST.splitlines(keepends=True))),
        "nits,note,zone\n" + re.sub(r"(\d),(\d+)", r"\2,ok,\1", LIST),
    ],
    ids=range(16),
)
def test_the_dimmest_zone_gets_gain_one(text):
    assert gains_from_csv(text, 3, 2) == GAINS


def test_narrow_panels_tell_a_grid_from_a_list():
    assert gains_from_csv("1,2\n4,5", 2, 2) == [1, 0.5, 0.25, 0.2]
    assert gains_from_csv("0,1\n1,2\n2,4\n3,5", 2, 2) == [1, 0.5, 0.25, 0.2]
    assert gains_from_csv("1,10\n0,20", 1, 2) == [0.5, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("zone,value\n", "holds no luminances"),
        ("500,400\n1000,800\n1250,625", 'line 1: "500" must be a zone, 0-5'),
        (GRID * 2, "lines 1-4 hold 4 rows of 3; expected a grid of 2 rows of 3"),
        (GRID.replace(",625", ""), "line 2: has 2 values; the panel has 3 columns"),
        (GRID.replace("500", "#DIV/0!"), 'line 1: "#DIV/0!" must be a luminance above 0'),
        (GRID.replace("800", "0"), 'line 2: "0" must be a luminance above 0'),
        (GRID.replace("800", "0.5"), 'line 2: "0.5" is less than 0.001 of the brightest'),
        (LIST.replace("500", "nan"), 'line 1: "nan" must be a luminance above 0'),
        (LIST.replace("625", "62,5"), "has 3 values; expected 2"),
        (LIST.replace("5,", "4,"), 'line 6: "4" repeats the zone of line 5'),
        (LIST.replace("3,800\n", ""), "zone 3 has no luminance"),
        (
            "500;400;1.000\n800;1.250;625",
            'line 1: "1.000" could hold a decimal mark or a thousands',
        ),
    ],
    ids=range(12),
)
def test_doubtful_files_are_refused(text, message):
    with pytest.raises(PicodimError, match=re.escape(message)):
        gains_from_csv(text, 3, 2)


def test_the_csv_is_found_beside_the_board_file(tmp_path):
    panel = {"columns": 3, "rows": 2, "luminance_csv": "measured.csv"}
    (tmp_path / "mine.toml").write_text(board_text(chip(zones=list(range(6))), panel=panel))
    with pytest.raises(PicodimError, match=r'luminance_csv = "measured\.csv": cannot be read'):
        load_board(tmp_path / "mine.toml")
    (tmp_path / "measured.csv").write_text(GRID, encoding="utf-16")
    assert load_board(tmp_path / "mine.toml")["panel"]["gains"] == GAINS


def test_typed_gains():
    assert compiled(panel={"gains": [0.9]})["panel"]["gains"] == [0.9]
    assert refusal(panel={"gains": [1, 1]}) == "[panel]: gains has 2 entries; the panel has 1 zones"
    assert "gains[0] = 1.1 must be a number, 0.001-1" in refusal(panel={"gains": [1.1]})
    assert "cannot be used with gains" in refusal(panel={"gains": [1], "luminance_csv": "a.csv"})
