"""`picodim stream -`."""

import subprocess
import sys
import time
from itertools import groupby
from pathlib import Path

import pytest

from clips import grey_frames, write_clip


def command(fake, *words):
    return [sys.executable, "-m", "picodim", "stream", "-", "--port", fake.port, *words]


def shown(fake):
    return [level for level, _ in groupby(frame.payload[0] for frame in fake.frames)]


@pytest.mark.parametrize("name", ["live.ts", "live.mkv", "index_last.mp4"])
def test_a_piped_video_plays_at_its_own_pace(fake, tmp_path, name):
    clip = write_clip(tmp_path / name, grey_frames([16] * 12 + [235] * 13), codec="libx264")
    with subprocess.Popen(command(fake), stdin=subprocess.PIPE) as stream:
        stream.stdin.write(Path(clip).read_bytes())
        stream.stdin.close()
        fake.wait_for_frames(1)
        start = time.monotonic()
    assert (stream.returncode, shown(fake)) == (0, [0, 255])
    assert time.monotonic() - start > 0.6


@pytest.mark.parametrize(
    ("layout", "frame", "level"),
    [
        ("rgb24", bytes([1, 200, 3]) * 15, 200),
        ("bgra", bytes([250, 0, 0, 51]) * 15, 50),
        ("yuv420p", bytes([235]) * 15 + bytes([128]) * 12, 255),
    ],
)
def test_a_raw_frame_shows_at_once_and_a_silent_pipe_does_not_hang(fake, layout, frame, level):
    words = command(fake, "--size", "5x3", "--pixel-format", layout, "--seconds", "1")
    with subprocess.Popen(words, stdin=subprocess.PIPE, bufsize=0) as stream:
        stream.stdin.write(frame)
        assert stream.wait(60) == 0
    assert set(fake.frames) == {(1, bytes([level]) * 6)}


@pytest.mark.parametrize(
    ("data", "words", "cause"),
    [
        (b"", [], "it is empty"),
        (bytes(3000), [], "raw frames need --size"),
        (bytes(40), ["--size", "5x3"], "ends 40 bytes into a frame of 45"),
        (bytes(45), ["--size", "5x3", "--pixel-format", "rbg"], "'rbg' is no pixel format"),
        (bytes(45), ["--size", "5x3", "--loop"], "cannot start standard input over"),
    ],
    ids=["empty", "no size", "short", "format", "loop"],
)
def test_bad_input_gets_one_line(fake, data, words, cause):
    done = subprocess.run(command(fake, *words), input=data, capture_output=True, timeout=60)
    (line,) = done.stderr.decode().splitlines()
    assert (done.returncode, cause in line) == (1, True), line
