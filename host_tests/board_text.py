"""Small board files for tests, written as dictionaries."""

import json

import pytest

from picodim.board import compile_board
from picodim.errors import PicodimError

SECTIONS = {
    "panel": {"columns": 1, "rows": 1},
    "sync": {"hsync": 10, "vsync": 11},
    "spi.main": {"id": 0, "sck": 2, "mosi": 3, "miso": 4},
    "i2c.main": {"id": 1, "sda": 14, "scl": 15},
}
CHIPS = {
    "bd9267kut": {"cs": 5, "sense_ohms": 3.0, "current_ma": 100},
    "bd9202efs": {"cs": 8, "rset_kohms": 100},
    "bd7844aefv": {"address": 0x50},
    "bd9421f": {"stb": 16, "pwm": 17, "sense_ohms": 3.0},
    "bd8118fm": {"en": 19, "pwm": 20, "rset_kohms": 100},
}


def chip(name="bd9267kut", **keys):
    """A valid chip on zone 0, changed by `keys`. None leaves a key out."""
    return {"type": name, **CHIPS[name], "zones": [0], **keys}


def board_text(*chips, **changes):
    """A valid file with `chips`. `spi_main={...}` changes [spi.main], and None leaves it out."""
    sections = dict(SECTIONS)
    for name, keys in changes.items():
        name = name.replace("_", ".")
        sections[name] = None if keys is None else {**SECTIONS.get(name, {}), **keys}
    tables = [*sections.items(), *(("[chip]", keys) for keys in chips or [chip()])]
    return "".join(f"[{name}]\n{_lines(keys)}" for name, keys in tables if keys is not None)


def compiled(*chips, **changes):
    return compile_board(board_text(*chips, **changes), "mine.toml")


def refusal(*chips, **changes):
    return refusal_of(board_text(*chips, **changes))


def refusal_of(text):
    """The one line that refuses `text`, less the file's name that must begin it."""
    with pytest.raises(PicodimError, match=r"\Amine\.toml: [^\n]+\Z") as caught:
        compile_board(text, "mine.toml")
    return str(caught.value).removeprefix("mine.toml: ")


def _lines(keys):
    return "".join(
        f"{key} = {value if isinstance(value, float) else json.dumps(value)}\n"
        for key, value in keys.items()
        if value is not None
    )
