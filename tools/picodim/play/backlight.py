"""The board that the player lights: what it is like just now, and whether it is listening."""

import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol, Self

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.link.describe import Description
from picodim.link.frames import uart_s
from picodim.link.reports import Status
from picodim.play.lighting import Light, uniform

if TYPE_CHECKING:
    from picodim.play.simulated import SimulatedBacklight

_TIMEOUT_MS = 1000  # the longest that solved light may outlast a dead player or a pulled cable
_SILENCE_S = 1.0  # two polls with no answer
_WATCH_S = 0.05
_FRAME_BYTES = 8  # around the payload
_LATCH_PERIODS = 1.5  # on average, from a frame's last byte until the chips show it
_WATCHED = (
    "board",
    "rows",
    "columns",
    "brightness",
    "power_limit",
    "gains",
    "faults",
    "light",
    "lost",
)


class Backlight(Protocol):
    @property
    def simulated(self) -> "SimulatedBacklight | None":
        """Itself, if the window must draw the panel too."""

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

    simulated = None

    def __init__(self, board: Board) -> None:
        self._board, self._link = board, board.link
        self._own_timeout_ms: int | None = None
        self._connections = board.link.connections
        self._stop, self._outdated = threading.Event(), threading.Event()
        self._setting = threading.Lock()
        board.link.listeners.append(lambda event: self._outdated.set())
        start = time.monotonic()
        self.board = board.describe()
        # An emulated board may take far longer over a reply than a real one does.
        self._silence_s = _SILENCE_S + time.monotonic() - start

    def __enter__(self) -> Self:
        self.send(uniform(self.status.grid))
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
                        self._board.run(f"set timeout_ms {self._own_timeout_ms}")

    @property
    def status(self) -> Status:
        return self._link.status

    @property
    def listening(self) -> bool:
        self._link.check()
        described = self._connections == self._link.connections
        return self._answering and described and self._link.has_light(self._board)

    def ready(self) -> bool:
        return self._link.ready()

    def send(self, light: Light) -> None:
        self._board.offer_frame(light.kind, light.payload)

    @property
    def _answering(self) -> bool:
        return not self._link.loss and self._link.silent_s < self._silence_s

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
        connections, now = self._link.connections, self.status.values
        changed = any(now.get(key) != self.board.status.get(key) for key in _WATCHED)
        if changed or self._outdated.is_set() or connections != self._connections:
            self._outdated.clear()
            self.board = self._board.describe()
            self._connections = connections

    def _shorten_timeout(self) -> None:
        with self._setting:
            own = self.status.timeout_ms
            if not (0 < own <= _TIMEOUT_MS or self._stop.is_set()):
                self._own_timeout_ms = own
                self._board.run(f"set timeout_ms {_TIMEOUT_MS}")
                self._board.run("status")  # so that the link repeats frames often enough


def wire_s(light: Light, status: Status) -> float:
    """The time that a frame takes on the UART. USB is about as quick as the fastest of those."""
    return uart_s(len(light.payload) // status.boards + _FRAME_BYTES, status.baud)


def latency_s(light: Light, status: Status) -> float:
    """From sending a frame until the light changes."""
    return wire_s(light, status) + _LATCH_PERIODS / status.pwm_hz
