"""A host's timing, replayed on the board's clock."""

import math
import queue

import pytest

from picodim.link.frames import PEAKS, encode_frame
from picodim.sim.serve import bridge
from picodim.sim.serve.bridge import Bridge, Burst, Feeder

BLACK = encode_frame(PEAKS, 0, bytes(16))
NOISE = bytes(range(128, 192))


def replay(board, port, *bursts):
    """All the bursts are waiting at once, as they are when the board is far behind its host."""
    board.read(port)
    feeder = Feeder(board, port)
    feeder.waiting.extend(Burst(*burst) for burst in bursts)
    start = board.now
    while feeder.waiting or board.unsent(port):
        feeder.feed()
        board.run(0.001)
    elapsed_s = board.now - start
    board.run(0.1)
    return elapsed_s, board.take_lines(port)


def test_a_pause_after_noise_stays_a_pause(start, backend):
    board = start("fald16", backend)
    for port in ("uart", "usb"):
        _, lines = replay(board, port, (math.inf, NOISE), (0.02, b"get halo\n"))
        assert "halo=100" in lines
        _, lines = replay(board, port, (math.inf, NOISE), (0.001, b"get halo\n"))
        assert "halo=100" not in lines


def test_a_frame_written_in_pieces_stays_whole(start):
    board = start()
    replay(board, "uart", (math.inf, BLACK[:9]), (0.001, BLACK[9:20]), (0, BLACK[20:]))
    assert max(board.circuit.zone_duties()) == 0


@pytest.mark.parametrize(("gap_s", "each_s"), [(0.01, 0.01), (5, 0.02 + 24 / 11520)])
def test_a_steady_rate_is_kept_and_long_silences_are_cut_short(start, gap_s, each_s):
    elapsed_s, _ = replay(start(), "uart", *[(gap_s, BLACK)] * 21)
    assert elapsed_s / 20 == pytest.approx(each_s, abs=0.0025)


class Host:
    """An endpoint, and the clock that the bridge times it by."""

    name = "host"

    def __init__(self):
        self.now = 0.0
        self.writes = queue.Queue()
        self.is_reading = False

    def monotonic(self):
        return self.now

    def read(self, timeout_s):
        if self.is_reading:
            self.is_reading = False
            self.writes.task_done()  # the bridge has dealt with the one before
        try:
            self.now, data = self.writes.get(timeout=timeout_s)
        except queue.Empty:
            return b""
        self.is_reading = True
        return data

    def write(self, data):
        pass

    def close(self):
        pass


def test_gaps_are_timed_except_while_the_host_waits_for_the_raw_repl(start, monkeypatch):
    host, board, gaps = Host(), start(), []
    monkeypatch.setattr(bridge, "time", host)
    monkeypatch.setattr(Feeder, "_is_due", lambda self, burst: not gaps.append(burst.gap_s))
    joined = Bridge(board, "usb", host)
    for moment, answer in [(1, b""), (1.5, b"OK\x04\x04>"), (2, b"ok\r\n"), (2.25, b"")]:
        host.writes.put((moment, b"x"))
        host.writes.join()
        board.output["usb"] += answer
        joined.exchange()
    joined.close()
    assert gaps == [math.inf, 0.5, 0, 0.25]
