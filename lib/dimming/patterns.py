"""Test patterns. Each draws step `n` of itself on a dark grid, without allocating."""

from .curves import FULL
from .tables import paint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Grid(Protocol):
        columns: int
        rows: int
        zones: int
        target: Any  # any buffer, for a 16-bit light for each zone, row by row


def _walk(grid: "Grid", n: int) -> None:
    paint(1, n % grid.zones, 1, FULL, grid.target)


def _rows(grid: "Grid", n: int) -> None:
    paint(grid.columns, n % grid.rows * grid.columns, 1, FULL, grid.target)


def _columns(grid: "Grid", n: int) -> None:
    paint(grid.rows, n % grid.columns, grid.columns, FULL, grid.target)


def _checker(grid: "Grid", n: int) -> None:
    for row in range(grid.rows):
        odd = row & 1
        paint((grid.columns + 1 - odd) // 2, row * grid.columns + odd, 2, FULL, grid.target)


def _ramp(grid: "Grid", n: int) -> None:
    for column in range(grid.columns):
        light = FULL * column // (grid.columns - 1) if grid.columns > 1 else FULL
        paint(grid.rows, column, grid.columns, light, grid.target)


def _bounce(n: int, room: int) -> int:
    return room - abs(n % (2 * room) - room) if room else 0


def _box(grid: "Grid", n: int) -> None:
    width = max(1, grid.columns // 6)
    height = max(1, grid.rows // 4)
    corner = _bounce(n, grid.rows - height) * grid.columns + _bounce(n, grid.columns - width)
    for row in range(height):
        paint(width, corner + row * grid.columns, 1, FULL, grid.target)


# name: (how to draw it, milliseconds a step or 0 if it is still)
PATTERNS = {
    "walk": (_walk, 400),
    "rows": (_rows, 400),
    "columns": (_columns, 400),
    "checker": (_checker, 0),
    "ramp": (_ramp, 0),
    "box": (_box, 100),
}
