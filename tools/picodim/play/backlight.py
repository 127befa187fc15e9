"""The board that the player lights: what it is like just now, and whether it is listening."""

import threading
import time
from contextlib import suppress
from typing import Protocol, Self

from picodim.errors import PicodimError
from picodim.link.describe import Description, describe
from picodim.link.frames import uart_s
from picodim.link.sender import Status
from picodim.link.session import Session
from picodim.play.lighting import Light, uniform

_TIMEOUT_MS = 1000  # the longest that solved light may outlast a dead player or a pulled cable
_SILENCE_S = 1.0  # two polls with no answer
_WATCH_S = 0.05
_FRAME_BYTES = 8  # around the payload
_LATCH_PERIODS = 1.5  # on average, from a frame's last byte until the chips show it
_WATCHED = ("board", "rows", "columns", "brightness", "power_limit", "gains", "faults", "light")


class Backlight(Protocol):
    @property
    def board(self) -> Description:
        """A new object whenever anything changes that the solver must know of."""

    @property
    def status(self) -> Status: ...

    @property
    def listening(self) -> bool:
        """False while frames might not be lighting the panel."""

    def ready(self) -> bool:
        """True if the link can take a frame now."""

    def send(self, light: Light) -> None: ...


class BoardBacklight:
    """A real board, or `picodim sim`. It is left with uniform light and its own settings."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._own_timeout_ms: str | None = None
        self._connections = session.connections
        self._stop, self._outdated = threading.Event(), threading.Event()
        self._setting = threading.Lock()
        session.listeners.append(lambda event: self._outdated.set())
        start = time.monotonic()
        self.board = describe(session.run)
        # An emulated board may take far longer over a reply than a real one does.
        self._silence_s = _SILENCE_S + time.monotonic() - start

    def __enter__(self) -> Self:
        self._shorten_timeout()
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        with suppress(PicodimError):
            self.send(uniform(self.status.grid))
            if self._answering:
                with self._setting:
                    if self._own_timeout_ms is not None:
                        self._session.run(f"set timeout_ms {self._own_timeout_ms}")

    @property
    def status(self) -> Status:
        return self._session.status

    @property
    def listening(self) -> bool:
        self._session.check()
        described = self._connections == self._session.connections
        return self._answering and described and not self._session.paused

    def ready(self) -> bool:
        return self._session.ready()

    def send(self, light: Light) -> None:
        self._session.send(light.kind, light.payload)

    @property
    def _answering(self) -> bool:
        return self._session.connected and self._session.silent_s < self._silence_s

    def _watch(self) -> None:
        """On a thread of its own, since a description takes several frames to arrive."""
        while not self._stop.wait(_WATCH_S):
            if self._answering:
                try:
                    self._shorten_timeout()
                    self._refresh()
                except PicodimError:  # the link has failed, or spoiled a reply: ask again
                    self._outdated.set()
                    self._stop.wait(_SILENCE_S)

    def _refresh(self) -> None:
        connections, now = self._session.connections, self._session.values
        changed = any(now.get(key) != self.board.status.get(key) for key in _WATCHED)
        if changed or self._outdated.is_set() or connections != self._connections:
            self._outdated.clear()
            self.board = describe(self._session.run)
            self._connections = connections

    def _shorten_timeout(self) -> None:
        with self._setting:
            own = self._session.values["timeout_ms"]
            if not (0 < int(own) <= _TIMEOUT_MS or self._stop.is_set()):
                self._own_timeout_ms = own
                self._session.run(f"set timeout_ms {_TIMEOUT_MS}")
                self._session.run("status")  # so that the session repeats frames often enough


def wire_s(light: Light, status: Status) -> float:
    """The time that a frame takes on the UART. USB is about as quick as the fastest of those."""
    return uart_s(len(light.payload) + _FRAME_BYTES, status.baud)


def latency_s(light: Light, status: Status) -> float:
    """From sending a frame until the light changes."""
    return wire_s(light, status) + _LATCH_PERIODS / status.pwm_hz
