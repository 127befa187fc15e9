"""`Link`: a way to a board, which several senders may share. The newest one has the light."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias, TypeVar

from picodim.errors import PicodimError
from picodim.link.port import LinkError, Wiring
from picodim.link.replies import CommandError, Event, Reply
from picodim.link.reports import Status

if TYPE_CHECKING:
    from picodim.sim.wall import VirtualWall

T = TypeVar("T")
Painter: TypeAlias = Callable[[Status], tuple[int, bytes] | None]
"""Gives a frame's type and payload for the board as it is now, or None if it has none to suit."""

_LIGHTING = ("fill", "zone", "channel", "pattern")  # the next frame would undo these
_ROUND_TRIP_S = 0.008  # the pause that the board waits for before it runs a line
_KEEP_ALIVE_S = 0.25
_REPEATS_SHARE = 1 / 8  # of the wire, for repeats that no time-out needs


def sets_light(line: str) -> bool:
    word, *rest = line.lower().split() or [""]
    return word in _LIGHTING and bool(rest)


def changes_settings(line: str) -> bool:
    return line.lower().split()[0] in ("set", "brightness", "preset", "sync", "defaults")


def of_frame(kind: int, payload: bytes, grid: tuple[int, int]) -> Painter:
    return lambda status: (kind, payload) if status.grid == grid else None


def repeat_s(status: Status, wire_s: float) -> float:
    """How often a frame that takes `wire_s` to send is sent again, to hold its light."""
    if status.timeout_ms:
        return min(_KEEP_ALIVE_S, status.timeout_ms / 4000)
    return max(_KEEP_ALIVE_S, wire_s / _REPEATS_SHARE)


def settled(job: Callable[[], T], future: Future[T] | None = None) -> Future[T]:
    """Runs `job` now, and leaves its result or its exception in a future."""
    future = future or Future()
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
    return future


class Claim(NamedTuple):
    rank: int  # when it was first made, by a clock that all programs share
    painter: Painter | None


class Link(ABC):
    """It is open while anybody is inside its `with`. A sender is any object that names a user."""

    name: str
    wiring: Wiring
    virtual: "VirtualWall | None" = None  # what is behind it, if that is in this program

    def __init__(self) -> None:
        self.listeners: list[Callable[[Event], None]] = []  # may be called on the link's thread
        self.connections = 0  # counts the board's restarts too
        self.loss = "the link is closed"  # empty while the board can be reached
        self._sent = 0
        self._claims: dict[object, Claim] = {}
        self._users = 0
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        if not self._users:
            self._open()
        self._users += 1
        return self

    def __exit__(self, *exception: object) -> None:
        self._users -= 1
        if not self._users:
            self._close()

    def run(self, line: str, sender: object = None) -> list[str]:
        """Gives a command's reply, less `ok`. One that sets the light claims it for `sender`."""
        if not (line.isascii() and line.isprintable()):  # the board would take it for noise
            raise CommandError([f"error: {line!r}: a command is one line of plain ASCII"])
        if not line.strip():
            return []  # the board would not answer
        if not sets_light(line):
            return self.submit(line).result().result()
        before = self._claims.get(sender)
        self.hold(sender, None, newest=True)
        try:
            reply = self.submit(line).result().result()
        except PicodimError:
            self.claim(sender, before)
            raise
        if line.lower().split() == ["pattern", "off"]:
            self.release(sender)
        return reply

    def hold(self, sender: object, painter: Painter | None, *, newest: bool = False) -> None:
        """Sends a frame and keeps it alive, or with None sends nothing, while `sender` is newest.

        A sender is newest from its first call, or from one with `newest`. This never waits.
        """
        with self._lock:
            known = None if newest else self._claims.get(sender)
            self.claim(sender, Claim(known.rank if known else time.perf_counter_ns(), painter))

    def claim(self, sender: object, claim: Claim | None) -> None:
        with self._lock:
            before = self._top()
            self._claims.pop(sender, None)
            if claim:
                self._claims[sender] = claim
            if (top := self._top()) is not before:
                self._paint(top)

    def release(self, sender: object) -> None:
        """Gives the light back to the sender before."""
        self.claim(sender, None)

    def has_light(self, sender: object) -> bool:
        with self._lock:
            return sender in self._claims and self._claims[sender] is self._top()

    def is_outranked(self, sender: object) -> bool:
        return sender in self._claims and not self.has_light(sender)

    def rival(self, sender: object) -> int:
        """The rank of the newest claim that is not `sender`'s, or 0."""
        with self._lock:
            return max((c.rank for one, c in self._claims.items() if one is not sender), default=0)

    def require_board(self) -> None:
        self.check()
        if self.loss:
            raise LinkError(self.loss)

    def hear(self, event: Event) -> None:
        for listener in tuple(self.listeners):
            listener(event)

    # What a form of link provides

    @property
    @abstractmethod
    def status(self) -> Status:
        """The last that the board gave."""

    @property
    def sent(self) -> int:
        """The number of frames so far."""
        return self._sent

    @property
    def silent_s(self) -> float:
        """The time since the board last answered."""
        return 0

    def check(self) -> None:  # noqa: B027
        """Raises what made the link give up, if it has."""

    def run_later(self, line: str) -> None:  # noqa: B027
        """Keeps a command for a board that is away, if this form of link can."""

    def ready(self) -> bool:
        """True if a frame would go out at once, or would be dropped because the board is away."""
        return True

    @abstractmethod
    def now(self) -> float: ...

    @abstractmethod
    def sleep(self, seconds: float) -> None: ...

    def let_board_run(self, seconds: float) -> None:
        """By the board's own clock, which is slower than ours if `picodim sim` is behind it."""
        for _ in range(math.ceil(seconds / _ROUND_TRIP_S)):
            self.run("get pwm_hz")

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...

    @abstractmethod
    def submit(self, line: str) -> Future[Reply]:
        """Starts a command."""

    @abstractmethod
    def _paint(self, claim: Claim | None) -> None:
        """Makes the board show that claim from now on."""

    def _top(self) -> Claim | None:
        return max(self._claims.values(), key=lambda claim: claim.rank, default=None)
