"""Boards that typical chips would run, and others might not. They open, with a warning."""

import pytest

from board_text import chip, compiled
from picodim.board import load_board
from picodim.board.check.advice import board_warnings


def warnings(name, **keys):
    return [
        line for line in board_warnings(compiled(chip(name, **keys))) if line.startswith("chip")
    ]


# Each pair straddles a limit that is worked out from the datasheet in the comment.
@pytest.mark.parametrize(
    ("name", "keys", "key", "good", "bad", "words"),
    [
        # 30400 / 51 x 700 / 600 = 695.4
        ("bd9202efs", {"ct_sync": 9}, "ct_sync_khz", 696, 695, "may run at 696 kHz"),
        ("bd9202efs", {"bct_sync": 9}, "bct_sync_khz", 696, 600, "may run at 696 kHz"),
        ("bd8118fm", {"sync": 22}, "sync_khz", 350, 349, "may run at 350 kHz"),
        # 0.6 V less a tenth, over 3 ohm
        ("bd9267kut", {}, "max_current_ma", 179, 181, "headroom_v = 0.6"),
        ("bd9267kut", {}, "headroom_v", 0.4, 0.3, "0.30 V across the sense resistor"),
        # five clocks of 150 kHz
        ("bd9421f", {}, "pwm_hz", 300, 20_000, "every level under 67% is dark"),
        # 0.38% at 150 Hz
        ("bd8118fm", {}, "pwm_hz", 390, 2000, "under 5.1%"),
    ],
)
def test_a_limit_that_only_a_typical_chip_meets(name, keys, key, good, bad, words):
    assert warnings(name, **keys, **{key: good}) == []
    (warning,) = warnings(name, **keys, **{key: bad})
    assert words in warning


def test_chips_with_the_same_trouble_share_a_line():
    board = load_board("fald384")
    for each in board["chips"]:
        each["headroom_v"] = 0.3
    assert [line.split(":")[0] for line in board_warnings(board)] == ["chips 0-23"]
