import time

import pytest

from picodim.errors import PicodimError
from picodim.sources.frame import Frame, Source
from picodim.sources.player import Player


def counting(length, period_s, load_s=0):
    def load(index):
        time.sleep(load_s)
        return index

    frames = [Frame("", i * period_s, period_s, lambda i=i: load(i)) for i in range(length)]
    return Source(lambda: iter(frames), moving=True)


def play(player, limit=None):
    seen = []
    with player:
        while not player.finished and len(seen) != limit:
            if (index := player.take()) is not None:
                seen.append(index)
            time.sleep(0.001)
    return seen


def test_frames_come_in_real_time_and_loop():
    start = time.monotonic()
    assert play(Player(counting(2, 0.15), loop=True), limit=4) == [0, 1, 0, 1]
    assert 0.45 <= time.monotonic() - start < 0.9


def test_a_slow_source_drops_frames_and_ends_on_time():
    player = Player(counting(100, 0.004, load_s=0.04))
    start = time.monotonic()
    seen = play(player)
    assert time.monotonic() - start < 1  # 4 s without dropping
    assert seen == sorted(seen)
    assert len(seen) + player.dropped == 100


def test_the_sources_failure_reaches_the_taker():
    def load():
        raise PicodimError("damaged")

    with pytest.raises(PicodimError, match="damaged"):
        play(Player(Source(lambda: iter([Frame("", 0, 1, load)]), moving=False)))
