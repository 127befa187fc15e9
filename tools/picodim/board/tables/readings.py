"""Works out which part of the panel each figure of a luminance CSV was measured at."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from statistics import multimode
from typing import NamedTuple

from picodim.board.syntax.keys import quote
from picodim.board.tables.table import Cell, Row, find_heading, padded
from picodim.errors import PicodimError

_VALUE_HEADING = re.compile(r"lumin|value|nit|cd/m|lux", re.IGNORECASE)
_SYMBOL = re.compile(r"(?i:lv?)\b")
_POINTS = (9, 25)  # the square sets of points that displays are measured at
_FEW = 3


class Readings(NamedTuple):
    """`cells` run row by row over a lattice, whose lines are at these zone rows and columns."""

    cells: Row
    rows: Sequence[float]
    columns: Sequence[float]


class Shape(NamedTuple):
    columns: int
    rows: int
    absent: Collection[int]

    @property
    def zones(self) -> int:
        return self.columns * self.rows

    def each_zone(self, cells: Row) -> Readings:
        return Readings(cells, range(self.rows), range(self.columns))

    def is_finer_than(self, rows: int, columns: int) -> bool:
        """Whether that is a coarser grid, as against this one with a row or a column missing."""
        axes = ((rows, self.rows), (columns, self.columns))
        if all(given < full for given, full in axes):
            return min(rows, columns) >= _FEW or rows == columns == 2
        narrow = any(given == full <= _FEW for given, full in axes)
        return narrow and any(_FEW <= given <= full / 2 for given, full in axes)

    def coarse(self, cells: Row, rows: int, columns: int) -> Readings:
        """Each point is at the middle of its share of the panel."""
        down = [(n + 0.5) * self.rows / rows - 0.5 for n in range(rows)]
        across = [(n + 0.5) * self.columns / columns - 0.5 for n in range(columns)]
        return Readings(cells, down, across)


def locate_readings(table: list[Row], shape: Shape) -> Readings:
    headings, data = _split_headings(table, shape)
    zone_at = find_heading(headings, "zone")
    if zone_at is None and (readings := _by_headings(headings, data, shape)):
        return readings
    if readings := _grid(data, shape) or (_unheaded(data, shape) if zone_at is None else None):
        return readings
    if zone_at is None and 2 not in (len(data[0]), max(map(len, data))):
        raise PicodimError(
            f"lines {data[0][0].line}-{data[-1][0].line} hold {len(data)} rows of {len(data[0])}; "
            f"expected a grid of {shape.rows} rows of {shape.columns}, a grid that is coarser "
            f"both ways, or {shape.zones} rows of zone,value"
        )
    return _by_zone(data, zone_at, headings, shape)


def _by_headings(headings: list[str], data: list[Row], shape: Shape) -> Readings | None:
    """A grid's columns may have any names, so the figures below must bear the headings out."""

    def column(pattern: str, suits: Callable[[Cell], bool]) -> int | None:
        index = find_heading(headings, pattern)
        if index is None or any(len(row) > len(headings) for row in data):
            return None
        suited = sum(suits(padded(row, index + 1)[index]) for row in data)
        return index if 2 * suited > len(data) else None

    row_at = column("row", lambda cell: cell.whole in range(shape.rows + 1))
    column_at = column("col(umn)?", lambda cell: cell.whole in range(shape.columns + 1))
    if row_at is not None and column_at is not None:
        return _by_row_and_column(data, row_at, column_at, headings, shape)
    named = _named_luminance(headings)
    if len(named) == 1 and None not in (column(name, _is_fraction) for name in ("x|u'", "y|v'")):
        return _in_order([padded(row, named[0] + 1)[named[0]] for row in data], shape)
    return None


def _is_fraction(cell: Cell) -> bool:
    return bool(re.fullmatch(r"0?[.,][0-6]\d*", cell.text))  # no white has a chromaticity above 0.7


def _split_headings(table: list[Row], shape: Shape) -> tuple[list[str], list[Row]]:
    """Rows above the first that is as full of numbers as most are titles and headings."""
    counts = [sum(cell.is_number for cell in row) for row in table]
    if not any(counts):
        raise PicodimError("holds no luminances")
    usual = max(multimode(count for count in counts if count))
    first = next(index for index, count in enumerate(counts) if count >= usual)
    # A first row with a slip in it is still data, and should be reported as such.
    while first:
        above = table[first - 1]
        has_gaps = shape.absent and all(cell.is_number or cell.is_nothing for cell in above)
        if not (has_gaps or (counts[first - 1] and _has_slip(above, len(table[first])))):
            break
        first -= 1
    return [cell.text for cell in table[first - 1]] if first else [], table[first:]


