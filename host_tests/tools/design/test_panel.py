"""`picodim design --panel`."""

import json

import pytest

from board_text import chip, compiled
from fault_checks import dark_zones, listed
from picodim.board import load_board
from picodim.board.check.advice import board_warnings
from picodim.cli import main

STRINGS = "--leds 4 --led-ma 60 --vin 12"


def design(line, *more):
    return main(["design", *line.split(), *map(str, more)])


def test_96_strings_take_six_chips(capsys):
    assert design(f"BD9267KUT {STRINGS} --panel 12x8 --strings 96 --json") == 0
    results = json.loads(capsys.readouterr().out)["results"]
    figures = [results[key]["value"] for key in ("chips", "address_lines", "panel_current")]
    assert figures == pytest.approx([6, 3, 96 * 0.06])
    assert results["panel_power"]["value"] == pytest.approx(5.76 * (4 * 3.2 + 0.6))


@pytest.mark.parametrize(
    ("line", "chips", "decoders"),
    [
        (f"BD9267KUT {STRINGS} --panel 12x8", 6, 1),
        (f"BD9267KUT {STRINGS} --panel 7x5", 3, 1),
        (f"BD9267KUT {STRINGS} --panel 5x5 --strings 10", 3, 1),
        (f"BD9267KUT {STRINGS} --panel 3x2", 1, 0),
        ("BD9202EFS --leds 12 --led-ma 60 --vin 24 --panel 4x4", 2, 1),
        ("BD9202EFS --leds 12 --led-ma 160 --vin 24 --panel 4x2 --strings 4", 2, 1),
        ("BD7844AEFV --led-ma 20 --vin 5 --panel 16x14", 14, 0),
        ("BD9421F --leds 12 --led-ma 120 --vin 24 --panel 4x1", 4, 0),
    ],
)
def test_its_board_file_lights_every_zone(start, tmp_path, line, chips, decoders):
    assert design(line, "--board", "-o", tmp_path / "mine.toml") == 0
    spec = load_board(str(tmp_path / "mine.toml"))
    assert (len(spec["chips"]), len(spec["decoder"])) == (chips, decoders)
    board = start(spec)
    board.run(0.5)
    assert dark_zones(board) == listed(board) == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"BD9267KUT {STRINGS} --panel 12", "--panel takes COLUMNSxROWS"),
        (f"BD9267KUT {STRINGS} --panel 12x8 --strings 90", "neither the panel's 96"),
        ("BD9421F --leds 12 --led-ma 120 --vin 24 --panel 4x4 --board", "16 BD9421F need 48 pins"),
    ],
)
def test_a_panel_that_cannot_be_built_gets_one_line(capsys, line, cause):
    assert design(line) == 1
    assert cause in capsys.readouterr().err


def test_a_chip_with_no_used_channel_is_warned_of():
    board = compiled(chip(), chip(cs=8, zones=[-1]))
    assert "chip 1: no channel is used; check `count` and the layout" in board_warnings(board)
