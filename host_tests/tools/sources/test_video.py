import wave
from fractions import Fraction

import av
import numpy as np
import pytest

from clips import grey_frames, write_clip, yuv_frame
from picodim.errors import PicodimError
from picodim.sources.opening import open_source
from picodim.sources.zones import pixel_levels

LIMITED, FULL = 1, 2
BT709, BT601, BT2020 = 1, 6, 9
PQ, HLG = 16, 18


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


@pytest.mark.parametrize(
    ("size", "green"), [((536, 1280), 200), ((578, 64), 200), ((576, 1278), 234)]
)
def test_untagged_video_is_hd_from_1280_wide_or_over_576_high(tmp_path, size, green):
    frame = yuv_frame(np.full(size, 139), (60, 48))  # 0, 200, 0 by BT.709's equations
    (pixels,) = pictures_of(write_clip(tmp_path / "green.mkv", [frame]))
    assert pixels[9, 9, 1] == pytest.approx(green, abs=2)


def hdr_pixel(tmp_path, transfer, luma, chroma=(128, 128)):
    frame = yuv_frame(np.full((16, 16), luma), chroma, bits=10)
    tags = {"color_trc": transfer, "color_primaries": BT2020, "colorspace": BT2020}
    first, second = pictures_of(write_clip(tmp_path / "hdr.mkv", [frame, frame], **tags))
    assert np.array_equal(first, second)
    return first[8, 8]


# The signals are those of ITU-R BT.2408, and BT.2100's curves. A level under the knee is the sRGB
# code of nits / 203: 15 for 1 nit, and 100 for the 26 nits of an 18% grey card.
@pytest.mark.parametrize(
    ("transfer", "signal", "low", "high"),
    [
        (PQ, 0, 0, 0),
        (PQ, 0.15, 13, 18),
        (PQ, 0.38, 97, 103),
        (PQ, 0.58, 215, 235),
        (PQ, 0.75, 240, 254),
        (PQ, 1, 254, 255),
        (HLG, 0, 0, 0),
        (HLG, 0.38, 97, 103),
        (HLG, 0.75, 215, 235),
        (HLG, 1, 240, 254),
    ],
)
def test_hdr_keeps_shadows_dark_and_reference_white_bright(tmp_path, transfer, signal, low, high):
    pixel = hdr_pixel(tmp_path, transfer, round(16 + 219 * signal))
    assert low <= pixel.min() <= pixel.max() <= high


def test_hdr_colours_come_back_from_bt2020(tmp_path):
    # BT.709's red at 40.6 nits is 25.5, 2.81 and 0.67 nits in BT.2020: PQ 0.378, 0.210 and 0.130.
    red, green, blue = hdr_pixel(tmp_path, PQ, 71, (114, 148)).tolist()
    assert red == pytest.approx(124, abs=5)  # the sRGB code of 0.2
    assert max(green, blue) < 16


@pytest.mark.parametrize("suffix", ["mkv", "mp4"])
@pytest.mark.parametrize(
    ("rotation", "mirrored", "corner"),
    [
        (0, False, (0, 0)),
        (90, False, (-1, 0)),
        (180, False, (-1, -1)),
        (270, False, (0, -1)),
        (0, True, (0, -1)),
        (90, True, (-1, -1)),
        (180, True, (-1, 0)),
        (270, True, (0, 0)),
    ],
)
def test_every_orientation_keeps_one_pixel_in_its_corner(
    tmp_path, suffix, rotation, mirrored, corner
):
    """The top left pixel is turned anticlockwise, then mirrored."""
    luma = np.full((48, 64), 16)
    luma[0, 0] = 235
    path = tmp_path / f"phone.{suffix}"
    (pixels,) = pictures_of(
        write_clip(path, [yuv_frame(luma)], rotation=rotation, mirrored=mirrored)
    )
    levels = pixel_levels(pixels)
    assert levels.shape == ((64, 48) if rotation % 180 else (48, 64))
    assert levels[corner] == levels.sum() == 255


@pytest.mark.parametrize(("rotation", "aspect"), [(0, Fraction(16, 9)), (90, Fraction(9, 16))])
def test_pixels_that_are_not_square_give_the_display_its_shape(tmp_path, rotation, aspect):
    shape = {"sample_aspect_ratio": Fraction(64, 45), "rotation": rotation}
    path = write_clip(tmp_path / "dvd.mp4", grey_frames([16], (576, 720)), codec="libx264", **shape)
    (frame,) = open_source(path).frames()
    assert frame.display_aspect(frame.load()) == aspect


@pytest.mark.parametrize(
    ("name", "codec", "layout"),
    [
        ("title.mkv", "ffv1", "bgra"),
        ("title.webm", "libvpx-vp9", "yuva420p"),
        ("title.webm", "libvpx", "yuva420p"),
        ("title.mov", "prores_ks", "yuva444p10le"),
        ("title.mov", "png", "ya8"),
    ],
)
def test_transparent_video_is_laid_over_black(tmp_path, name, codec, layout):
    frame = av.VideoFrame.from_ndarray(np.full((16, 16, 4), (250, 250, 250, 51), np.uint8), "bgra")
    options = {"auto-alt-ref": "0"} if codec == "libvpx" else {}
    path = write_clip(
        tmp_path / name, [frame.reformat(format=layout)], codec=codec, options=options
    )
    (pixels,) = pictures_of(path)
    np.testing.assert_allclose(pixels[3, 3], 50, atol=2)


def test_text_and_sound_are_not_video(tmp_path):
    (tmp_path / "notes.txt").write_text("some words\n" * 500)
    with wave.open(str(tmp_path / "tune.wav"), "w") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    with pytest.raises(PicodimError, match="not a picture or video"):
        open_source(str(tmp_path / "notes.txt"))
    with pytest.raises(PicodimError, match="holds no video"):
        open_source(str(tmp_path / "tune.wav"))
