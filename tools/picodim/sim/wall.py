"""Virtual boards side by side, with one clock and one numbering of chips and zones."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Self

from picodim.board import CompiledBoard
from picodim.board.wall import as_one, layout_of
from picodim.errors import PicodimError
from picodim.link.base import Link
from picodim.link.virtual import VirtualLink
from picodim.link.wall.layout import Wall
from picodim.link.wall.link import WallLink
from picodim.sim.board import VirtualBoard
from picodim.sim.circuit import Circuit
from picodim.sim.virtual import open_board


class VirtualWall:
    """What an onlooker needs of a `VirtualBoard`. A single board is a wall of 1x1."""

    def __init__(self, boards: Sequence[VirtualBoard], wall: Wall = Wall()) -> None:  # noqa: B008
        self.boards, self.backend = boards, boards[0].backend
        files = [one.board for one in boards]
        self.layout, self.board = layout_of(files, wall), as_one(files, wall)
        self.chips = [chip for one in boards for chip in one.circuit.chips]

    @classmethod
    def open(cls, board: CompiledBoard, wall: Wall | None, backend: str = "stub") -> Self:
        """Booted and lit."""
        wall = wall or Wall()
        with ExitStack() as stack:
            boards = [stack.enter_context(open_board(board, backend)) for _ in range(wall.boards)]
            stack.pop_all()
        return cls(boards, wall)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for one in self.boards:
            one.close()

    def link(self) -> Link:
        members = [VirtualLink(one) for one in self.boards]
        link = members[0] if len(members) == 1 else WallLink(members, self.layout.wall)
        link.virtual = self
        return link

    @property
    def now(self) -> float:
        return max(one.now for one in self.boards)

    def run(self, seconds: float) -> None:
        """A board that has fallen behind, as while another took a frame, catches up."""
        now = self.now
        for one in self.boards:
            one.run(seconds + (now - one.now))

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None:
        self.boards[-1].call_later(seconds, callback)

    def zone_duties(self) -> list[float]:
        return self.layout.join([one.circuit.zone_duties() for one in self.boards])

    def inject(self, chip: int, kind: str, channel: int | None = None) -> None:
        circuit, own = self._locate(chip)
        circuit.inject(own, kind, channel)

    def heal(self, chip: int | None, kind: str | None = None, channel: int | None = None) -> None:
        """None means all."""
        for circuit, own in map(self._locate, range(len(self.chips)) if chip is None else [chip]):
            circuit.heal(own, kind, channel)

    def _locate(self, chip: int) -> tuple[Circuit, int]:
        if not 0 <= chip < len(self.chips):
            raise PicodimError(f"no chip {chip}: this board has chips 0-{len(self.chips) - 1}")
        board, own = divmod(chip, self.layout.chips)
        return self.boards[board].circuit, own
