"""Gives a board that has lost power the settings that it had, saved or not."""

import threading
from collections import deque
from contextlib import suppress

from picodim.errors import PicodimError
from picodim.link.base import Link
from picodim.link.replies import CommandError, parse_values
from picodim.link.reports import Status

_LOOK_S = 2.0  # for changes that are made through the board's other port
_MOST_MISSED = 1000
# `restart` is meant to drop unsaved settings, and one of them may have caused a crash.
_FRESH_STARTS = ("command", "crash")


class Keeper:
    def __init__(self, link: Link) -> None:
        self.missed: deque[str] = deque(maxlen=_MOST_MISSED)  # to run when the board is back
        self._link = link
        self._known: dict[str, str] = {}
        self._identity = ("", "")
        self._connection = 0
        self._due, self._stopped = threading.Event(), False

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def wake(self) -> None:
        """The settings may have changed."""
        self._due.set()

    def stop(self) -> None:
        self._stopped = True
        self.wake()

    def _run(self) -> None:
        while not self._stopped:
            self._due.clear()
            with suppress(PicodimError):  # the board is away, or in safe mode
                self._look()
            self._due.wait(_LOOK_S)

    def _look(self) -> None:
        link, connection, identity = self._link, self._link.connections, self._identity
        if connection != self._connection:
            status = Status.parse(link.run("status")).require()
            identity = status.id, status.board_hash
            if status.id and identity == self._identity and status.reset not in _FRESH_STARTS:
                self._restore()
        while self.missed:
            self._try(self.missed[0])
            self.missed.popleft()
        settings = self._read()
        if connection == link.connections:  # or these are a restarted board's
            self._known, self._identity, self._connection = settings, identity, connection

    def _restore(self) -> None:
        """The preset goes first, since it sets other keys."""
        for keys in (["preset"], self._known):
            settings = self._read()
            for key in keys:
                if key in self._known and settings.get(key) != self._known[key]:
                    self._try(f"set {key} {self._known[key]}")

    def _read(self) -> dict[str, str]:
        return parse_values(self._link.run("get"))

    def _try(self, line: str) -> None:
        with suppress(CommandError):
            self._link.run(line)
