"""Writing measurements into a board file, however that file was spelt."""

import re

import pytest

from picodim import paths
from picodim.board import compile_board, load_board, shipped_boards
from picodim.calibrate.board_file import with_measurements

LOBES = [[0.6, 0.7, 0.8], [0.4, 2.5, 2.0]]
ODD = """\
Panel = {Columns = 2, rows = 2, luminance-csv = "old.csv"}  # inline\r
optics.contrast = 3000  # dotted\r
optics.lobes = [[1, 1, 1]]  # a guess\r
[i2c.main]\r
sda = 14\r
scl = 15\r
[[CHIP]]\r
type = "bd7844aefv"\r
address = 0x50\r
Zones = [  # by hand\r
  0, 1,  # the top\r
]  # so far\r
[[CHIP]]\r
type = "bd7844aefv"\r
address = 0x51\r
# the rest\r
Layout = "rows"  # probably\r
area = [0, 1, 2, 1]"""


def comments(text):
    return {comment.strip() for comment in re.findall("#([^#\r\n]*)", text)}


@pytest.mark.parametrize("name", shipped_boards())
def test_only_what_was_measured_changes(name):
    board, text = load_board(name), (paths.BOARDS / f"{name}.toml").read_text()
    last = board["panel"]["columns"] * board["panel"]["rows"] - 1
    for each in board["chips"]:
        each["zones"] = [last - zone if zone else None for zone in each["zones"]]
    board["panel"] |= {"absent": [last], "gains": [0.5] * last + [1]}
    board["optics"]["lobes"] = LOBES
    zones = [each["zones"] for each in board["chips"]]
    written = with_measurements(text, zones, [last], board["panel"]["gains"], LOBES)
    assert compile_board(written) == board
    assert comments(text) <= comments(written)


def test_odd_spellings_and_every_comment_survive():
    zones = [[3, 2] + [None] * 14, [1, 0] + [None] * 14]
    written = with_measurements(ODD, zones, [], [1, 0.9, 0.8, 0.7], LOBES)
    board = compile_board(written)
    assert [each["zones"] for each in board["chips"]] == zones
    assert board["panel"]["gains"] == [1, 0.9, 0.8, 0.7]
    assert board["optics"].items() >= {"lobes": LOBES, "contrast": 3000, "gamma": "srgb"}.items()
    assert comments(ODD) <= comments(written)