def _has_slip(row: Row, width: int) -> bool:
    numbers = [cell for cell in row if cell.is_number]
    return len(row) == width and (numbers[0] is row[0] or 2 * len(numbers) > width)


def _are_labels(cells: Row) -> bool:
    """Names, or numbers that count up from 0 or 1."""
    texts = [cell.text for cell in cells if cell.is_number]
    return any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))


def _named_luminance(headings: list[str]) -> list[int]:
    named = [index for index, text in enumerate(headings) if _VALUE_HEADING.search(text)]
    return named or [index for index, text in enumerate(headings) if _SYMBOL.match(text)]


def _is_from_colour_meter(data: list[Row]) -> bool:
    """Each row is a luminance and two chromaticities, which lie between 0 and 1."""
    fractions = [[_is_fraction(cell) for cell in row] for row in data]
    return fractions.count([False, True, True]) > max(_FEW, len(data) / 2)


def _grid(data: list[Row], shape: Shape) -> Readings | None:
    columns, rows = shape.columns, shape.rows
    if len(data) == rows + 1 and _are_labels(data[0]):
        data = data[1:]
    if len(data) != rows:
        return None
    width = max(map(len, data))
    if width == columns + 1 and _are_labels([row[0] for row in data]):
        data = [row[1:] or [Cell(row[0].line, "")] for row in data]
    for number, row in enumerate(data):
        left_off = range(number * columns + len(row), (number + 1) * columns)
        if len(row) > columns or any(zone not in shape.absent for zone in left_off):
            if columns == 1 or _unheaded(data, shape):
                return None
            raise PicodimError(
                f"line {row[0].line}: has {len(row)} values; the panel has {columns} columns"
            )
    data = [padded(row, columns) for row in data]
    _refuse_labels_as_data(data, "a heading, and then a row")
    turned = [list(column) for column in zip(*data, strict=True)]
    _refuse_labels_as_data(turned, "row numbers, and then a column")
    return shape.each_zone([cell for row in data for cell in row])


def _refuse_labels_as_data(data: list[Row], what: str) -> None:
    first = data[0]
    rest = [cell.number("," if "," in cell.text else ".") for row in data[1:] for cell in row]
    rest = [value for value in rest if value > 0]
    counts_up = len(first) >= _FEW and all(cell.is_number for cell in first) and _are_labels(first)
    if counts_up and rest and (min(rest) > 2 * len(first) or max(rest) < 2 * min(rest)):
        texts = ", ".join(cell.text for cell in first[:_FEW])
        raise PicodimError(f"line {first[0].line}: {texts}... must be {what} is missing")


def _unheaded(data: list[Row], shape: Shape) -> Readings | None:
    """The forms that are known by their shape alone."""
    widths = set(map(len, data))
    if widths == {1} or _is_from_colour_meter(data):
        return _in_order([row[0] for row in data], shape)
    if max(widths) == 3 and min(widths) > 1 and _count_places(data) and data[0][0].whole in (0, 1):
        return _by_row_and_column(data, 0, 1, [], shape)
    if max(widths) == 2 and _has_decimal_commas(data, shape):
        joined = [Cell(row[0].line, ",".join(cell.text for cell in row)) for row in data]
        return _in_order(joined, shape)
    if widths == {2} and all(row[0].whole in range(shape.zones + 1) for row in data):
        return None  # a list of zones
    if len(data[0]) > 2 and _are_labels(data[0]):
        data = data[1:]
    if _are_labels([row[0] for row in data]):
        data = [row[1:] for row in data]
    if len(set(map(len, data))) == 1 and shape.is_finer_than(len(data), len(data[0])):
        return shape.coarse([cell for row in data for cell in row], len(data), len(data[0]))
    return None


def _has_decimal_commas(data: list[Row], shape: Shape) -> bool:
    """Whether this is one column, split at its commas: too few lines begin with a new zone."""
    zones = {row[0].whole for row in data} & set(range(shape.zones + 1))
    are_digits = all(cell.text.isdecimal() for row in data for cell in row)
    return are_digits and len(data) in (shape.zones, *_POINTS) and 2 * len(zones) < len(data)


