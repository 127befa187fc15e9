from functools import partial

import pytest

from picodim.errors import PicodimError
from picodim.sources import player
from picodim.sources.frame import Frame, Source
from picodim.sources.player import Player


class Clock:
    """Stands in for `time` and for the player's stop event, so that waiting costs nothing."""

    def __init__(self):
        self.now = 100.0
        self.loaded = []

    def perf_counter(self):
        """There is no `monotonic`, which moves in steps of 15.6 ms on Windows."""
        return self.now

    def wait(self, seconds):
        self.now += seconds
        return self.now > 101

    def set(self):
        pass

    def source(self, length, period_s, load_s=0):
        def load(index):
            self.loaded.append((index, round(self.now - 100, 3)))
            self.now += load_s
            return index

        frames = [Frame("", i * period_s, period_s, partial(load, i)) for i in range(length)]
        return Source(lambda: iter(frames), moving=True)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(player, "time", clock)
    return clock


def play(source, clock, **options):
    """Gives the pictures that were taken, and the number dropped."""
    playing, seen = Player(source, **options), []
    playing._stop = clock
    with playing:
        while not playing.finished:
            if (index := playing.take()) is not None:
                seen.append(index)
    return seen, playing.dropped


def test_frames_come_on_time_and_loop(clock):
    play(clock.source(2, 0.3), clock, loop=True)
    assert clock.loaded == [(0, 0), (1, 0.3), (0, 0.6), (1, 0.9)]


def test_a_slow_source_drops_frames_and_ends_on_time(clock):
    seen, dropped = play(clock.source(100, 0.004, load_s=0.041), clock)
    assert [index for index, _ in clock.loaded[:4]] == [0, 10, 20, 30]
    assert clock.now < 100.45
    assert seen == sorted(seen)
    assert len(seen) + dropped == 100


def test_the_sources_failure_reaches_the_taker(clock):
    def load():
        raise PicodimError("damaged")

    with pytest.raises(PicodimError, match="damaged"):
        play(Source(lambda: iter([Frame("", 0, 1, load)]), moving=False), clock)
