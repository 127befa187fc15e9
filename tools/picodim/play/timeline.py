"""Things to do at set times, on the thread that owns the window."""

import math
import time
from collections import deque
from collections.abc import Callable

_LONGEST_S = 0.1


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
        while self.next_due <= time.perf_counter():
            self._waiting.popleft()[1]()


class Stopwatch:
    """Keeps a running mean of how long its `with` blocks take, to plan by."""

    def __init__(self) -> None:
        self.seconds = self._start = 0.0

    def __enter__(self) -> None:
        self._start = time.perf_counter()

    def __exit__(self, *exception: object) -> None:
        # One long stall, as when a shader is compiled, says little about the next time.
        self.seconds += (min(time.perf_counter() - self._start, _LONGEST_S) - self.seconds) / 4
