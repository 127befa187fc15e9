import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from picodim.errors import PicodimError
from picodim.sources.opening import open_source
from picodim.sources.zones import pixel_levels


def levels_of(path):
    return pixel_levels(next(open_source(str(path)).frames()).load())


def raw_png(width, height, depth, colour_type, rows):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    chunks = map(chunk, [header, b"IDAT" + zlib.compress(rows), b"IEND"])
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


@pytest.mark.parametrize(
    ("mode", "colour", "suffix", "level"),
    [
        ("RGB", (10, 200, 30), "png", 200),
        ("RGB", (10, 20, 230), "BMP", 230),
        ("L", 77, "png", 77),
        ("1", 1, "png", 255),
        ("P", (5, 6, 180), "gif", 180),
        ("I;16", 100 * 257, "png", 100),
        ("I;16", 200, "png", 1),
        ("I;16B", 65535, "tif", 255),
        ("I;16", 60 * 257, "pgm", 60),
        ("F", 0.2, "tif", 51),
        ("RGBA", (250, 0, 0, 51), "png", 50),
        ("RGBA", (255, 255, 255, 0), "png", 0),
        ("LA", (200, 102), "png", 80),
        ("CMYK", (255, 55, 255, 0), "tif", 200),
        ("CMYK", (0, 0, 0, 255), "jpg", 0),
        ("CMYK", (0, 0, 0, 0), "jpg", 255),
    ],
)
def test_every_mode_gives_its_level(tmp_path, mode, colour, suffix, level):
    path = tmp_path / f"picture.{suffix}"
    Image.new(mode, (7, 5), colour).save(path)
    assert levels_of(path).tolist() == [[level] * 7] * 5


def test_16_bit_colour(tmp_path):
    path = tmp_path / "deep.png"
    path.write_bytes(raw_png(2, 1, 16, 2, struct.pack(">B6H", 0, 0, 90 * 257, 300, 0, 0, 65535)))
    assert levels_of(path).tolist() == [[90, 255]]


@pytest.mark.parametrize(
    ("mode", "colour", "key"), [("P", (255, 255, 255), 0), ("L", 200, 200), ("I;16", 9999, 9999)]
)
def test_a_transparent_colour_is_black(tmp_path, mode, colour, key):
    Image.new(mode, (1, 1), colour).save(tmp_path / "keyed.png", transparency=key)
    assert levels_of(tmp_path / "keyed.png").tolist() == [[0]]


def test_exif_orientation_6_turns_the_picture_clockwise(tmp_path):
    pixels = np.zeros((16, 32), np.uint8)
    pixels[:8, :8] = 255
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(pixels).save(tmp_path / "phone.jpg", exif=exif)
    levels = levels_of(tmp_path / "phone.jpg")
    assert levels.shape == (32, 16)
    assert levels[4, 12] > 250 > 5 > levels[4, 4]


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
def test_an_animation_keeps_its_delays(tmp_path, suffix):
    first, *rest = (Image.new("RGB", (8, 8), (level, 0, 0)) for level in (40, 120, 250))
    path = tmp_path / f"moving.{suffix}"
    first.save(path, save_all=True, append_images=rest, duration=[50, 200, 30], lossless=True)
    frames = [(f.time_s, f.duration_s, f.load().max()) for f in open_source(str(path)).frames()]
    np.testing.assert_allclose(frames, [(0, 0.05, 40), (0.05, 0.2, 120), (0.25, 0.03, 250)])


def test_a_folder_plays_in_natural_order_and_skips_the_rest(tmp_path):
    for name in ("shot10.png", "Shot2.JPG", "shot1.png"):
        Image.new("L", (4, 4)).save(tmp_path / name)
    for name in ("notes.txt", "._shot1.png", "Thumbs.db"):
        (tmp_path / name).write_text("not a picture")
    (tmp_path / "old.png").mkdir()
    frames = open_source(str(tmp_path), hold_s=2).frames()
    assert [frame[:2] for frame in frames] == [
        ("shot1.png", 0),
        ("Shot2.JPG", 2),
        ("shot10.png", 4),
    ]


NOISE = np.random.default_rng(3).bytes(65 * 64)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a picture"),
        (b"<html>404</html>", "not a picture"),
        (raw_png(64, 64, 8, 0, bytes(byte % 4 for byte in NOISE))[:300], "damaged picture"),
        (raw_png(13_000, 12_000, 8, 0, b""), "limit of 150 megapixels"),
        (raw_png(60_000, 60_000, 8, 0, b""), "limit of 150 megapixels"),
    ],
    ids=["empty", "text", "cut off", "large", "huge"],
)
def test_a_bad_picture_is_refused_in_one_line(tmp_path, content, cause):
    (tmp_path / "bad.png").write_bytes(content)
    with pytest.raises(PicodimError, match=rf"^\S*bad\.png: .*{cause}.*$"):
        open_source(str(tmp_path / "bad.png"))


def test_an_empty_folder_and_a_missing_file_are_refused(tmp_path):
    with pytest.raises(PicodimError, match="no pictures in this folder"):
        open_source(str(tmp_path))
    with pytest.raises(PicodimError, match="no such file"):
        open_source(str(tmp_path / "absent.png"))
