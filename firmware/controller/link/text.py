"""Console text, held back until it is known not to be part of a frame."""

from array import array

from micropython import const

from . import kernels
from .kernels import END, FULL, LINES, READ, RUN, TEXT_SIZE

# These stand in the queue for a line that was lost. Neither is text.
GARBLED = const(0)
OVERFLOW = const(1)


class TextQueue:
    """`add` a burst, then `confirm` or `drop` it; `take` gives only what was confirmed."""

    def __init__(self) -> None:
        self.waiting = 0  # confirmed bytes
        self.has_burst = False
        self._queue = bytearray(TEXT_SIZE)
        self._state = array("H", bytes(10))

    def add(self, count: int, at: int, mask: int, ring: object) -> None:
        self.has_burst = True
        kernels.queue_text(count, at, mask, ring, self._queue, self._state)

    def ends_like_a_frame(self) -> bool:
        """Whether the burst runs on past its last line end, as a frame's trailer would."""
        return self._state[LINES] == 1 and self._state[RUN] > 0

    def confirm(self) -> None:
        state = self._state
        if state[FULL]:
            self.drop()
            self.mark(OVERFLOW)
        self.waiting = (state[END] - state[READ]) % TEXT_SIZE
        state[RUN] = state[LINES] = 0
        self.has_burst = False

    def drop(self) -> None:
        state = self._state
        state[END] = (state[READ] + self.waiting) % TEXT_SIZE
        state[RUN] = state[LINES] = state[FULL] = 0
        self.has_burst = False

    def mark(self, loss: int) -> None:
        """After `drop`: tell the console that a line was lost, so that it can answer."""
        state = self._state
        if self.waiting < TEXT_SIZE - 1:
            self._queue[state[END]] = loss
            state[END] = (state[END] + 1) % TEXT_SIZE
            self.waiting += 1

    def take(self) -> int:
        state = self._state
        byte = self._queue[state[READ]]
        state[READ] = (state[READ] + 1) % TEXT_SIZE
        self.waiting -= 1
        return byte
