"""A connection's pacing, on a clock that moves only when it reads."""

import numpy as np
import pytest

from picodim.api.painters import of_picture
from picodim.link import connection
from picodim.link.base import Claim
from picodim.link.connection import Connection
from picodim.link.port import Wiring
from statuses import PROTOCOL_2, lines_of

PICTURE = Claim(1, of_picture(np.zeros((1, 1), np.uint8), (16, 24)))


class Bench:
    """Plays the parts of `time` and the port."""

    name = "bench"

    def __init__(self, wiring, **values):
        self.wiring = wiring
        self.status = PROTOCOL_2 | {"columns": 24, "rows": 16, "baud": 921600, **values}
        self.now, self.reply_s, self.taking = 100.0, 0.01, True
        self.frames, self._due = [], []

    def perf_counter(self):
        return self.now

    def ready(self):
        return self.taking

    def write(self, data):
        if data.isascii():
            self._due.append(self.now + self.reply_s)
        else:
            self.frames.append(self.now)

    def read(self):
        self.now += 0.0005
        if self._due and self._due[0] <= self.now:
            del self._due[0]
            return "\n".join([*lines_of(self.status), "ok\n"]).encode()
        return b""

    def connect(self, monkeypatch):
        monkeypatch.setattr(connection, "time", self)
        feeding = Connection(self, print, lambda: 0)
        reply_s, self.reply_s = self.reply_s, 0
        feeding.greet((921600,), 1)
        self.reply_s = reply_s
        return feeding


@pytest.fixture
def feed(monkeypatch):
    def run(bench, seconds, *, moving=True):
        feeding, end = bench.connect(monkeypatch), bench.now + seconds
        while bench.now < end:
            if feeding.ready() and (moving or not bench.frames):
                feeding.paint(PICTURE)
            feeding.service()
        return bench.frames

    return run


@pytest.mark.parametrize(
    ("wiring", "values", "rate"),
    [
        (Wiring.UART, {}, 120),  # the PWM rate
        (Wiring.UART, {"baud": 115200}, 0.95 * 11520 / 392),
        (Wiring.UART, {"baud": 115200, "blend": 25}, 0.95 * 11520 / 776),
        (Wiring.USB, {"baud": 115200}, 120),
    ],
)
def test_frames_go_as_fast_as_the_slowest_limit_allows(feed, wiring, values, rate):
    assert len(feed(Bench(wiring, **values), 3)) / 3 == pytest.approx(rate, rel=0.04)


@pytest.mark.parametrize(("timeout_ms", "interval_s"), [(2000, 0.25), (400, 0.1), (0, 0.25)])
def test_a_still_is_repeated_well_within_the_timeout(feed, timeout_ms, interval_s):
    frames = feed(Bench(Wiring.UART, timeout_ms=timeout_ms), 2, moving=False)
    assert np.diff(frames).tolist() == pytest.approx([interval_s] * (len(frames) - 1), abs=0.002)
    assert len(frames) >= 2 / interval_s - 1


def test_nothing_queues_behind_a_port_that_takes_nothing(feed):
    bench = Bench(Wiring.USB)
    bench.taking = False
    assert feed(bench, 1) == []


def test_a_lagging_virtual_board_is_given_time_but_a_real_one_is_not(feed):
    virtual, real = Bench(Wiring.VIRTUAL), Bench(Wiring.UART)
    virtual.reply_s = real.reply_s = 1.5
    assert len(feed(virtual, 5)) < 200
    assert len(feed(real, 5)) > 590


def test_polls_leave_commands_a_turn_on_a_slow_board(monkeypatch):
    bench = Bench(Wiring.VIRTUAL)
    bench.reply_s = 1.5
    feeding, asked = bench.connect(monkeypatch), None
    while bench.now < 105:
        feeding.service()
        if bench.now > 101 and not asked:  # while a poll is under way
            asked = feeding.ask("status")
    assert asked.result(0).lines[-1] == "ok"
