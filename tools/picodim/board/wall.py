"""A wall of boards as one compiled board, for what needs only its panel and its chips' zones."""

from collections.abc import Sequence

from picodim.board.compiled import CompiledBoard
from picodim.errors import PicodimError
from picodim.link.wall.layout import Layout, Wall


def layout_of(boards: Sequence[CompiledBoard], wall: Wall) -> Layout:
    first, *others = (
        Layout(wall, one["panel"]["rows"], one["panel"]["columns"], len(one["chips"]))
        for one in boards
    )
    if any(other != first for other in others):
        raise PicodimError("a wall's boards must be equal, but these differ in zones or chips")
    return first


def as_one(boards: Sequence[CompiledBoard], wall: Wall) -> CompiledBoard:
    """`boards` is in reading order. All but the panel and the chips is the first one's."""
    if len(boards) == 1:
        return boards[0]
    layout, whole = layout_of(boards, wall), boards[0].copy()
    panel = whole["panel"] = whole["panel"].copy()
    panel["rows"], panel["columns"] = layout.grid
    panel["absent"] = sorted(
        layout.zone(n, zone) for n, one in enumerate(boards) for zone in one["panel"]["absent"]
    )
    even = [1.0] * (layout.rows * layout.columns)
    panel["gains"] = layout.join([one["panel"]["gains"] or even for one in boards])
    whole["chips"] = [
        chip | {"zones": [None if z is None else layout.zone(n, z) for z in chip["zones"]]}
        for n, one in enumerate(boards)
        for chip in one["chips"]
    ]
    return whole
