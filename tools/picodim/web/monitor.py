"""Watches the board for the page: asks it only what has changed, and only while a page is open."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.link.describe import parse_wiring
from picodim.link.replies import parse_by_zone, parse_records, parse_values
from picodim.link.reports import PATTERNS, Setting, Status
from picodim.web.bench import Bench

Topic: TypeAlias = tuple[str, Any]  # a name, and a value for JSON that replaces the last one

_QUIET_S = 3.0  # a board that is silent for this long is shown as lost
_SLOW_S = 2.0  # between readings of what seldom changes; `stats` costs the board a collection


class Monitor:
    def __init__(self, board: Board, bench: Bench | None) -> None:
        self._board, self._bench = board, bench
        self._described = 0  # the connection that the page's layout comes from
        self._slow_due = 0.0
        self.busy = 0  # how many of the page's commands are under way

    def refresh(self) -> None:
        """Something has happened that may have changed settings or faults."""
        self._slow_due = 0

    def link(self) -> Topic:
        """Asks the board nothing, so it never waits."""
        link = self._board.link
        loss = link.loss
        if not loss and link.silent_s > _QUIET_S and not self.busy:
            loss = f"{link.name}: the board is not answering"
        return "link", {"port": link.name, "loss": loss, "held": link.has_light(self._board)}

    def read(self, publish: Callable[[Topic], None]) -> None:
        try:
            for topic in self._topics():
                publish(topic)
        except (PicodimError, KeyError, ValueError):
            pass  # `link` tells of a loss, and a reply that noise spoiled is asked for again

    def _topics(self) -> Iterator[Topic]:
        run, link = self._board.run, self._board.link
        if (connection := link.connections) != self._described:
            yield "board", self._describe()
            self._described, self._slow_due = connection, 0
        if link.status.mode != "run":
            yield "status", link.status.values
            return
        if time.monotonic() >= self._slow_due:
            self._slow_due = time.monotonic() + _SLOW_S
            yield "status", parse_values(run("status"))
            yield "settings", parse_values(run("get"))
            yield "faults", parse_records(run("faults"))
            yield "stats", parse_values(run("stats"))
        yield "status", link.status.values
        yield "duties", parse_by_zone(run("duties"))

    def _describe(self) -> dict[str, Any]:
        run, bench = self._board.run, self._bench
        status = Status.parse(run("status"))
        try:
            status.require(protocol=1)
        except PicodimError as error:
            return {"name": status.board, "problem": f"T{str(error)[1:]}"}
        return {
            "name": status.board,
            "problem": None,
            "rows": status.rows,
            "columns": status.columns,
            "chips": [chip._asdict() for chip in parse_wiring(run("wiring"))],
            "settings": [Setting.parse(line)._asdict() for line in run("settings")],
            "patterns": PATTERNS,
            "bench": bench and {"backend": bench.backend, "kinds": bench.kinds()},
        }
