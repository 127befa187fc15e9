"""A board file can hold every setting."""

import json

import pytest

from fault_checks import figures
from picodim import paths
from picodim.board import compile_board
from picodim.board.schema.sections import DIMMING
from picodim.errors import PicodimError

FALD16 = (paths.BOARDS / "fald16.toml").read_text()
UNUSUAL = {
    "preset": "compensated",
    "strength": 91,
    "min_level": 2.5,
    "blend": 30,
    "curve": "soft",
    "knee": 60,
    "halo": 40,
    "rise_ms": 11,
    "fall_ms": 222,
    "cut": 20,
    "noise": 1,
    "brightness": 62.5,
    "power_limit": 80,
    "dither": "on",
    "timeout_ms": 700,
    "sleep": "on_timeout",
    "pwm_hz": 239.76,
    "lock": "on",
    "phase_us": 1500,
    "phasing": "scan",
    "greeting": "on",
}


def with_dimming(text=FALD16, **keys):
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    return compile_board(f"{text}[dimming]\n{lines}")


def test_a_board_starts_with_every_setting_of_its_file_and_defaults_gives_them_back(start):
    board = start(with_dimming(FALD16.replace("pwm_hz = 120", ""), **UNUSUAL))
    expected = {key: str(value) for key, value in UNUSUAL.items()}
    assert figures(board, "get") == expected
    board.feed_vsync(59.94)
    board.run(0.9)
    assert figures(board, "sync").items() >= {"sync": "locked", "multiple": "4"}.items()
    for line in ("preset live", "sync free", "defaults", "save"):
        board.require(line)
    assert figures(board, "get") == expected
    assert json.loads(board.files()["settings.json"])["settings"] == {}


def test_a_presets_own_value_is_saved_where_the_board_file_has_replaced_it(start):
    board = start(with_dimming(halo=40))
    for line in ("preset live", "save", "restart"):
        board.require(line)
    board.run(0.5)
    assert figures(board, "get")["halo"] == "100"


def test_the_file_allows_what_the_console_does(start):
    kinds = {key.name: key.kind for key in DIMMING}
    for name, limits in start().interpreter.load("controller.settings.table").TABLE:
        kind = kinds.pop(name)
        if isinstance(limits[0], str):
            assert len({kind.read(word) for word in limits}) == len(limits)
        else:
            assert (kind.low, kind.high) == limits[:2]
    assert kinds == {}


def test_settings_that_contradict_the_board_are_refused():
    with pytest.raises(PicodimError, match="lock needs a VSYNC to follow"):
        with_dimming(FALD16.replace("input = 27", ""), lock=True)
    with pytest.raises(PicodimError, match=r"240 differs from pwm_hz = 120 of \[panel\]"):
        with_dimming(pwm_hz=240)
