import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import groupby

import numpy as np
import pytest
from PIL import Image

from clips import grey_frames, write_clip
from picodim.cli import main
from picodim.link import connection, port
from picodim.link.port import Wiring
from waiting import wait_for

PEAKS = bytes([10, 20, 30, 40, 50, 60])
MEANS = bytes([5, 10, 15, 20, 25, 30])


@pytest.fixture
def still(tmp_path):
    pixels = np.zeros((2, 6), np.uint8)
    pixels[:, ::2] = np.reshape(list(PEAKS), (2, 3))
    Image.fromarray(pixels).save(tmp_path / "still.png")
    return str(tmp_path / "still.png")


@pytest.fixture
def ramp(tmp_path):
    """One second at 100 frames/s, rising from black."""
    return write_clip(tmp_path / "ramp.mkv", grey_frames(range(16, 216, 2)), fps=100)


@pytest.fixture
def stream(fake):
    with ThreadPoolExecutor() as pool:
        yield lambda *words: pool.submit(main, ["stream", *words, "--port", fake.port])


@pytest.fixture
def held(fake, stream):
    """Streams for the length of a `with` block, which ends by unplugging the board."""

    @contextmanager
    def hold(*words):
        running = stream(*words, "--reconnect", "0")
        fake.wait_for_frames(1)
        try:
            yield
        finally:
            fake.unplug()
        assert running.result() == 1

    return hold


def test_a_still_is_kept_alive_while_power_and_events_are_shown(fake, held, still, capsys):
    with held(still):
        fake.values["power"] = 12.5
        fake.say("! fault chip=3")
        polls = fake.commands.count("status")
        wait_for(lambda: fake.commands.count("status") > polls + 4)
    assert set(fake.frames) == {(1, PEAKS)}
    assert len(fake.frames) > 1
    printed, failure = capsys.readouterr()
    assert "frames/s  power  12.5%" in printed
    assert "! fault chip=3\n" in printed
    assert failure == f"{fake.port}: the board was disconnected\n"


@pytest.mark.parametrize(("blend", "flags"), [(25, []), (0, ["--means"])])
def test_means_are_sent_when_used_or_asked_for(fake, held, still, blend, flags):
    fake.values["blend"] = blend
    with held(still, *flags):
        assert fake.frames[0] == (2, PEAKS + MEANS)


def test_a_video_takes_its_own_time_and_ends_the_stream(fake, stream, ramp, capsys):
    start = time.monotonic()
    assert stream(ramp, "--fps", "10").result() == 0
    assert time.monotonic() - start >= 1
    levels = [frame.payload[0] for frame in fake.frames]
    assert levels == sorted(levels)
    assert len(set(levels)) <= 10 * (time.monotonic() - start) + 2
    assert int(re.search(r"sent \d+ frames, dropped (\d+)", capsys.readouterr().out)[1]) > 50


def test_a_board_that_stops_reading_gets_only_whole_frames(fake, held, ramp, monkeypatch):
    monkeypatch.setattr(port, "wiring_of", lambda name: Wiring.USB)
    fake.values.update(rows=48, columns=64)
    with held(ramp, "--loop"):
        fake.reading = False
        time.sleep(0.7)  # 200 kB, far more than a pty holds
        fake.reading = True
        fake.wait_for_frames(40)
    assert {frame.kind for frame in fake.frames} == {1}


def test_a_folder_loops(fake, held, tmp_path):
    def shown():
        return [level for level, _ in groupby(frame.payload[0] for frame in fake.frames)]

    for level in (9, 10):
        Image.new("L", (3, 2), level).save(tmp_path / f"{level}.png")
    with held(str(tmp_path), "--hold", "0.1", "--loop"):
        wait_for(lambda: len(shown()) >= 4)
    assert sorted(shown()[:4]) == [9, 9, 10, 10]


def test_the_stream_resumes_on_the_board_that_returns(fake, stream, still, capsys):
    running = stream(still)
    fake.wait_for_frames(1)
    fake.unplug()
    fake.values.update(rows=1, columns=1)
    fake.plug()
    wait_for(lambda: fake.frames[-1].payload == bytes([60]))
    assert fake.frames[-1].payload == bytes([60])
    expected = f"{fake.port}: the board was disconnected; trying again for 30 s\n"
    assert capsys.readouterr().err == expected
    fake.unplug()
    fake.values = {"mode": "safe", "board": "fake", "problem": "none"}  # this ends the stream
    fake.plug()
    assert running.result() == 1


def test_a_board_that_stays_away_ends_the_stream(fake, stream, still, capsys):
    running = stream(still, "--reconnect", "0.3")
    fake.wait_for_frames(1)
    fake.unplug()
    assert running.result() == 1
    assert capsys.readouterr().err.endswith("\nthe board did not come back within 0.3 s\n")


def test_a_silent_board_behind_an_adapter_is_noticed(fake, stream, still, capsys, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE_S", 0.7)
    running = stream(still, "--reconnect", "0")
    fake.wait_for_frames(1)
    fake.answering = False
    assert running.result() == 1
    assert capsys.readouterr().err == f"{fake.port}: the board has stopped answering\n"


def test_a_board_without_a_grid_is_refused(fake, stream, still, capsys):
    del fake.values["columns"]
    assert stream(still).result() == 1
    assert "lacks a sound 'columns'" in capsys.readouterr().err
