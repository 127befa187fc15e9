"""Long tasks, cut into slices that take turns."""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# What a slice reports; they combine by `|`. The loop collects after so many that allocate.
IDLE = const(0)
WORKED = const(1)
ALLOCATED = const(3)
NEEDS_MEMORY = const(-1)  # it has not run, because the heap was locked


class Job:
    """Runs a generator a step at a time. It yields milliseconds to wait, or lines to print."""

    def __init__(self, steps: "Iterator[int | str]", owner: "Any" = None) -> None:
        self.owner = owner
        self.done = False
        self.steps = steps
        self._due_ms = ticks_ms()

    def is_due(self) -> bool:
        return ticks_diff(ticks_ms(), self._due_ms) >= 0

    def take(self, result: "int | str | None") -> str:
        """Take `next(job.steps, None)`, and return its line if it is one. The caller makes that
        call, so that the steps run one call less deep in the C stack."""
        if isinstance(result, str):
            return result
        if result is None:
            self.done = True
        else:  # one more, because the next millisecond may be about to begin
            self._due_ms = ticks_add(ticks_ms(), result + 1 if result else 0)
        return ""
