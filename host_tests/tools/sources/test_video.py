import wave
from pathlib import Path

import av
import numpy as np
import pytest

from clips import grey_frames, write_clip, yuv_frame
from picodim.errors import PicodimError
from picodim.sources.opening import open_source
from picodim.sources.zones import pixel_levels

LIMITED, FULL = 1, 2
BT709, BT601 = 1, 6


def pictures_of(path):
    return [frame.load() for frame in open_source(str(path)).frames()]


@pytest.mark.parametrize("size", [(48, 64), (35, 51)])
@pytest.mark.parametrize(
    ("bits", "color_range", "codes"),
    [
        (8, 0, (16, 126, 235)),
        (8, LIMITED, (16, 126, 235)),
        (8, FULL, (0, 128, 255)),
        (10, LIMITED, (16, 126, 235)),
        (10, FULL, (0, 128, 255)),
    ],
)
def test_black_grey_and_white_in_every_range(tmp_path, size, bits, color_range, codes):
    frames = [yuv_frame(np.full(size, code), bits=bits) for code in codes]
    black, grey, white = pictures_of(
        write_clip(tmp_path / "clip.mkv", frames, color_range=color_range)
    )
    assert black.shape == (*size, 3)
    assert black.max() == 0
    assert 126 <= grey.min() <= grey.max() <= 129
    assert white.min() >= 253
    assert np.median(white) >= 254


@pytest.mark.parametrize(
    ("lines", "colorspace", "codes"),
    [
        (48, BT709, (51, 109, 212)),
        (720, BT601, (65, 100, 212)),
        (720, 2, (51, 109, 212)),
        (480, 2, (65, 100, 212)),
    ],
)
def test_the_red_of_75_percent_colour_bars(tmp_path, lines, colorspace, codes):
    frame = yuv_frame(np.full((lines, 64), codes[0]), codes[1:])
    (pixels,) = pictures_of(write_clip(tmp_path / "red.mkv", [frame], colorspace=colorspace))
    np.testing.assert_allclose(pixels[9, 9], (191, 0, 0), atol=3)


def test_rotation_is_applied_and_one_pixel_survives(tmp_path):
    luma = np.full((48, 64), 16)
    luma[0, 63] = 235
    (pixels,) = pictures_of(write_clip(tmp_path / "phone.mkv", [yuv_frame(luma)], rotation=90))
    levels = pixel_levels(pixels)
    assert levels.shape == (64, 48)
    assert levels[0, 0] == levels.sum() == 255  # a quarter turn anticlockwise


def test_transparent_video_is_laid_over_black(tmp_path):
    frame = av.VideoFrame.from_ndarray(np.full((16, 16, 4), (0, 0, 250, 51), np.uint8), "bgra")
    (pixels,) = pictures_of(write_clip(tmp_path / "title.mkv", [frame]))
    assert pixels[3, 3].tolist() == [50, 0, 0]


def test_a_variable_rate_is_kept_and_time_starts_at_zero(tmp_path):
    times_ms = [1000, 1040, 1500, 1520]
    path = write_clip(tmp_path / "12:00.mkv", grey_frames([16] * 4), times_ms=times_ms)
    frames = list(open_source(path).frames())
    assert [frame.time_s for frame in frames] == pytest.approx([0, 0.04, 0.5, 0.52])
    assert [frame.duration_s for frame in frames[:3]] == pytest.approx([0.04, 0.46, 0.02])


def test_a_raw_stream_without_time_stamps_plays_at_its_nominal_rate(tmp_path):
    path = write_clip(tmp_path / "raw.h264", grey_frames([16] * 3), codec="libx264")
    assert [frame.time_s for frame in open_source(path).frames()] == pytest.approx([0, 0.04, 0.08])


@pytest.mark.parametrize("name", ["cut.mp4", "cut.avi"])
def test_a_cut_off_video_is_reported(tmp_path, name):
    noise = np.random.default_rng(4).integers(16, 235, (5, 240, 320))
    path = Path(write_clip(tmp_path / name, list(map(yuv_frame, noise)), codec="mpeg4"))
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(PicodimError, match=rf"^\S*{name}: .*damaged.*$"):
        pictures_of(path)


def test_text_and_sound_are_not_video(tmp_path):
    (tmp_path / "notes.txt").write_text("some words\n" * 500)
    with wave.open(str(tmp_path / "tune.wav"), "w") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    with pytest.raises(PicodimError, match="not a picture or video"):
        open_source(str(tmp_path / "notes.txt"))
    with pytest.raises(PicodimError, match="holds no video"):
        open_source(str(tmp_path / "tune.wav"))
