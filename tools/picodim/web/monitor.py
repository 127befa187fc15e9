"""Watches the board for the page: asks it only what has changed, and only while a page is open."""

import re
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from picodim.errors import PicodimError
from picodim.link.console import CommandError
from picodim.link.describe import parse_by_zone, parse_wiring
from picodim.link.session import Session
from picodim.link.settings import parse_settings
from picodim.web.bench import Bench

Topic: TypeAlias = tuple[str, Any]  # a name, and a value for JSON that replaces the last one

_QUIET_S = 3.0  # a board that is silent for this long is shown as lost
_SLOW_S = 2.0  # between readings of what seldom changes; `stats` costs the board a collection


class Monitor:
    def __init__(self, session: Session, bench: Bench | None) -> None:
        self._session, self._bench = session, bench
        self._described = 0  # the connection that the page's layout comes from
        self._slow_due = 0.0
        self.busy = 0  # how many of the page's commands are under way

    def refresh(self) -> None:
        """Something has happened that may have changed settings or faults."""
        self._slow_due = 0

    def link(self) -> Topic:
        """Asks the board nothing, so it never waits."""
        session = self._session
        loss = session.loss
        if session.connected and session.silent_s > _QUIET_S and not self.busy:
            loss = f"{session.name}: the board is not answering"
        return "link", {"port": session.name, "loss": loss, "held": session.paused}

    def read(self, publish: Callable[[Topic], None]) -> None:
        try:
            for topic in self._topics():
                publish(topic)
        except (PicodimError, KeyError, ValueError):
            pass  # `link` tells of a loss, and a reply that noise spoiled is asked for again

    def _topics(self) -> Iterator[Topic]:
        session = self._session
        if (connection := session.connections) != self._described:
            yield "board", self._describe()
            self._described, self._slow_due = connection, 0
        if session.values["mode"] != "run":
            yield "status", session.values
            return
        if time.monotonic() >= self._slow_due:
            self._slow_due = time.monotonic() + _SLOW_S
            yield "status", session.command("status")
            yield "settings", session.command("get")
            yield "faults", session.records("faults")
            yield "stats", session.command("stats")
        yield "status", session.values
        yield "duties", parse_by_zone(session.run("duties"))

    def _describe(self) -> dict[str, Any]:
        session, bench = self._session, self._bench
        status = session.command("status")
        board: dict[str, Any] = {"name": status["board"], "problem": status.get("problem")}
        if status["mode"] != "run":
            return board | {"problem": f"The board is in safe mode: {status.get('problem')}"}
        try:
            chips, table = parse_wiring(session.run("wiring")), session.run("settings")
        except CommandError:
            return board | {"problem": "This firmware is too old for the page: run picodim flash."}
        patterns = re.findall(r"(\w+),", session.run("help pattern")[0])
        return board | {
            "rows": int(status["rows"]),
            "columns": int(status["columns"]),
            "chips": [chip._asdict() for chip in chips],
            "settings": [setting._asdict() for setting in parse_settings(table)],
            "patterns": [name for name in patterns if name not in ("off", "next", "back")],
            "bench": bench and {"backend": bench.backend, "kinds": bench.kinds()},
        }
