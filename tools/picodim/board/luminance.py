"""Per-zone gains from a CSV of measured luminances, as a spreadsheet or a meter saved it."""

import csv
import math
import re
from dataclasses import dataclass
from statistics import multimode

from picodim.board.keys import quote
from picodim.board.sections import MIN_GAIN
from picodim.board.text import plain_lines
from picodim.errors import PicodimError

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' \u202f\u2019]*(e[-+]?\d+)?", re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
_VALUE_HEADING = re.compile(r"lumin|value|nit|cd/m|lux", re.IGNORECASE)


@dataclass(frozen=True)
class _Cell:
    line: int
    text: str

    def refuse(self, problem: str) -> PicodimError:
        return PicodimError(f"line {self.line}: {quote(self.text)} {problem}")


_Row = list[_Cell]


def gains_from_csv(text: str, columns: int, rows: int) -> list[float]:
    """The gain that brings each zone down to the dimmest one."""
    # Not a bare "#", which also begins a spreadsheet's error values.
    lines = ["" if line.startswith("# ") else line for line in plain_lines(text)]
    delimiter = _delimiter(lines)
    headings, data = _split_headings(_table(lines, delimiter))
    cells = _grid(data, columns, rows) or _zone_list(headings, data, columns, rows)
    mark = _decimal_mark(cells, delimiter)
    luminances = [_luminance(cell, mark) for cell in cells]
    dimmest = min(luminances)
    if dimmest < MIN_GAIN * max(luminances):
        raise cells[luminances.index(dimmest)].refuse(
            f"is less than {MIN_GAIN} of the brightest zone's {max(luminances):g}"
        )
    return [round(dimmest / luminance, 4) for luminance in luminances]


def _delimiter(lines: list[str]) -> str:
    """Judged on the last line of figures, since a title may hold any punctuation."""
    figures = [line.strip() for line in lines if re.search(r"\d", line)]
    last = re.sub(r'"[^"]*"', "", figures[-1]) if figures else ""
    return next((mark for mark in "\t;|," if mark in last), " ")


def _table(lines: list[str], delimiter: str) -> list[_Row]:
    """The cells, less empty rows and margins."""
    table = []
    for number, line in enumerate(lines, start=1):
        try:
            texts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise PicodimError(f"line {number}: {error}") from None
        row = [_Cell(number, text.strip()) for text in texts]
        while row and not row[-1].text:
            row.pop()
        if row:
            table.append(row)
    margin = min((next(i for i, c in enumerate(row) if c.text) for row in table), default=0)
    return [row[margin:] for row in table]


def _split_headings(table: list[_Row]) -> tuple[list[str], list[_Row]]:
    """Rows above the first that is as full of numbers as most are titles and headings."""
    counts = [sum(bool(_NUMBER.fullmatch(cell.text)) for cell in row) for row in table]
    if not any(counts):
        raise PicodimError("holds no luminances")
    usual = max(multimode(count for count in counts if count))
    first = next(index for index, count in enumerate(counts) if count >= usual)
    # A first row with a slip in it is still data, and should be reported as such.
    while first and counts[first - 1] and _has_slip(table[first - 1], len(table[first])):
        first -= 1
    return [cell.text for cell in table[first - 1]] if first else [], table[first:]


def _has_slip(row: _Row, width: int) -> bool:
    numbers = [cell for cell in row if _NUMBER.fullmatch(cell.text)]
    return len(row) == width and (numbers[0] is row[0] or 2 * len(numbers) > width)


def _are_labels(cells: _Row) -> bool:
    """Names, or numbers that count up from 0 or 1."""
    texts = [cell.text for cell in cells if _NUMBER.fullmatch(cell.text)]
    return any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))


def _grid(data: list[_Row], columns: int, rows: int) -> _Row | None:
    if len(data) == rows + 1 and _are_labels(data[0]):
        data = data[1:]
    if len(data) != rows:
        return None
    if all(len(row) == columns + 1 for row in data) and _are_labels([row[0] for row in data]):
        data = [row[1:] for row in data]
    odd = [row for row in data if len(row) != columns]
    if odd and columns > 1:
        raise PicodimError(
            f"line {odd[0][0].line}: has {len(odd[0])} values; the panel has {columns} columns"
        )
    return None if odd else [cell for row in data for cell in row]


def _zone_list(headings: list[str], data: list[_Row], columns: int, rows: int) -> _Row:
    zones = columns * rows
    zone_at = next((i for i, text in enumerate(headings) if text.lower() == "zone"), None)
    if zone_at is None and len(data[0]) != 2:
        raise PicodimError(
            f"lines {data[0][0].line}-{data[-1][0].line} hold {len(data)} rows of {len(data[0])}; "
            f"expected a grid of {rows} rows of {columns}, or {zones} rows of zone,value"
        )
    zone_at, value_at, width = _list_columns(headings, zone_at)
    found: dict[int, _Cell] = {}
    for row in data:
        if not max(zone_at, value_at) < len(row) <= width:
            raise PicodimError(f"line {row[0].line}: has {len(row)} values; expected {width}")
        zone = re.fullmatch(r"(\d{1,9})([.,]0+)?", row[zone_at].text)
        if not zone or int(zone[1]) >= zones:
            raise row[zone_at].refuse(f"must be a zone, 0-{zones - 1}")
        if found.setdefault(int(zone[1]), row[value_at]) is not row[value_at]:
            raise row[zone_at].refuse(f"repeats the zone of line {found[int(zone[1])].line}")
    if len(found) < zones:
        raise PicodimError(f"zone {min(set(range(zones)) - set(found))} has no luminance")
    return [found[zone] for zone in range(zones)]


def _list_columns(headings: list[str], zone_at: int | None) -> tuple[int, int, int]:
    """Where a list has its zone and its value, and how wide it is."""
    if zone_at is None:
        return 0, 1, 2
    others = [index for index, text in enumerate(headings) if text and index != zone_at]
    if len(others) > 1:
        others = [index for index in others if _VALUE_HEADING.search(headings[index])]
    if len(others) != 1:
        raise PicodimError(f"the headings {quote(headings)} must have one column named luminance")
    return zone_at, others[0], len(headings)


def _decimal_mark(cells: _Row, delimiter: str) -> str:
    marked = [cell for cell in cells if re.search("[.,]", cell.text)]
    for cell in marked:
        last = re.findall("[.,]", cell.text)[-1]
        if cell.text.count(last) == 1 and not _MAY_BE_THOUSANDS.fullmatch(cell.text):
            return str(last)
    if not marked or (delimiter == "," and "." in marked[0].text):
        return "."
    if len(marked) == len(cells):  # only ratios matter, so either reading gives the same gains
        return "," if "," in marked[0].text else "."
    raise marked[0].refuse(
        "could hold a decimal mark or a thousands mark; save it without grouping"
    )


def _luminance(cell: _Cell, decimal_mark: str) -> float:
    grouping = "[' \u202f\u2019" + ("." if decimal_mark == "," else ",") + "]"
    digits = re.sub(rf"(?<=\d){grouping}(?=\d{{3}}(\D|$))", "", cell.text)
    try:
        luminance = float(digits.replace(decimal_mark, "."))
    except ValueError:
        luminance = math.nan
    if not 0 < luminance < math.inf:
        raise cell.refuse("must be a luminance above 0")
    return luminance
