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
# The least time between two readings of each kind, and how many times as long as the reading
# itself it must be. An idle page then leaves a board's console free for most of the time.
_RESTS = {"status": (0.6, 10), "settings": (2, 20), "stats": (2, 20), "duties": (2, 20)}
_MOVING_REST = (0.1, 2)  # for duties that are changing


class Monitor:
    def __init__(self, board: Board, bench: Bench | None) -> None:
        self._board, self._bench = board, bench
        self._described = 0  # the connection that the page's layout comes from
        self._status: Status | None = None
        self._duties: list[int] = []
        self._due = dict.fromkeys(_RESTS, 0.0)
        self._is_stale = True
        self.begun = self.finished = 0  # counts of the page's actions

    def refresh(self) -> None:
        """Something has happened that may have changed settings or faults."""
        self._is_stale = True

    def link(self) -> Topic:
        """Asks the board nothing, so it never waits."""
        link = self._board.link
        loss = link.loss
        if not loss and link.silent_s > _QUIET_S and self.begun == self.finished:
            loss = f"{link.name}: the board is not answering"
        held = link.has_light(self._board)
        return "link", {"port": link.name, "loss": loss, "held": held, "starts": link.connections}

    def read(self, publish: Callable[[Topic], None]) -> None:
        """Reads whatever is due."""
        try:
            for topic in self._topics():
                publish(topic)
        except (PicodimError, KeyError, ValueError):
            self.refresh()  # `link` tells of a loss, and a reply that noise spoiled is asked again

    def _topics(self) -> Iterator[Topic]:
        link = self._board.link
        if (connection := link.connections) != self._described:
            board = self._describe()
            self._described, self._is_stale = connection, True
            yield "board", board
        was_stale, self._is_stale = self._is_stale, False
        if was_stale or (self._bench and self._is_due("status")):  # a port's link asks by itself
            self._ask("status")
        before, status = self._status or link.status, link.status
        self._status = status
        yield "status", status.values
        if status.mode != "run":
            return
        has_changed = was_stale or {**status.values, "power": 0} != {**before.values, "power": 0}
        if has_changed or self._is_due("settings"):
            yield from self._read_state(status, with_faults=has_changed or status.faults > 0)
        if has_changed or status.power != before.power or self._is_due("duties"):
            yield "duties", self._read_duties(may_move=has_changed or status.source == "pattern")
        if self._is_due("stats"):
            yield "stats", parse_values(self._ask("stats"))

    def _read_state(self, status: Status, *, with_faults: bool) -> Iterator[Topic]:
        run, finished = self._board.run, self.finished
        yield "settings", parse_values(self._ask("settings", "get"))
        yield "read_after", finished  # the settings have all of that many actions in them
        if with_faults:
            yield "faults", parse_records(run("faults"))
        pattern = parse_values(run("pattern")) if status.source == "pattern" else {}
        yield "pattern", pattern.get("pattern", "off")

    def _read_duties(self, *, may_move: bool) -> list[int]:
        start, before = time.monotonic(), self._duties
        self._duties = parse_by_zone(self._ask("duties"))
        if may_move or self._duties != before:
            self._due["duties"] = _after_rest(start, *_MOVING_REST)
        return self._duties

    def _is_due(self, kind: str) -> bool:
        return time.monotonic() >= self._due[kind]

    def _ask(self, kind: str, line: str = "") -> list[str]:
        start = time.monotonic()
        reply = self._board.run(line or kind)
        self._due[kind] = _after_rest(start, *_RESTS[kind])
        return reply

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
            "id": status.id,
            "protocol": status.protocol,
            "rows": status.rows,
            "columns": status.columns,
            "chips": [chip._asdict() for chip in parse_wiring(run("wiring"))],
            "settings": [Setting.parse(line)._asdict() for line in run("settings")],
            "patterns": PATTERNS,
            "bench": bench and {"backend": bench.backend, "kinds": bench.kinds()},
        }


def _after_rest(start: float, least_s: float, times: float) -> float:
    now = time.monotonic()
    return now + max(least_s, times * (now - start))
