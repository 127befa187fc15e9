"""Per-zone gains from measured luminances."""

import math
from collections.abc import Collection, Sequence
from statistics import median

import numpy as np

from picodim.board.schema.sections import MIN_GAIN
from picodim.board.tables.readings import Readings, Shape, locate_readings
from picodim.board.tables.table import Cell, decimal_mark, read_table

_DEAD = 0.3  # these two are shares of the median luminance
_FAINT = 0.5
_OUTLYING = 6  # in median deviations: four standard deviations of a normal scatter


def gains_from_csv(text: str, columns: int, rows: int) -> list[float]:
    """The gain that brings each zone down to the dimmest sound one."""
    return even_out(luminances_from_csv(text, columns, rows))


def even_out(luminances: Sequence[float]) -> list[float]:
    """Gains for these luminances, in which 0 stands for a place with no LED."""
    faint = set(faint_zones(luminances))
    level = min(value for zone, value in enumerate(luminances) if value and zone not in faint)
    return [max(round(level / max(value, level), 4), MIN_GAIN) for value in luminances]


def faint_zones(luminances: Sequence[float]) -> list[int]:
    """Those too dim to be sound. Dimming the others to match would waste most of the light."""
    lit = [value for value in luminances if value]
    usual = median(lit)
    scatter = median(abs(value - usual) for value in lit)
    least = max(_DEAD * usual, min(_FAINT * usual, usual - _OUTLYING * scatter))
    return [zone for zone, value in enumerate(luminances) if 0 < value < least]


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
