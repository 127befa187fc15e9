"""Runs a source into a board until it ends, riding out the board's absence."""

import sys
import time
from dataclasses import dataclass

from picodim.link.console import Console, connect, reconnect
from picodim.link.port import LinkError
from picodim.link.sender import Sender
from picodim.sources.player import Player
from picodim.sources.zones import Pixels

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
        self._picture: Pixels | None = None  # kept for a board that returns during a still
        self._sent = 0

    def run(self) -> None:
        console = connect(self._options.port, self._options.baud, self._meter.say)
        end = time.monotonic() + self._options.seconds
        try:
            with self._player:
                while loss := self._feed(console, end):
                    console = self._reconnect(loss)
        finally:
            self._meter.clear()
        print(f"sent {self._sent} frames, dropped {self._player.dropped}")

    def _feed(self, console: Console, end: float) -> LinkError | None:
        """Gives the failure that cut the stream short, if one did."""
        with console:
            options = self._options
            sender = Sender(
                console, fps=options.fps, means=options.means, ignore_percent=options.ignore_percent
            )
            rows, columns = sender.status.grid
            self._meter.say(f"{sender.status.board} on {console.port.name}: {columns}x{rows} zones")
            try:
                self._pump(sender, end)
            except LinkError as loss:
                return loss
            finally:
                self._sent += sender.sent
        return None

    def _pump(self, sender: Sender, end: float) -> None:
        if self._picture is not None:
            sender.show(self._picture)
        metered, counted = time.monotonic(), 0
        while (now := time.monotonic()) < end and not self._player.finished:
            if sender.ready() and (picture := self._player.take()) is not None:
                self._picture = picture
                sender.show(picture)
            sender.service()
            if now - metered >= _METER_S:
                self._meter.update(
                    f"{(sender.sent - counted) / (now - metered):5.1f} frames/s  "
                    f"power {sender.status.power_percent:5.1f}%  dropped {self._player.dropped}"
                )
                metered, counted = now, sender.sent
        sender.finish()

    def _reconnect(self, loss: LinkError) -> Console:
        patience_s = self._options.reconnect_s
        if not patience_s:
            raise loss
        self._meter.clear()
        print(f"{loss}; trying again for {patience_s:g} s", file=sys.stderr, flush=True)
        return reconnect(self._options.port, self._options.baud, self._meter.say, patience_s)
