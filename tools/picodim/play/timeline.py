"""Things to do at set times, on the thread that owns the window."""

import math
import time
from collections import deque
from collections.abc import Callable


class Timeline:
    """Keeps the order in which things were added, even if a later one asks for an earlier time."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, Callable[[], None]]] = deque()

    @property
    def next_due(self) -> float:
        return self._waiting[0][0] if self._waiting else math.inf

    def add(self, due: float, action: Callable[[], None]) -> None:
        self._waiting.append((due, action))

    def run_due(self) -> None:
        while self.next_due <= time.monotonic():
            self._waiting.popleft()[1]()
