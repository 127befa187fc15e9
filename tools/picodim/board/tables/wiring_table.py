"""The zone of each channel, from a CSV of chip, channel, row and column."""

from picodim.board.compiled import PanelKeys
from picodim.board.syntax.keys import Section
from picodim.board.tables.table import Cell, Row, find_heading, padded, read_table
from picodim.errors import PicodimError

_HEADINGS = {
    "chip": "chip|ic|driver",
    "channel": "ch(an(nel)?)?",
    "row": "row",
    "column": "col(umn)?",
}


def wire_from_csv(text: str, chips: list[Section], panel: PanelKeys) -> None:
    """Fills in each chip's `zones`, which must all be unused."""
    rows = _rows(text)
    channels = max(len(chip["zones"]) for chip in chips)
    firsts = _first_numbers(rows, (len(chips), channels, panel["rows"], panel["columns"]))
    lines: dict[tuple[int, int], int] = {}
    for cells in rows:
        chip = _index(cells, 0, firsts, len(chips))
        zones = chips[chip]["zones"]
        channel = _index(cells, 1, firsts, len(zones))
        line = cells[0].line
        if (earlier := lines.setdefault((chip, channel), line)) != line:
            raise PicodimError(f"line {line}: repeats the chip and channel of line {earlier}")
        if cells[2].is_nothing and cells[3].is_nothing:
            continue
        row = _index(cells, 2, firsts, panel["rows"])
        zones[channel] = row * panel["columns"] + _index(cells, 3, firsts, panel["columns"])
        if zones[channel] in panel["absent"]:
            raise PicodimError(f"line {line}: zone {zones[channel]} is listed in absent")
    for number, spec in enumerate(chips):
        if spec.get("paired") and spec["zones"][::2] != spec["zones"][1::2]:
            raise PicodimError(
                f"chip {number} has paired = true, so channels 0 and 1, 2 and 3... must be "
                "listed with the same place"
            )


def _rows(text: str) -> list[Row]:
    """Each row's chip, channel, row and column: by the headings, or else in that order."""
    table, _ = read_table(text)
    for number, row in enumerate(table):
        headings = [cell.text for cell in row]
        found = {name: find_heading(headings, pattern) for name, pattern in _HEADINGS.items()}
        order = [index for index in found.values() if index is not None]
        if len(order) == len(_HEADINGS):
            data = table[number + 1 :]
        elif len(order) > 1:
            missing = next(name for name, index in found.items() if index is None)
            raise PicodimError(f"line {row[0].line}: no column is headed {missing}")
        elif sum(cell.is_number for cell in row) > 1:
            order, data = [0, 1, 2, 3], table[number:]
        else:
            continue  # a title
        if data:
            return [[padded(cells, max(order) + 1)[index] for index in order] for cells in data]
    raise PicodimError("holds no rows of chip,channel,row,column")


def _first_numbers(rows: list[Row], counts: tuple[int, ...]) -> list[int]:
    """Whether each column counts from 0 or 1. One that could do either follows the others."""
    firsts: list[int | None] = []
    for index, count in enumerate(counts):
        numbers = {cells[index].whole for cells in rows}
        firsts.append(0 if 0 in numbers else 1 if count in numbers else None)
    known = {first for first in firsts if first is not None}
    if None in firsts and len(known) > 1:
        name = list(_HEADINGS)[firsts.index(None)]
        raise PicodimError(f"the {name}s could count from 0 or from 1; count every column from 0")
    return [max(known, default=0) if first is None else first for first in firsts]


def _index(cells: list[Cell], at: int, firsts: list[int], count: int) -> int:
    return cells[at].index(firsts[at], count, list(_HEADINGS)[at])
