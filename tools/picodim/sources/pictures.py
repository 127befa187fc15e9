"""Picture files, folders of them and animations, by way of Pillow."""

import mmap
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

import pillow_heif
from PIL import Image, ImageSequence, UnidentifiedImageError

from picodim.errors import PicodimError
from picodim.sources.colour import Signal
from picodim.sources.frame import (
    MAX_PIXELS,
    Frame,
    Source,
    check_size,
    no_jpeg_xl,
    still,
    too_large,
)
from picodim.sources.stills import ffmpeg_image, to_pixels, to_signal
from picodim.sources.zones import Pixels

# Pillow also claims .mpg, .h5, .pdf and others that it cannot decode, so its list will not do.
_SUFFIX = re.compile(
    r"\.(a?png|avifs?|bmp|gif|hei[cf]|hif|ico|jfif|jp[2e]|jpe?g|jxl|mpo|p[bgnp]m|qoi|tga|tiff?"
    r"|webp)",
    re.IGNORECASE,
)
# Known by their first bytes under any name. JPEG is not: a Motion JPEG video starts the same way.
_SIGNED_FORMATS = ("AVIF", "GIF", "HEIF", "PNG", "TIFF", "WEBP")
_UPLOAD_FORMATS = (*_SIGNED_FORMATS, "BMP", "ICO", "JPEG", "JPEG2000", "MPO", "PPM", "QOI", "TGA")
_JPEG_XL_SIGNATURES = (b"\xff\x0a", b"\0\0\0\x0cJXL ")
_DECODER_BYTES_A_PIXEL = 8

_ANIMATED_FORMATS = ("AVIF", "GIF", "PNG", "WEBP")  # further frames of a TIFF or JPEG are not
_SHORTEST_DELAY_MS = 11  # browsers play anything quicker at the default delay
_DEFAULT_DELAY_MS = 100

pillow_heif.register_heif_opener()


def has_picture_suffix(path: Path) -> bool:
    return _SUFFIX.fullmatch(path.suffix) is not None


def is_picture(path: Path) -> bool:
    if has_picture_suffix(path) or not path.is_file():  # a named pipe cannot be read twice
        return has_picture_suffix(path)
    try:
        Image.open(path, formats=_SIGNED_FORMATS).close()
    except Exception:  # then it is FFmpeg's to open, or to say what is wrong with it
        return False
    return True


def open_picture(path: Path) -> Source:
    """A still picture is one frame that lasts for ever."""
    with _opened(path) as image:
        count = getattr(image, "n_frames", 1) if image.format in _ANIMATED_FORMATS else 1
        if count > 1:
            return Source(partial(_animation, path), moving=True, length=count)
        return still(path.name, to_pixels(image, path), to_signal(image, path))


def open_folder(folder: Path, hold_s: float) -> Source:
    paths = sorted(filter(_is_listed, folder.iterdir()), key=_natural_order)
    if not paths:
        raise PicodimError(f"{folder}: no pictures in this folder")
    frames = [
        Frame(path.name, index * hold_s, hold_s, partial(read_picture, path)).mastered(
            partial(_read_master, path)
        )
        for index, path in enumerate(paths)
    ]
    return Source(lambda: iter(frames), moving=False, length=len(frames))


def read_picture(path: Path) -> Pixels:
    with _opened(path) as image:
        return to_pixels(image, path)


def _read_master(path: Path) -> Pixels | Signal:
    with _opened(path) as image:
        return to_signal(image, path) or to_pixels(image, path)


def read_upload(path: Path) -> Pixels:
    """As `read_picture`, but never for a format whose decoder is another program, as EPS's is."""
    with _opened(path) as image:
        if image.format not in _UPLOAD_FORMATS:
            raise PicodimError(f"{path}: {image.format} pictures are not taken")
        return to_pixels(image, path)


def _animation(path: Path) -> Iterator[Frame]:
    time_s = 0.0
    with _opened(path) as image:
        for picture in ImageSequence.Iterator(image):
            pixels = to_pixels(picture, path)  # each builds on the last, so none can be put off
            delay_ms = picture.info.get("duration", 0)
            duration_s = (delay_ms if delay_ms >= _SHORTEST_DELAY_MS else _DEFAULT_DELAY_MS) / 1000
            yield Frame(path.name, time_s, duration_s, pixels.view)
            time_s += duration_s


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    """Checks the size from the header alone, and turns any decoder's failure into one line."""
    # Pillow warns of odd metadata, and of sizes that are within our own limit.
    warnings.filterwarnings("ignore", module=r"PIL\.")
    pixels = MAX_PIXELS  # WebP's decoder takes its memory before it gives the size
    with path.open("rb") as file:
        try:
            image = _identify(file, path)
            check_size(path, *image.size)
            pixels = image.width * image.height
            yield image
        except Image.DecompressionBombError as error:
            raise too_large(path) from error
        except MemoryError as error:
            raise PicodimError(f"{path}: too large for the memory at hand") from error
        except UnidentifiedImageError as error:
            file.seek(0)
            if file.read(8).startswith(_JPEG_XL_SIGNATURES):
                raise no_jpeg_xl(path) from error
            raise PicodimError(f"{path}: not a picture, or damaged at its start") from error
        except PicodimError:
            raise
        except Exception as error:  # decoders raise anything from SyntaxError to struct.error
            if not _has_room_for(pixels):  # libjpeg and libwebp report that as damage
                raise PicodimError(
                    f"{path}: too large for the memory at hand, unless it is damaged: {error}"
                ) from error
            raise PicodimError(f"{path}: damaged picture: {error}") from error


def _has_room_for(pixels: int) -> bool:
    try:
        mmap.mmap(-1, pixels * _DECODER_BYTES_A_PIXEL).close()
    except OSError:
        return False
    return True


def _identify(file: BinaryIO, path: Path) -> Image.Image:
    try:
        return Image.open(file)
    except UnidentifiedImageError:
        if path.suffix.lower() in (".tif", ".tiff") and (image := ffmpeg_image(path)):
            return image  # such as 16-bit grey with alpha, which Pillow lacks
        raise


def _is_listed(path: Path) -> bool:
    return has_picture_suffix(path) and not path.name.startswith(".") and path.is_file()


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    """Puts frame2 before frame10."""
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
