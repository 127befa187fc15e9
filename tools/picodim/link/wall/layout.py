"""Where each board's zones lie in a wall."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple, Self, TypeVar

from picodim.errors import PicodimError

T = TypeVar("T")

MOST_BOARDS = 64


class Wall(NamedTuple):
    """Its size in boards."""

    columns: int = 1
    rows: int = 1

    @classmethod
    def of(cls, size: Any) -> Self:
        """From a user's `(columns, rows)`. None is a single board."""
        try:
            columns, rows = (1, 1) if size is None else map(operator.index, size)
        except (TypeError, ValueError):
            raise PicodimError(f"a wall is (columns, rows), such as (2, 1), not {size!r}") from None
        if min(columns, rows) < 1 or columns * rows > MOST_BOARDS:
            raise PicodimError(f"a wall has 1 to {MOST_BOARDS} boards, not {columns}x{rows}")
        return cls(columns, rows)

    @property
    def boards(self) -> int:
        return self.columns * self.rows

    def __str__(self) -> str:
        return f"{self.columns}x{self.rows}"


class Layout(NamedTuple):
    """`rows`, `columns` and `chips` are those of one board."""

    wall: Wall
    rows: int
    columns: int
    chips: int

    @property
    def grid(self) -> tuple[int, int]:
        return self.rows * self.wall.rows, self.columns * self.wall.columns

    @property
    def zones(self) -> int:
        return self.rows * self.columns * self.wall.boards

    def zone(self, board: int, zone: int) -> int:
        """The wall's number for one of a board's zones."""
        down, across = divmod(board, self.wall.columns)
        row, column = divmod(zone, self.columns)
        return (down * self.rows + row) * self.grid[1] + across * self.columns + column

    def locate(self, zone: int) -> tuple[int, int]:
        """The board that has one of the wall's zones, and its own number for it."""
        row, column = divmod(zone, self.grid[1])
        (down, row), (across, column) = divmod(row, self.rows), divmod(column, self.columns)
        return down * self.wall.columns + across, row * self.columns + column

    def join(self, blocks: Sequence[Sequence[T]]) -> list[T]:
        """A value for each of the wall's zones, from each board's list."""
        across, width = self.wall.columns, self.columns
        return [
            value
            for first in range(0, len(blocks), across)
            for start in range(0, self.rows * width, width)
            for block in blocks[first : first + across]
            for value in block[start : start + width]
        ]

    def part(self, values: Sequence[T], board: int) -> list[T]:
        """One board's share of what `join` gives."""
        return [values[self.zone(board, zone)] for zone in range(self.rows * self.columns)]
