"""Puts what was measured into a board file's text, and keeps the rest of it as it was written."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import tomlkit
from tomlkit.items import Array

from picodim.board.compiling.layout import LAYOUT_KEYS
from picodim.board.syntax.keys import fold_case
from picodim.board.syntax.text import plain_lines

_MOST_IN_A_LINE = 12
_WIRING_KEYS = [key.name for key in LAYOUT_KEYS]


def with_measurements(
    text: str,
    zones: Sequence[Sequence[int | None]],
    absent: list[int],
    gains: list[float],
    lobes: list[list[float]],
) -> str:
    """`zones` goes by chip and channel."""
    document = tomlkit.parse("\n".join(plain_lines(text)).rstrip("\n") + "\n")
    panel = document[_spelling(document, "panel")]
    if absent or _spelling(panel, "absent") in panel:
        _put(panel, "absent", _lines(map(str, absent), _MOST_IN_A_LINE))
    columns = int(fold_case(panel)["columns"])
    width = next(n for n in range(_MOST_IN_A_LINE, 0, -1) if columns % n == 0)
    gain_lines = _lines((f"{gain:.4f}" for gain in gains), width if width > 3 else _MOST_IN_A_LINE)
    _put(panel, "gains", gain_lines, ["luminance_csv", "wiring_csv"])

    chips = iter(zones)
    for section in document[_spelling(document, "chip")]:
        lines = []
        for _ in range(int(fold_case(section).get("count", 1))):
            lines += _lines((f"{-1 if zone is None else zone:3}" for zone in next(chips)), 16)
        _put(section, "zones", lines, [key for key in _WIRING_KEYS if key != "zones"])

    optics = document.setdefault(_spelling(document, "optics"), tomlkit.table())
    _put(optics, "lobes", [f"{lobe}," for lobe in lobes])
    return tomlkit.dumps(document)


def _spelling(table: Any, name: str) -> str:
    return next((str(key) for key in table if name in fold_case({key: None})), name)


def _lines(entries: Iterable[str], width: int) -> list[str]:
    texts = [f"{entry}," for entry in entries]
    return [" ".join(texts[first : first + width]) for first in range(0, len(texts), width)]


def _put(table: Any, name: str, lines: list[str], replacing: Sequence[str] = ()) -> None:
    """Sets a list. The keys that it replaces, and comments inside the old list, go at its head."""
    key, notes = _spelling(table, name), []
    if key in table and isinstance(table[key], Array):
        notes += re.findall("#.*", table[key].as_string())
    gone = [old for old in (_spelling(table, other) for other in replacing) if old in table]
    for old in gone:
        written = f"was: {old} = {table[old].as_string()}  {table[old].trivia.comment}"
        notes += [f"# {line}".rstrip() for line in written.split("\n")]
    table[key] = tomlkit.array("[\n" + "".join(f"    {line}\n" for line in notes + lines) + "]")
    for old in gone:
        del table[old]
