"""Runs a source into a board until it ends, riding out the board's absence."""

import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from picodim.link.port import LinkError
from picodim.link.session import Pacing, Session
from picodim.sources.player import Player

_IDLE_S = 0.001
_METER_S = 1.0


@dataclass(frozen=True)
class Options:
    port: str | None
    baud: int | None
    fps: float | None
    means: bool
    seconds: float
    reconnect_s: float
    ignore_percent: float = 0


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

    def say(self, text: str) -> None:
        self.clear()
        print(text, flush=True)


class Stream:
    def __init__(self, player: Player, options: Options) -> None:
        self._player = player
        self._options = options
        self._meter = Meter()

    def run(
        self, beside: Callable[[Session], AbstractContextManager[object]] = nullcontext
    ) -> None:
        """`beside` is entered once the board has answered, to share its port."""
        options = self._options
        session = Session(
            options.port,
            options.baud,
            self._meter.say,
            reconnect_s=options.reconnect_s,
            pacing=Pacing(options.fps, options.means, options.ignore_percent),
            on_connect=self._announce,
            on_loss=self._report_loss,
        )
        try:
            with session, beside(session), self._player:
                self._pump(session, time.monotonic() + options.seconds)
        finally:
            self._meter.clear()
        print(f"sent {session.sent} frames, dropped {self._player.dropped}")

    def _pump(self, session: Session, end: float) -> None:
        metered, counted = time.monotonic(), 0
        while (now := time.monotonic()) < end and not self._player.finished:
            session.check()
            if session.ready() and (picture := self._player.take()) is not None:
                session.show(picture)
            time.sleep(_IDLE_S)
            if now - metered >= _METER_S and session.connected:
                self._meter.update(
                    f"{(session.sent - counted) / (now - metered):5.1f} frames/s  "
                    f"power {session.status.power_percent:5.1f}%  dropped {self._player.dropped}"
                )
                metered, counted = now, session.sent

    def _announce(self, session: Session) -> None:
        rows, columns = session.status.grid
        self._meter.say(f"{session.status.board} on {session.name}: {columns}x{rows} zones")

    def _report_loss(self, loss: LinkError) -> None:
        self._meter.clear()
        patience_s = self._options.reconnect_s
        print(f"{loss}; trying again for {patience_s:g} s", file=sys.stderr, flush=True)
