import struct
import subprocess
import sys
import zlib

import av
import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageCms

from clips import write_clip, yuv_frame
from picodim.errors import PicodimError
from picodim.sources.opening import open_source
from picodim.sources.zones import pixel_levels


def levels_of(path):
    return pixel_levels(next(open_source(str(path)).frames()).load())


def raw_png(width, height, depth, colour_type, rows, *extra):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    chunks = map(chunk, [header, *extra, b"IDAT" + zlib.compress(rows), b"IEND"])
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


@pytest.mark.parametrize(
    ("depth", "colour_type", "row", "key", "levels"),
    [
        (1, 0, b"\x80", (1,), [0, 0]),
        (1, 0, b"\x80", (0,), [255, 0]),
        (2, 0, b"\xe0", (3,), [0, 170]),
        (4, 0, b"\xf5", (15,), [0, 85]),
        (4, 0, b"\xf5", (5,), [255, 0]),
        (8, 2, bytes([9, 9, 200, 9, 8, 200]), (9, 9, 200), [0, 200]),
        (16, 2, struct.pack(">6H", 1, 2, 65535, 1, 3, 65535), (1, 2, 65535), [0, 255]),
    ],
)
def test_a_pngs_transparent_colour_at_every_depth(tmp_path, depth, colour_type, row, key, levels):
    chunk = b"tRNS" + struct.pack(f">{len(key)}H", *key)
    (tmp_path / "keyed.png").write_bytes(raw_png(2, 1, depth, colour_type, b"\0" + row, chunk))
    assert levels_of(tmp_path / "keyed.png").tolist() == [levels]


@pytest.mark.parametrize(
    "suffix", ["avif", "bmp", "heic", "ico", "jp2", "qoi", "tga", "tif", "webp"]
)
def test_alpha_in_every_format(tmp_path, suffix):
    Image.new("RGBA", (64, 64), (250, 250, 250, 51)).save(tmp_path / f"veil.{suffix}")
    np.testing.assert_allclose(levels_of(tmp_path / f"veil.{suffix}"), 50, atol=2)


@pytest.mark.parametrize(("suffix", "codec"), [("tif", "tiff"), ("pam", "pam")])
def test_a_picture_that_only_ffmpeg_reads_is_a_still_too(tmp_path, suffix, codec):
    veil = av.VideoFrame.from_ndarray(np.full((8, 8, 4), (250, 250, 250, 51), np.uint8), "rgba")
    layout = "ya16le" if codec == "tiff" else "rgba"
    path = write_clip(tmp_path / f"veil.{suffix}", [veil.reformat(format=layout)], codec=codec)
    assert not open_source(path).moving
    np.testing.assert_allclose(levels_of(path), 50, atol=1)


def linear_profile(space):
    """LittleCMS's sRGB profile with its curves made straight, for RGB or for grey."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    curve = profile.index(b"para")
    profile[curve : curve + 12] = b"curv" + bytes(8)
    if space == "grey":
        profile[16:20] = b"GRAY"
        profile = profile.replace(b"rTRC", b"kTRC")
    return bytes(profile)


@pytest.mark.parametrize(
    ("mode", "space", "suffix", "level"),
    [
        ("RGB", "rgb", "png", 128),
        ("RGB", "rgb", "jpg", 128),
        ("RGB", "rgb", "webp", 128),
        ("RGB", "rgb", "heic", 128),
        ("P", "rgb", "png", 128),
        ("RGBA", "rgb", "tif", 128),
        ("L", "grey", "png", 128),
        ("LA", "grey", "png", 128),
        ("L", "rgb", "jpg", 128),
        ("RGB", "grey", "jpg", 55),  # a profile that does not fit is passed over
    ],
)
def test_an_icc_profile_is_followed(tmp_path, mode, space, suffix, level):
    """55 of 255 in linear light is 128 in sRGB."""
    path = tmp_path / f"linear.{suffix}"
    Image.new("L", (64, 64), 55).convert(mode).save(path, icc_profile=linear_profile(space))
    np.testing.assert_allclose(levels_of(path), level, atol=2)


def test_hdr_stills_are_tone_mapped_as_video_is(tmp_path):
    white = 148  # PQ's 58%
    tags = b"cICP" + bytes([9, 16, 0, 1])
    (tmp_path / "a.png").write_bytes(raw_png(1, 1, 8, 2, bytes([0, white, white, white]), tags))
    nclx = {"color_primaries": 9, "transfer_characteristics": 16, "save_nclx_profile": True}
    Image.new("RGB", (64, 64), (white,) * 3).save(tmp_path / "b.heic", **nclx)
    frame = yuv_frame(np.full((64, 64), 143), bits=10)
    write_clip(tmp_path / "c.avif", [frame], codec="libsvtav1", color_trc=16, color_primaries=9)
    for frame in open_source(str(tmp_path)).frames():
        np.testing.assert_allclose(frame.load(), 225, atol=3, err_msg=frame.name)


@pytest.mark.parametrize("name", ["IMG_1.HEIC", "download"])
def test_a_phones_tiled_heic_is_whole_and_upright(tmp_path, name):
    quarters = np.kron([[0, 80], [160, 240]], np.ones((64, 64))).astype(np.uint8)
    exif = Image.Exif()
    exif[0x0112] = 6
    picture = pillow_heif.from_pillow(Image.fromarray(quarters).convert("RGB"))
    picture.save(tmp_path / name, tile_size=64, exif=exif.tobytes())
    assert b"grid" in (tmp_path / name).read_bytes()
    levels = levels_of(tmp_path if "." in name else tmp_path / name)
    np.testing.assert_allclose(levels[32::64, 32::64], [[160, 0], [240, 80]], atol=2)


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


@pytest.mark.parametrize("name", ["a.jxl", "a.png"])
@pytest.mark.parametrize("start", [b"\xff\x0a\xfa\x1f", b"\0\0\0\x0cJXL \r\n\x87\n"])
def test_jpeg_xl_is_named(tmp_path, name, start):
    (tmp_path / name).write_bytes(start + bytes(100))
    with pytest.raises(PicodimError, match="is JPEG XL, which cannot be read"):
        levels_of(tmp_path / name)


SHORT_OF_MEMORY = """
import resource, sys
from picodim.sources.opening import open_source
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 100_000_000,) * 2)
for frame in open_source(sys.argv[1]).frames():
    frame.load()
"""


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.webp"])
def test_a_lack_of_memory_is_not_called_damage(tmp_path, name):
    Image.new("RGB", (5000, 4500)).save(tmp_path / name, progressive=True, method=0)
    command = [sys.executable, "-c", SHORT_OF_MEMORY, name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert f"{name}: too large for the memory at hand" in done.stderr.splitlines()[-1]
