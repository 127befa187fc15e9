"""Runs a source into a board until it ends, riding out the board's absence."""

import sys
import time
from typing import Any

from picodim.api.board import Board
from picodim.errors import printable
from picodim.sources.player import Player

_IDLE_S = 0.001
_METER_S = 1.0


class Meter:
    """The live line: rewritten in place on a terminal, and printed plainly into a log."""

    def __init__(self) -> None:
        self._width = 0

    def update(self, text: str) -> None:
        if sys.stdout.isatty():
            print(f"\r{text:{self._width}}", end="", flush=True)
            self._width = len(text)
        else:
            print(text, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", flush=True)
            self._width = 0

    def say(self, text: str, *, is_trouble: bool = False) -> None:
        self.clear()
        print(printable(text), file=sys.stderr if is_trouble else sys.stdout, flush=True)


def stream(
    player: Player, board: Board, meter: Meter, *, seconds: float, fps: float, **reducing: Any
) -> None:
    """`reducing` goes to `Board.offer`."""
    link = board.link
    metered = due = time.perf_counter()
    end, counted = metered + seconds, 0
    while (now := time.perf_counter()) < end and not player.finished:
        if now >= due and link.ready() and (pixels := player.take()) is not None:
            board.offer(pixels, **reducing)
            # Counting from when the frame was due keeps the average rate despite a late loop.
            due = max(due, now - 0.5 / fps) + 1 / fps
        link.sleep(_IDLE_S)
        if now - metered >= _METER_S and not link.loss:
            meter.update(
                f"{(link.sent - counted) / (now - metered):5.1f} frames/s  "
                f"power {link.status.power:5.1f}%  dropped {player.dropped}"
            )
            metered, counted = now, link.sent
