"""`gains`. They are read from board.json again, since the largest board has no room for a copy."""

from micropython import const

from ..frame.backlight import engine_gain
from ..modules import make_room_for_file
from ..settings.values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import TextIO

    from dimming.engine import Engine

    from ..frame.backlight import Backlight

_KEY = '"gains":['
_WHOLE = const(10_000)
_A_READ = const(64)  # bytes
_A_LINE = const(16)  # zones


def gains(backlight: "Backlight", word: str = "") -> "Iterator[str | int]":
    if word:
        return _switch(backlight, parse("gains", word, ("off", "on")) == "on")
    return _listing(backlight.engine)


def _listing(engine: "Engine") -> "Iterator[str]":
    filed = _filed_gains()
    for first in range(0, engine.zones, _A_LINE):
        zones = range(first, min(engine.zones, first + _A_LINE))
        line = [str(gain if engine.gain(zone) else 0) for zone, gain in zip(zones, filed)]
        yield "%d=%s" % (first, ",".join(line))


def _switch(backlight: "Backlight", on: bool) -> "Iterator[int]":
    """Only reading the file can fail, so the way back is made first."""
    engine = backlight.engine
    undo = _put(engine, None)
    try:
        yield from _put(engine, _filed_gains() if on else None)
    except Exception:
        if not backlight.gains_on:
            yield from undo
        raise
    backlight.gains_on = on


def _put(engine: "Engine", filed: "Iterator[int] | None") -> "Iterator[int]":
    """Absent places have a gain of 0, and keep it. Without `filed`, all others get a whole one."""
    for zone in range(engine.zones):
        gain = next(filed) if filed else _WHOLE
        if engine.gain(zone):
            engine.set_gain(zone, engine_gain(gain))
        if zone % _A_LINE == 0:
            yield 0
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
