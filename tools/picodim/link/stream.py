"""Runs a source into a board until it ends, riding out the absence of either."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from picodim.api.board import Board
from picodim.autostart.session import follow_session
from picodim.errors import printable
from picodim.sources.frame import Source
from picodim.sources.player import Player
from picodim.sources.screen import NoScreen

_IDLE_S = 0.001
_METER_S = 1.0
_PAUSED_S = 0.05
_SCREEN_RETRY_S = 1.0
_WHITE = np.full((1, 1), 255, np.uint8)


class Meter:
    """The live line: rewritten in place on a terminal, and printed plainly into a log.

    With `discreet`, a log gets only trouble.
    """

    def __init__(self, *, discreet: bool = False) -> None:
        self._is_terminal = bool(sys.stdout and sys.stdout.isatty())
        self.is_quiet = discreet and not self._is_terminal
        self._width = 0

    def update(self, text: str) -> None:
        if self._is_terminal:
            print(f"\r{text:{self._width}}", end="", flush=True)
            self._width = len(text)
        else:
            self.say(text)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", flush=True)
            self._width = 0

    def say(self, text: str, *, is_trouble: bool = False) -> None:
        self.clear()
        if is_trouble or not self.is_quiet:
            print(printable(text), file=sys.stderr if is_trouble else sys.stdout, flush=True)


class Stream:
    """`reducing` goes to `Board.offer`."""

    def __init__(
        self, board: Board, meter: Meter, seconds: float, fps: float | None, **reducing: Any
    ) -> None:
        self.dropped = self._offered = 0
        self._board, self._link, self._meter = board, board.link, meter
        self._end, self._interval_s = time.perf_counter() + seconds, 1 / (fps or math.inf)
        self._reducing = reducing

    def play(
        self, source: Source, *, loop: bool = False, until: Callable[[], bool] = lambda: False
    ) -> None:
        link, before = self._link, self.dropped
        metered = due = time.perf_counter()
        counted = link.sent
        with Player(source, loop=loop) as player:
            while (now := time.perf_counter()) < self._end and not (player.finished or until()):
                if now >= due and link.ready() and (pixels := player.take()) is not None:
                    self._board.offer(pixels, **self._reducing)
                    self._offered += 1
                    # Counting from when it was due keeps the average rate despite a late loop.
                    due = max(due, now - self._interval_s / 2) + self._interval_s
                link.sleep(_IDLE_S)
                self.dropped = before + player.dropped
                if now - metered >= _METER_S and not link.loss:
                    self._meter.update(
                        f"{(link.sent - counted) / (now - metered):5.1f} frames/s  "
                        f"power {link.status.power:5.1f}%  dropped {self.dropped}"
                    )
                    metered, counted = now, link.sent

    def follow(self, open_screen: Callable[[], Source]) -> None:
        """Captures a screen whenever there is one, and the board is there for us to light."""
        board, link, told = self._board, self._link, -1

        def is_idle() -> bool:
            return bool(link.loss) or link.is_outranked(board)

        while time.perf_counter() < self._end:
            try:
                if not is_idle():
                    self.play(open_screen(), until=is_idle)
                link.sleep(_PAUSED_S)
            except NoScreen as cause:
                board.offer(_WHITE)  # a lock screen needs light, even if the board would sleep
                if told != self._offered:
                    self._meter.say(f"{cause}; waiting for it", is_trouble=True)
                link.sleep(_SCREEN_RETRY_S)
                told = self._offered
                follow_session()