def _count_places(data: list[Row]) -> bool:
    """Whether the first two columns hold whole numbers that recur, as rows and columns do."""
    firsts = {row[0].whole for row in data}
    return len(firsts) < len(data) and None not in firsts | {row[1].whole for row in data}


def _in_order(cells: Row, shape: Shape) -> Readings:
    if len(cells) == shape.zones:
        return shape.each_zone(cells)
    if len(cells) == shape.zones - len(shape.absent):
        given, gap = iter(cells), Cell(0, "")
        return shape.each_zone(
            [gap if z in shape.absent else next(given) for z in range(shape.zones)]
        )
    side = math.isqrt(len(cells))
    if len(cells) in _POINTS and shape.is_finer_than(side, side):
        return shape.coarse(cells, side, side)
    raise PicodimError(
        f"lines {cells[0].line}-{cells[-1].line} hold {len(cells)} luminances; "
        f"the panel has {shape.zones} zones"
    )


def _by_zone(data: list[Row], zone_at: int | None, headings: list[str], shape: Shape) -> Readings:
    rows = _pick(data, [zone_at or 0], [] if zone_at is None else headings)
    first = _first_number([row[0] for row in rows], shape.zones, shape.absent)
    found: dict[int, Cell] = {}
    for zone, value in rows:
        _enter(found, zone.index(first, shape.zones, "zone"), zone, value)
    return _complete(found, shape, first)


def _by_row_and_column(
    data: list[Row], row_at: int, column_at: int, headings: list[str], shape: Shape
) -> Readings:
    rows = _pick(data, [row_at, column_at], headings)
    numbers = [{row[axis].whole for row in rows} for axis in (0, 1)]
    from_one = (
        0 not in given and (count in given or given == set(range(1, len(given) + 1)))
        for given, count in zip(numbers, (shape.rows, shape.columns), strict=True)
    )
    first = int(all(from_one))
    found: dict[int, Cell] = {}
    for row, column, value in rows:
        zone = row.index(first, shape.rows, "row") * shape.columns
        _enter(found, zone + column.index(first, shape.columns, "column"), row, value)
    down = sorted({zone // shape.columns for zone in found})
    across = sorted({zone % shape.columns for zone in found})
    if len(found) == len(down) * len(across) and shape.is_finer_than(len(down), len(across)):
        cells = [found[zone] for zone in sorted(found)]
        if down[-1] == len(down) - 1 and across[-1] == len(across) - 1:  # they number the points
            return shape.coarse(cells, len(down), len(across))
        return Readings(cells, down, across)
    return _complete(found, shape, 0)


def _pick(data: list[Row], places_at: list[int], headings: list[str]) -> list[Row]:
    """Of each row, the cells that name its place, and then its luminance."""
    others = [index for index, text in enumerate(headings) if text and index not in places_at]
    if len(others) > 1:
        others = _named_luminance(headings)
    if headings and len(others) != 1:
        raise PicodimError(f"the headings {quote(headings)} must have one column named luminance")
    wanted, width = [*places_at, *(others or [len(places_at)])], len(headings) or len(places_at) + 1
    for row in data:
        if not max(places_at) < len(row) <= width:
            raise PicodimError(f"line {row[0].line}: has {len(row)} values; expected {width}")
    return [[padded(row, width)[index] for index in wanted] for row in data]


def _first_number(zones: Row, count: int, absent: Collection[int]) -> int:
    """1 if the zones are counted from 1."""
    numbers = {cell.whole for cell in zones}
    from_one = {zone + 1 for zone in range(count) if zone not in absent}
    return int(0 not in numbers and (count in numbers or numbers == from_one))


def _enter(found: dict[int, Cell], zone: int, name: Cell, value: Cell) -> None:
    if found.setdefault(zone, value) is not value:
        raise name.refuse(f"repeats the zone of line {found[zone].line}")


def _complete(found: dict[int, Cell], shape: Shape, first: int) -> Readings:
    for zone in range(shape.zones):
        if zone not in found and zone not in shape.absent:
            raise PicodimError(f"zone {zone + first} has no luminance")
    return shape.each_zone([found.get(zone, Cell(0, "")) for zone in range(shape.zones)])
