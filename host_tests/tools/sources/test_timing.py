"""A file lasts as long as a player takes over it, whatever its time stamps and its damage."""

from pathlib import Path

import numpy as np
import pytest

from clips import grey_frames, write_clip, yuv_frame
from picodim.errors import PicodimError
from picodim.sources.opening import open_source
from picodim.sources.timing import Stamped, durations

RAMP = range(20, 220, 4)  # 50 frames, which take two seconds


def length_s(path):
    *_, last = open_source(str(path)).frames()
    return last.time_s + last.duration_s


@pytest.mark.parametrize(
    ("stamps", "shown"),
    [
        ([None, None, None], [1, 1, 1]),
        ([5, None, None, 11], [2, 2, 2, 1]),
        ([0, 3, 2, 4, 1, 5], [1] * 6),
        ([7, 7, 7], [1, 1, 1]),
        ([0, 1, 1, 2, 3], [1, 0.5, 0.5, 1, 1]),
        ([0, 1, 2, 0, 1, 2], [1] * 6),
        ([900, 901, 3, 4], [1] * 4),
        ([0, 1, 900, 901], [1] * 4),
        ([0, 1, 900, 3, 4], [1] * 5),
        ([0, 1, 50, 51], [1, 49, 1, 1]),
    ],
    ids=[
        "none",
        "some",
        "reordered",
        "stuck",
        "repeat",
        "restart",
        "back",
        "jump",
        "wild",
        "pause",
    ],
)
def test_stamps_become_durations(stamps, shown):
    frames = [Stamped(index, stamp, 1) for index, stamp in enumerate(stamps)]
    assert list(durations(frames, longest_gap_s=100)) == list(enumerate(shown))


def test_a_variable_rate_is_kept_and_time_starts_at_zero(tmp_path):
    times_ms = [1000, 1040, 1500, 1520]
    path = write_clip(tmp_path / "12:00.mkv", grey_frames([16] * 4), times_ms=times_ms)
    frames = list(open_source(path).frames())
    assert [frame.time_s for frame in frames] == pytest.approx([0, 0.04, 0.5, 0.52])
    assert [frame.duration_s for frame in frames[:3]] == pytest.approx([0.04, 0.46, 0.02])


def test_a_raw_stream_without_time_stamps_plays_at_its_nominal_rate(tmp_path):
    path = write_clip(tmp_path / "raw.h264", grey_frames([16] * 3), codec="libx264")
    assert [frame.time_s for frame in open_source(path).frames()] == pytest.approx([0, 0.04, 0.08])


@pytest.mark.parametrize("b_frames", [3, 16])
def test_b_frames_in_avi_play_evenly_and_in_order(tmp_path, b_frames):
    options = {"x264-params": f"bframes={b_frames}:b-adapt=0:scenecut=0"}
    path = write_clip(tmp_path / "old.avi", grey_frames(RAMP), codec="libx264", options=options)
    frames = [(frame.time_s, frame.load().max()) for frame in open_source(path).frames()]
    times, levels = np.transpose(frames)
    assert times[:-2] == pytest.approx(np.arange(48) * 0.04)  # FFmpeg may repeat the last stamp
    assert length_s(path) == pytest.approx(2, abs=0.041)
    assert np.all(np.diff(levels) > 0)


@pytest.mark.parametrize(("name", "seconds"), [("broadcast.ts", 2), ("screencast.mkv", 42)])
def test_a_gap_is_skipped_only_where_the_clock_may_jump(tmp_path, name, seconds):
    times_ms = [40 * index + 40_000 * (index >= 25) for index in range(50)]
    path = write_clip(tmp_path / name, grey_frames(RAMP), codec="libx264", times_ms=times_ms)
    assert length_s(path) == pytest.approx(seconds, abs=0.05)


@pytest.mark.parametrize(
    ("suffix", "second"),
    [
        ("ts", {}),
        ("mkv", {}),
        ("ts", {"size": (96, 128)}),
        ("ts", {"muxing": {"mpegts_start_pid": "512"}}),
        ("ts", {"muxing": {"mpegts_start_pid": "512", "mpegts_service_id": "7"}}),
    ],
    ids=str,
)
def test_joined_recordings_play_one_after_the_other(tmp_path, suffix, second):
    options, path = {"codec": "libx264", **second}, tmp_path / f"joined.{suffix}"
    first = Path(write_clip(path, grey_frames(RAMP), codec="libx264")).read_bytes()
    write_clip(path, grey_frames([235] * 50, options.pop("size", (48, 64))), **options)
    path.write_bytes(first + path.read_bytes())
    *_, last = open_source(str(path)).frames()
    assert last.time_s + last.duration_s == pytest.approx(4, abs=0.1)
    assert last.load().min() > 250


@pytest.mark.parametrize(("suffix", "b_frames"), [("mp4", 0), ("mkv", 0), ("mkv", 3)])
def test_the_last_frame_keeps_its_own_duration(tmp_path, suffix, b_frames):
    how = {"codec": "libx264", "options": {"x264-params": f"bframes={b_frames}:b-adapt=0"}}
    path = write_clip(tmp_path / f"slides.{suffix}", grey_frames(RAMP), last_ms=3000, **how)
    assert length_s(path) == pytest.approx(1.96 + 3)


def test_the_last_frame_stays_until_the_sound_ends(tmp_path):
    path = write_clip(tmp_path / "song.mkv", grey_frames(RAMP), sound_s=5)
    assert length_s(path) == pytest.approx(5, abs=0.3)


@pytest.fixture
def noise():
    return list(map(yuv_frame, np.random.default_rng(4).integers(16, 235, (25, 96, 128))))


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("lost.ts", lambda data, at: data[:at] + data[at + 188 :]),
        (
            "twice.ts",
            lambda data, at: data[:at] + data[at + 188 : -at // 2] + data[-at // 2 + 99 :],
        ),
        ("zeroed.mp4", lambda data, at: data[:at] + bytes(9000) + data[at + 9000 :]),
    ],
)
def test_damage_gives_one_warning_and_play_goes_on(tmp_path, caplog, noise, name, damage):
    path = Path(write_clip(tmp_path / name, noise, codec="libx264"))
    assert length_s(path) == pytest.approx(1)
    assert caplog.messages == []
    path.write_bytes(damage(path.read_bytes(), path.stat().st_size // 376 * 188))
    source = open_source(str(path))
    for _ in range(2):  # as with --loop
        *_, last = source.frames()
        assert last.time_s == pytest.approx(0.96)
    assert caplog.messages == [f"warning: {path}: damaged video: playing what can be decoded"]


def test_a_cut_off_video_plays_as_far_as_it_goes_or_is_refused(tmp_path, caplog, noise):
    avi, mp4 = (
        Path(write_clip(tmp_path / name, noise, codec="mpeg4")) for name in ("a.avi", "a.mp4")
    )
    for path in (avi, mp4):
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    assert 0.1 < length_s(avi) < 0.9
    assert len(caplog.messages) == 1
    with pytest.raises(PicodimError, match=r"^\S*a.mp4: .*damaged$"):  # its index came last
        length_s(mp4)
