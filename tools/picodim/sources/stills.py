"""Turns Pillow's images into upright sRGB pixels."""

from contextlib import suppress
from pathlib import Path

import av
import numpy as np
import pillow_heif
from PIL import ExifTags, Image, ImageOps

from picodim.errors import PicodimError
from picodim.optics.levels import FINE_TOP, FineLevels
from picodim.sources.colour import Encoding, Signal, from_profile
from picodim.sources.conversion import Converter, Orientation, deep_codes, over_black
from picodim.sources.decoding import opened
from picodim.sources.video import read_video
from picodim.sources.zones import Pixels

_EXIF_ORIENTATIONS = {
    2: Orientation(columns_reversed=True),
    3: Orientation(rows_reversed=True, columns_reversed=True),
    4: Orientation(rows_reversed=True),
    5: Orientation(transposed=True),
    6: Orientation(transposed=True, columns_reversed=True),
    7: Orientation(transposed=True, rows_reversed=True, columns_reversed=True),
    8: Orientation(transposed=True, rows_reversed=True),
}


def to_pixels(image: Image.Image, path: Path | None = None) -> Pixels:
    """Upright 8-bit sRGB, with anything transparent laid over black.

    `path` is the picture's file, which is read for what Pillow does not report.
    """
    png = _png_chunks(path) if path and image.format == "PNG" else {}
    encoding = _encoding(image, path, png)
    profile = image.info.get("icc_profile")
    image = ImageOps.exif_transpose(_with_alpha(image, path, png) if path else image)
    if image.mode.startswith(("I", "F")):
        image = _narrowed(image)
    alpha = None
    if image.has_transparency_data:
        grey = Image.getmodebase(image.mode) == "L" and image.mode != "PA"
        image = image.convert("LA" if grey else "RGBA")
        alpha, image = np.asarray(image.getchannel("A")), image.convert("L" if grey else "RGB")
    elif image.mode not in ("L", "CMYK"):
        image = image.convert("L" if image.mode == "1" else "RGB")
    if encoding and not encoding.ordinary and (encoding.hdr or not profile):
        picture = av.VideoFrame.from_ndarray(np.asarray(image.convert("RGB")), "rgb24")
        picture.color_trc, picture.color_primaries = encoding
        pixels = Converter().pixels(picture)
    else:
        pixels = np.asarray((profile and from_profile(image, profile)) or image.convert("RGB"))
    return pixels if alpha is None else over_black(pixels, alpha)


def to_signal(image: Image.Image, path: Path) -> Signal | None:
    """An HDR picture at its own depth, which Pillow would cut to 8 bits; or None for any other."""
    encoding = _encoding(image, path, _png_chunks(path) if image.format == "PNG" else {})
    if not (encoding and encoding.hdr):
        return None
    codes = _deep_codes(image, path)
    if codes.shape[:2] != image.size[::-1]:  # an AVIF in tiles, which only Pillow puts together
        codes = np.asarray(image.convert("RGB"), np.uint16) * 257
    if image.format == "AVIF" and image.has_transparency_data:  # FFmpeg has that as another stream
        codes = (codes * (np.asarray(image.getchannel("A"))[..., None] / 255)).astype(np.uint16)
    turn = _EXIF_ORIENTATIONS.get(image.getexif().get(ExifTags.Base.Orientation, 1), Orientation())
    return Signal(turn.apply(codes), encoding)


def _deep_codes(image: Image.Image, path: Path) -> FineLevels:
    if image.format != "HEIF":
        return deep_codes(next(read_video(path)).picture)
    values = np.asarray(pillow_heif.open_heif(path, convert_hdr_to_8bit=False))
    values = np.atleast_3d(values if values.dtype == np.uint16 else values * np.uint16(257))
    if values.shape[2] in (2, 4):
        values = (values[..., :-1] * (values[..., -1:] / FINE_TOP)).astype(np.uint16)
    return np.broadcast_to(values, (*values.shape[:2], 3))


def _encoding(image: Image.Image, path: Path | None, png: dict[bytes, bytes]) -> Encoding | None:
    """The tags that PNG, HEIC and AVIF share with video, which is how they mark HDR."""
    if len(tags := png.get(b"cICP", b"")) >= 2:
        return Encoding(transfer=tags[1], primaries=tags[0])
    if nclx := image.info.get("nclx_profile"):
        return Encoding(nclx["transfer_characteristics"], nclx["color_primaries"])
    if path and image.format == "AVIF":
        with suppress(PicodimError), opened(path, path.name) as stream:
            return Encoding(stream.codec_context.color_trc, stream.codec_context.color_primaries)
    return None


def _png_chunks(path: Path) -> dict[bytes, bytes]:
    """The first bytes of each chunk before the pixels."""
    chunks = {}
    with path.open("rb") as file:
        file.seek(8)
        while len(head := file.read(8)) == 8 and head[4:] != b"IDAT":
            end = file.tell() + int.from_bytes(head[:4]) + 4
            chunks[head[4:]] = file.read(16)
            file.seek(end)
    return chunks


def _with_alpha(image: Image.Image, path: Path, png: dict[bytes, bytes]) -> Image.Image:
    """Mends the forms of transparency that Pillow misreads or leaves out."""
    depth = png[b"IHDR"][8] if b"tRNS" in png else None
    unread = image.mode == "RGB" and (depth == 16 or image.format == "BMP")
    if image.mode == "L" and depth in (2, 4):  # it widens the pixels, but not the transparent grey
        image = image.copy()
        image.info["transparency"] = png[b"tRNS"][1] * 255 // (2**depth - 1)
    elif unread and (other := ffmpeg_image(path)):
        image = image.copy()
        image.info.pop("transparency", None)
        image.putalpha(other.getchannel("A"))
    return image


def ffmpeg_image(path: Path) -> Image.Image | None:
    with suppress(PicodimError):
        return Image.fromarray(next(read_video(path)).picture.to_ndarray(format="rgba"))
    return None


def _narrowed(image: Image.Image) -> Image.Image:
    """Deep grey to 8 bits. Pillow's own conversion clips at 255 where it should scale."""
    values = np.asarray(image)
    white = 1 if image.mode == "F" else 65535
    levels = np.clip(np.nan_to_num(values) * np.float32(255 / white) + 0.5, 0, 255)
    if "transparency" in image.info:
        levels[values == image.info["transparency"]] = 0
    return Image.fromarray(levels.astype(np.uint8))
