import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

from clips import grey_frames, write_clip
from picodim.cli import main
from picodim.link import port, sender
from picodim.link.port import Wiring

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


def test_a_still_is_kept_alive_while_power_and_events_are_shown(fake, stream, still, capsys):
    fake.values["timeout_ms"] = 400
    running = stream(still, "--seconds", "1.3")
    fake.wait_for_frames(1)
    fake.values["power"] = 12.5
    fake.say("! fault chip=3")
    assert running.result() == 0
    assert {frame[1:] for frame in fake.frames} == {(1, PEAKS)}
    assert len(fake.frames) >= 8
    assert np.diff([frame.time_s for frame in fake.frames]).max() < 0.3
    printed = capsys.readouterr().out
    assert "frames/s  power  12.5%" in printed
    assert "! fault chip=3\n" in printed


@pytest.mark.parametrize(("blend", "flags"), [(25, []), (0, ["--means"])])
def test_means_are_sent_when_used_or_asked_for(fake, stream, still, blend, flags):
    fake.values["blend"] = blend
    assert stream(still, "--seconds", "0.2", *flags).result() == 0
    assert fake.frames[0][1:] == (2, PEAKS + MEANS)


@pytest.mark.parametrize(
    ("values", "flags", "fewest", "most"),
    [
        ({}, [], 50, 101),
        ({}, ["--fps", "10"], 8, 12),
        ({"rows": 10, "columns": 10, "baud": 9600}, [], 6, 10),  # 108 bytes take 0.11 s
        ({"rows": 16, "columns": 24, "baud": 9600}, [], 3, 4),
    ],
)
def test_video_runs_in_real_time_within_the_links_rate(
    fake, stream, ramp, values, flags, fewest, most
):
    fake.values.update(values)
    assert stream(ramp, *flags).result() == 0
    assert fewest <= len(fake.frames) <= most
    assert 0.8 < fake.frames[-1].time_s - fake.frames[0].time_s < 1.5
    assert fake.frames[-1].payload[0] > 200


def test_a_board_that_stops_reading_gets_whole_frames_and_no_backlog(
    fake, stream, ramp, monkeypatch
):
    monkeypatch.setattr(port, "wiring_of", lambda name: Wiring.USB)
    fake.values.update(rows=48, columns=64)
    running = stream(ramp)
    fake.wait_for_frames(1)
    fake.reading = False
    time.sleep(0.7)
    fake.reading = True
    assert running.result() == 0
    assert {frame.kind for frame in fake.frames} == {1}
    assert np.diff([frame.payload[0] for frame in fake.frames]).max() > 60


def test_a_folder_loops(fake, stream, tmp_path):
    for level in (9, 10):
        Image.new("L", (3, 2), level).save(tmp_path / f"{level}.png")
    assert stream(str(tmp_path), "--hold", "0.2", "--loop", "--seconds", "0.7").result() == 0
    assert [frame.payload[0] for frame in fake.frames][:4] == [9, 10, 9, 10]


def test_the_stream_resumes_on_the_board_that_returns(fake, stream, still, capsys):
    running = stream(still, "--seconds", "1.2")
    fake.wait_for_frames(1)
    fake.unplug()
    fake.values.update(rows=1, columns=1)
    time.sleep(0.2)
    fake.plug()
    assert running.result() == 0
    assert fake.frames[-1].payload == bytes([60])
    expected = f"{fake.port}: the board was disconnected; trying again for 30 s\n"
    assert capsys.readouterr().err == expected


def test_a_board_that_stays_away_ends_the_stream(fake, stream, still, capsys):
    running = stream(still, "--reconnect", "0.3")
    fake.wait_for_frames(1)
    fake.unplug()
    assert running.result() == 1
    assert capsys.readouterr().err.endswith("\nthe board did not come back within 0.3 s\n")


def test_a_silent_board_behind_an_adapter_is_noticed(fake, stream, still, capsys, monkeypatch):
    monkeypatch.setattr(sender, "SILENCE_S", 0.7)
    running = stream(still, "--reconnect", "0")
    fake.wait_for_frames(1)
    fake.answering = False
    assert running.result() == 1
    assert capsys.readouterr().err == f"{fake.port}: the board has stopped answering\n"


def test_a_board_without_a_grid_is_refused(fake, stream, still, capsys):
    del fake.values["columns"]
    assert stream(still).result() == 1
    assert "no zone grid" in capsys.readouterr().err
