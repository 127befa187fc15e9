"""The counters behind `stats`."""

from array import array

from micropython import const

_LARGEST = const(0x3FFFFFFF)

# The words of `Stats.counts`, which frames keep. The times are the worst frame's.
FRAMES = const(0)
MISSED = const(1)
RX_FRAMES = const(2)
BUSY_US_MAX = const(3)
FRAME_US_MAX = const(4)
BUSY_SIXTEENTHS = const(5)  # a running mean, over about 16 frames
RX_BAD = const(6)
SETTLING = const(7)  # frames to leave out, because `stats reset` is still being answered
# The background loop keeps these two figures as they were at its last two quiet moments.
_MAX_BEFORE = const(8)
_MAX_LATELY = const(9)
_MEAN_BEFORE = const(10)
_MEAN_LATELY = const(11)
_REWINDS = const(12)
_WORDS = const(13)


def plus(count: int, more: int) -> int:
    """A sum that wraps at 30 bits and never passes them, since a larger integer is allocated."""
    return count + more if count <= _LARGEST - more else count - _LARGEST + more - 1


class Stats:
    def __init__(self) -> None:
        self.counts = array("i", bytes(4 * _WORDS))
        self.collections = 0
        self.reset()

    def reset(self) -> None:
        self.counts[SETTLING] = 3
        for word in range(_WORDS):
            if word != SETTLING:
                self.counts[word] = 0

    @property
    def rx_frames(self) -> int:
        return self.counts[RX_FRAMES]

    @property
    def rx_bad(self) -> int:
        return self.counts[RX_BAD]

    def busy_us(self) -> "tuple[int, int]":
        """The worst and the mean, less the work of receiving and running the command that asks."""
        counts = self.counts
        return max(counts[_MAX_BEFORE], counts[FRAME_US_MAX]), counts[_MEAN_BEFORE] >> 4

    def note_quiet(self) -> None:
        """Call every few frames while the console is idle. A command's bytes come before it runs,
        so the figures that are kept are those of the call before. The mean goes back to that one
        after a command, twice, since the command's last update may be counted late."""
        counts = self.counts
        counts[_MAX_BEFORE] = counts[_MAX_LATELY]
        counts[_MAX_LATELY] = counts[BUSY_US_MAX]
        if counts[_REWINDS]:
            counts[_REWINDS] -= 1
            counts[_MEAN_LATELY] = counts[BUSY_SIXTEENTHS] = counts[_MEAN_BEFORE]
        counts[_MEAN_BEFORE] = counts[_MEAN_LATELY]
        counts[_MEAN_LATELY] = counts[BUSY_SIXTEENTHS]

    def note_talk(self) -> None:
        self.counts[_REWINDS] = 2 if self.counts[_MEAN_BEFORE] else 0
        if self.counts[SETTLING]:
            self.counts[SETTLING] = 3
