"""Picture files, folders of them and animations, by way of Pillow."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, ImageSequence, UnidentifiedImageError

from picodim.errors import PicodimError
from picodim.sources.frame import Frame, Source, check_size, too_large
from picodim.sources.zones import Pixels

# Pillow also claims .mpg, .h5, .pdf and others that it cannot decode, so its list will not do.
_SUFFIX = re.compile(
    r"\.(a?png|avif|bmp|gif|jfif|jp2|jpe?g|p[bgnp]m|tga|tiff?|webp)", re.IGNORECASE
)

_ANIMATED_FORMATS = ("AVIF", "GIF", "PNG", "WEBP")  # further frames of a TIFF or JPEG are not
_SHORTEST_DELAY_MS = 11  # browsers play anything quicker at the default delay
_DEFAULT_DELAY_MS = 100


def has_picture_suffix(path: Path) -> bool:
    return _SUFFIX.fullmatch(path.suffix) is not None


def open_picture(path: Path) -> Source:
    """A still picture is one frame that lasts for ever."""
    with _opened(path) as image:
        count = getattr(image, "n_frames", 1) if image.format in _ANIMATED_FORMATS else 1
        if count > 1:
            return Source(partial(_animation, path), moving=True, length=count)
        pixels = to_pixels(image)
    frame = Frame(path.name, 0, math.inf, lambda: pixels)
    return Source(lambda: iter([frame]), moving=False, length=1)


def open_folder(folder: Path, hold_s: float) -> Source:
    paths = sorted(filter(_is_picture, folder.iterdir()), key=_natural_order)
    if not paths:
        raise PicodimError(f"{folder}: no pictures in this folder")
    frames = [
        Frame(path.name, index * hold_s, hold_s, partial(read_picture, path))
        for index, path in enumerate(paths)
    ]
    return Source(lambda: iter(frames), moving=False, length=len(frames))


def read_picture(path: Path) -> Pixels:
    with _opened(path) as image:
        return to_pixels(image)


def to_pixels(image: Image.Image) -> Pixels:
    """Upright 8-bit RGB, with anything transparent laid over black."""
    image = ImageOps.exif_transpose(image)
    if image.mode.startswith(("I", "F")):
        image = _narrowed(image)
    if image.has_transparency_data:
        black = Image.new("RGBA", image.size, "black")
        image = Image.alpha_composite(black, image.convert("RGBA"))
    return np.asarray(image.convert("RGB"))


def _narrowed(image: Image.Image) -> Image.Image:
    """Deep grey to 8 bits. Pillow's own conversion clips at 255 where it should scale."""
    values = np.asarray(image)
    white = 1 if image.mode == "F" else 65535
    levels = np.clip(np.nan_to_num(values) * np.float32(255 / white) + 0.5, 0, 255)
    if "transparency" in image.info:
        levels[values == image.info["transparency"]] = 0
    return Image.fromarray(levels.astype(np.uint8))


def _animation(path: Path) -> Iterator[Frame]:
    time_s = 0.0
    with _opened(path) as image:
        for picture in ImageSequence.Iterator(image):
            pixels = to_pixels(picture)  # each frame builds on the last, so none can be put off
            delay_ms = picture.info.get("duration", 0)
            duration_s = (delay_ms if delay_ms >= _SHORTEST_DELAY_MS else _DEFAULT_DELAY_MS) / 1000
            yield Frame(path.name, time_s, duration_s, pixels.view)
            time_s += duration_s


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    """Checks the size from the header alone, and turns any decoder's failure into one line."""
    # Pillow warns of odd metadata, and of sizes that are within our own limit.
    warnings.filterwarnings("ignore", module=r"PIL\.")
    with path.open("rb") as file:
        try:
            image = Image.open(file)
            check_size(path, *image.size)
            yield image
        except Image.DecompressionBombError as error:
            raise too_large(path) from error
        except UnidentifiedImageError as error:
            raise PicodimError(f"{path}: not a picture, or damaged at its start") from error
        except PicodimError:
            raise
        except Exception as error:  # decoders raise anything from SyntaxError to struct.error
            raise PicodimError(f"{path}: damaged picture: {error}") from error


def _is_picture(path: Path) -> bool:
    return has_picture_suffix(path) and not path.name.startswith(".") and path.is_file()


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    """Puts frame2 before frame10."""
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
