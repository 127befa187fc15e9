"""Per-zone gains from measured luminances."""

import math
from collections.abc import Collection, Sequence
from itertools import product
from statistics import median

import numpy as np

from picodim.board.schema.sections import MIN_GAIN
from picodim.board.tables.readings import Readings, Shape, locate_readings
from picodim.board.tables.table import Cell, decimal_mark, read_table

_DEAD = 0.3  # these two are shares of the median luminance, of the panel or of the neighbours
_FAINT = 0.5
_OUTLYING = 6  # in median deviations: four standard deviations of a normal scatter
_AS_FORETOLD = 0.75

_Place = tuple[int, int]  # row, column


def gains_from_csv(text: str, columns: int, rows: int) -> list[float]:
    """The gain that brings each zone down to the dimmest sound one."""
    return even_out(luminances_from_csv(text, columns, rows), columns)


def even_out(luminances: Sequence[float], columns: int) -> list[float]:
    """Gains for these luminances, in which 0 stands for a place with no LED."""
    faint = set(faint_zones(luminances, columns))
    level = min(value for zone, value in enumerate(luminances) if value and zone not in faint)
    return [max(round(level / max(value, level), 4), MIN_GAIN) for value in luminances]


def faint_zones(luminances: Sequence[float], columns: int) -> list[int]:
    """Those too dim to be sound. Dimming the others to match would waste most of the light.

    A panel may fall off towards its edges, so a dim zone is sound if it is in keeping with its
    sound neighbours. That is settled from the sound zones outwards, which leaves a dead block dead.
    """
    lit = {divmod(zone, columns): value for zone, value in enumerate(luminances) if value}
    usual = median(lit.values())
    scatter = median(abs(value - usual) for value in lit.values())
    least = max(_DEAD * usual, min(_FAINT * usual, usual - _OUTLYING * scatter))
    dim = {place for place, value in lit.items() if value < least}
    while sound := {place for place in dim if _is_in_keeping(place, lit, dim)}:
        dim -= sound
    return sorted(row * columns + column for row, column in dim)


def _is_in_keeping(place: _Place, lit: dict[_Place, float], dim: set[_Place]) -> bool:
    row, column = place
    around = product(range(row - 1, row + 2), range(column - 1, column + 2))
    sound = [lit[other] for other in around if other in lit and other not in dim]
    share = lit[place] / median(sound) if sound else 0
    # Where a whole row or column is dim, any three zones of a square foretell the fourth.
    foretold = [
        lit[row, across] * lit[down, column] / lit[down, across]
        for down, across in product((row - 1, row + 1), (column - 1, column + 1))
        if {(row, across), (down, column), (down, across)} <= lit.keys()
    ]
    follows_its_lines = bool(foretold) and lit[place] >= _AS_FORETOLD * median(foretold)
    return share >= (_DEAD if follows_its_lines else _FAINT)


def luminances_from_csv(
    text: str, columns: int, rows: int, absent: Collection[int] = ()
) -> list[float]:
    """A luminance for each zone, and 0 for each absent place."""
    table, delimiter = read_table(text)
    readings = locate_readings(table, Shape(columns, rows, set(absent)))
    is_coarse = len(readings.cells) < columns * rows
    cells = {n: cell for n, cell in enumerate(readings.cells) if is_coarse or n not in absent}
    mark = decimal_mark(list(cells.values()), delimiter)
    values = {n: _luminance(cell, mark) for n, cell in cells.items()}
    dimmest, brightest = min(values, key=values.__getitem__), max(values.values())
    if values[dimmest] < MIN_GAIN * brightest:
        raise cells[dimmest].refuse(
            f"is less than {MIN_GAIN} of the brightest zone's {brightest:g}; "
            "list a dead zone in absent"
        )
    if is_coarse:
        values = dict(enumerate(_interpolated(list(values.values()), readings, columns, rows)))
    return [0 if zone in absent else values[zone] for zone in range(columns * rows)]


def _luminance(cell: Cell, mark: str) -> float:
    luminance = cell.number(mark)
    if not 0 < luminance < math.inf:
        hint = "; list a dead zone in absent" if luminance == 0 else ""
        raise cell.refuse(f"must be a luminance above 0{hint}")
    return luminance


def _interpolated(values: list[float], readings: Readings, columns: int, rows: int) -> list[float]:
    """Linear between the points, and level beyond the outermost."""
    points = np.reshape(values, (len(readings.rows), -1))
    wide = np.array([np.interp(range(columns), readings.columns, row) for row in points])
    full = np.array([np.interp(range(rows), readings.rows, column) for column in wide.T])
    return [float(value) for value in full.T.flat]
