"""Simulated time."""

import heapq
import itertools
from collections.abc import Callable


class Clock:
    def __init__(self) -> None:
        self.now = 0.0
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None:
        heapq.heappush(self._events, (self.now + seconds, next(self._order), callback))

    def step_towards(self, moment: float) -> bool:
        """Run the next event if it is due by `moment`, else go there. Returns whether one ran."""
        events = self._events
        if events and events[0][0] <= moment:
            due, _, callback = heapq.heappop(events)
            self.now = max(self.now, due)
            callback()
            return True
        self.now = max(self.now, moment)
        return False
