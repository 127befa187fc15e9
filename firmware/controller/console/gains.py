"""`gains`. They are read from board.json again, since the largest board has no room for a copy."""

from micropython import const

from ..frame.backlight import engine_gain
from ..modules import make_room_for_file
from ..settings.values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import TextIO

    from ..frame.backlight import Backlight

_KEY = '"gains":['
_WHOLE = const(10_000)
_A_READ = const(64)  # bytes
_A_LINE = const(16)  # zones


def gains(backlight: "Backlight", word: str = "") -> "Iterator[str | int]":
    """Absent places have a gain of 0, and keep it."""
    on = not word or parse("gains", word, ("off", "on")) == "on"
    engine, filed = backlight.engine, _filed_gains()
    for first in range(0, backlight.zones, _A_LINE):
        line = []
        for zone in range(first, min(backlight.zones, first + _A_LINE)):
            gain = next(filed) if on else _WHOLE
            if not engine.gain(zone):
                gain = 0
            if word:
                engine.set_gain(zone, engine_gain(gain))
            else:
                line.append(str(gain))
        yield 0 if word else "%d=%s" % (first, ",".join(line))
    if word:
        backlight.gains_on = on
        engine.freeze()


def _filed_gains() -> "Iterator[int]":
    """In 10000ths, and then whole ones without end, as for a board file that gives none."""
    make_room_for_file()
    try:
        with open("/board.json") as file:
            text = ""
            while _KEY not in text:
                text = text[-len(_KEY) :] + _more(file)
            text = text[text.index(_KEY) + len(_KEY) :]
            while "]" not in text:
                *numbers, text = text.split(",")
                yield from map(int, numbers)
                text += _more(file)
    except OSError:
        raise ValueError("board.json can no longer be read; flash the board again")
    yield from map(int, filter(None, text[: text.index("]")].split(",")))
    while True:
        yield _WHOLE


def _more(file: "TextIO") -> str:
    if text := file.read(_A_READ):
        return text
    raise OSError
