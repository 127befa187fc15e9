"""What a `PortLink` feeds on its thread: the port itself, or the program that holds the port."""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from picodim.link.base import Claim
from picodim.link.port import Wiring
from picodim.link.replies import Event, Reply
from picodim.link.reports import Status

SILENCE_S = 10.0  # an adapter stays present when the board behind it loses power


class Request(NamedTuple):
    line: str
    reply: Future[Reply]

    @property
    def word(self) -> str:
        return self.line.lower().split()[0]


class Conduit(ABC):
    """One thread calls `service` in a loop, and any may call `paint` and `ask`."""

    status: Status
    wiring: Wiring
    rival = 0  # the rank of the newest claim that another program has

    def __init__(
        self, name: str, hear: Callable[[Event], None], on_frame: Callable[[], int]
    ) -> None:
        self.name, self._hear = name, hear
        self._on_frame = on_frame  # gives its sequence number
        self._lock = threading.RLock()
        self._requests: deque[Request] = deque()
        self._asked: Request | None = None
        self._answered = 0.0

    @property
    def silent_s(self) -> float:
        return time.perf_counter() - self._answered

    def ask(self, line: str) -> Future[Reply]:
        request = Request(line, Future())
        self._requests.append(request)
        return request.reply

    def take_over(self, other: "Conduit") -> None:
        """Will run the commands that `other` has left unanswered."""
        self._requests.extend(other._withdraw())

    def abandon(self, cause: Exception) -> None:
        """Fails the command that the board was running, and those that wait."""
        for request in self._withdraw():
            request.reply.set_exception(cause)

    def _withdraw(self) -> list[Request]:
        with self._lock:
            waiting, self._asked = [self._asked, *self._requests], None
            self._requests.clear()
        return list(filter(None, waiting))

    @abstractmethod
    def ready(self) -> bool:
        """True if a frame would go out at once."""

    @abstractmethod
    def paint(self, claim: Claim | None) -> None:
        """Sends its frame now, and again as often as the board needs. None stops that."""

    @abstractmethod
    def service(self) -> None:
        """Takes a couple of milliseconds: reads replies, and keeps a still picture alive."""

    @abstractmethod
    def finish(self) -> None:
        """Sees the last frame on its way."""

    @abstractmethod
    def close(self) -> None: ...
