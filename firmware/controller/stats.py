"""The counters behind `stats`."""

from micropython import const

_LARGEST = const(0x3FFFFFFF)


def plus(count: int, more: int) -> int:
    """A sum that wraps at 30 bits and never passes them, since a larger integer is allocated."""
    return count + more if count <= _LARGEST - more else count - _LARGEST + more - 1


class Stats:
    """The `_us_max` figures are the worst period's."""

    def __init__(self) -> None:
        self.collections = 0
        self.reset()

    def reset(self) -> None:
        self.frames = self.missed = self.rx_frames = self.rx_bad = 0
        self.busy_us_max = self.frame_us_max = 0
        self.busy_us_before = 0  # `busy_us_max` when the console last had nothing to do
        self.busy_sixteenths = 0  # a running mean, over about 16 periods
        self.settling = 2  # periods to leave out: the command that asked for this is in them

    def worst_busy_us(self) -> int:
        """Less the console's work on the command that asks."""
        return max(self.busy_us_before, self.frame_us_max)

    def count_frame(self, periods: int, busy_us: int, frame_us: int) -> None:
        self.frames = self.frames + periods if self.frames <= _LARGEST - periods else 0
        if self.settling:
            self.settling -= 1
            self.busy_sixteenths = frame_us << 4
            return
        if busy_us > self.busy_us_max:
            self.busy_us_max = busy_us
        if frame_us > self.frame_us_max:
            self.frame_us_max = frame_us
        self.busy_sixteenths += busy_us - (self.busy_sixteenths >> 4)
