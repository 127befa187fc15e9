"""Changes when pulses start: `aligned` at VSYNC, `stagger` spread out, `scan` row by row."""

from micropython import const
from uctypes import addressof

from dimming.tables import long_words

from ..frame.delays import CHIP_SLOTS, PIECE_CHIPS, PIECES, SPAN, SQUEEZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any

    from ..frame.outputs import Outputs

_CHIP_BYTES = const(2 * CHIP_SLOTS)
_TWO_UPDATES_MS = const(80)


def align_steps(outputs: "Outputs") -> "Iterator[int]":
    outputs.phasing = ""  # until it is done
    outputs.placing[1][SPAN] = 0
    yield _TWO_UPDATES_MS  # the chips keep their delays, so zeros must reach them first
    yield from _stage(outputs, None)
    yield _TWO_UPDATES_MS  # and a script may still be reading them
    outputs.placing, outputs.phasing = None, "aligned"


def delay_steps(outputs: "Outputs", phasing: str, place: "Callable[..., None]") -> "Iterator[int]":
    """`place` is `frame.delays.place`."""
    positions = yield from _positions(outputs, phasing)
    chips = len(outputs.units)
    if outputs.placing:
        pieces = outputs.placing[3]
    else:
        sizes = (min(PIECE_CHIPS, chips - first) for first in range(0, chips, PIECE_CHIPS))
        pieces = [bytearray(_CHIP_BYTES * size) for size in sizes]
    plan = long_words(PIECES + len(pieces))
    plan[SPAN] = outputs.synced[0].chip.DESCRIPTOR.last_count
    plan[SQUEEZE] = phasing == "stagger"
    for n, piece in enumerate(pieces):
        plan[PIECES + n] = addressof(piece)
    outputs.placing, outputs.phasing = (place, plan, positions, pieces), ""
    yield from _stage(outputs, pieces)
    outputs.phasing = phasing


def _positions(outputs: "Outputs", phasing: str) -> "Generator[int, None, bytearray]":
    table, row, order = bytearray(), bytearray(16), 0
    columns, rows = outputs.engine.columns, outputs.engine.rows
    for unit in outputs.units:
        for channel in range(16 if unit.chip.SYNCED else 0):
            if phasing == "stagger":
                # Each chip spans the period, and the chips fill the gaps between one another.
                row[channel] = 16 * channel + 16 * order // len(outputs.synced)
            else:
                row[channel] = 256 * ((outputs.zone_of(unit, channel) or 0) // columns) // rows
        order += unit.chip.SYNCED
        if table[-16:] != row:
            table.extend(b"\0" + row)
        table[-CHIP_SLOTS] += 1
        yield 0
    return table


def _stage(outputs: "Outputs", pieces: "Any") -> "Iterator[int]":
    """Have each chip's delays sent from its place in the pieces, or with None no longer."""
    for unit in outputs.synced:
        buffer = None
        if pieces:
            start = _CHIP_BYTES * (unit.index % PIECE_CHIPS)
            buffer = memoryview(pieces[unit.index // PIECE_CHIPS])[start : start + _CHIP_BYTES]
        if outputs.chain and unit not in outputs.direct:
            outputs.chain.stage_delays_in(unit, buffer)
        else:
            with outputs.exclusive:
                unit.chip.stage_delays_in(buffer)
        yield 0
