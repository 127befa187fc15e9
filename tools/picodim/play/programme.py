"""Turns a SOURCE into files and options for libmpv, such that it shows what `stream` would light.

libmpv reads video itself. Pictures and animations are decoded by `picodim.sources` and handed on
as plain pixels, since libmpv knows nothing of HEIC's tiles, ICC profiles or animated WebP.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import closing
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from PIL import Image

from picodim.errors import PicodimError
from picodim.sources.colour import Encoding
from picodim.sources.frame import Frame
from picodim.sources.opening import open_source
from picodim.sources.pictures import is_picture
from picodim.sources.video import read_video

_TICK_S = Fraction(1, 1000)
_HDR = {  # the curve of `sources.colour`
    "tone-mapping": "mobius",
    "tone-mapping-param": "0.5",
    "tone-mapping-mode": "max",
    "tone-mapping-crosstalk": "0",
    "gamut-mapping-mode": "clip",
    "hdr-compute-peak": "no",
    "target-trc": "srgb",
    "target-prim": "bt.709",
}


class Programme(NamedTuple):
    """Each item gives a file to play, which it may first write, given a folder and a size."""

    items: list[Callable[[Path, tuple[int, int]], Path]]
    options: dict[str, str]
    moving: bool


def open_programme(name: str, hold_s: float) -> Programme:
    source = None if name == "-" else open_source(name, hold_s=hold_s)
    if source is None or source.live:
        raise PicodimError("play takes a video, a picture or a folder; `stream` takes the rest")
    if not source.moving:
        return stills(list(source.frames()))
    path = Path(name).absolute()
    if is_picture(path):
        return Programme([partial(_write_animation, source.frames())], {}, moving=True)
    return Programme([lambda folder, size: path], _video_options(path), moving=True)


def stills(frames: list[Frame]) -> Programme:
    options = {"image-display-duration": f"{frames[0].duration_s:f}"}
    return Programme([partial(_write_still, frame) for frame in frames], options, moving=False)


def _video_options(path: Path) -> dict[str, str]:
    if not path.is_file():
        raise PicodimError(f"{path}: play needs a file that it can seek in")
    first = next(read_video(path))
    # libmpv turns a picture but never mirrors it, so it is told to do neither.
    steps = zip(("transpose", "vflip", "hflip"), first.orientation, strict=True)
    filters = ",".join(name for name, wanted in steps if wanted)
    # libmpv's own Matroska reader knows fewer codecs than FFmpeg's, which `stream` uses.
    options = {"demuxer": "lavf", "video-rotate": "no"} | (
        {"vf": f"lavfi=[{filters}]"} if filters else {}
    )
    if any(part.is_alpha for part in first.picture.format.components):
        options["vd"] = "libvpx-vp9,libvpx"  # FFmpeg's own decoders leave out WebM's alpha
    if Encoding(first.picture.color_trc, first.picture.color_primaries).hdr:
        options |= _HDR
    return options


def _fitted(frame: Frame, size: tuple[int, int]) -> Image.Image:
    """No larger than the screen: a photograph may not fit in a texture, and this aliases less."""
    image = Image.fromarray(frame.load())
    image.thumbnail(size, Image.Resampling.LANCZOS)
    return image


def _write_still(frame: Frame, folder: Path, size: tuple[int, int]) -> Path:
    # A new file takes the name, since libmpv may still be reading the last.
    _fitted(frame, size).save(folder / "next.png", compress_level=0)
    return (folder / "next.png").replace(folder / "picture.png")


def _write_animation(frames: Iterable[Frame], folder: Path, size: tuple[int, int]) -> Path:
    path = folder / "animation.mov"  # which keeps the last frame's own duration
    if path.exists():
        return path
    with closing(av.open(path, "w")) as container:
        stream = container.add_stream("png", time_base=_TICK_S, options={"compression_level": "1"})
        for frame in frames:
            picture = av.VideoFrame.from_ndarray(np.asarray(_fitted(frame, size)), "rgb24")
            if not stream.codec_context.is_open:
                stream.width, stream.height, stream.pix_fmt = picture.width, picture.height, "rgb24"
                stream.codec_context.thread_count = 1  # so that each packet comes out at once
            picture.pts, picture.time_base = round(frame.time_s / _TICK_S), _TICK_S
            for packet in stream.encode(picture):
                packet.duration = math.ceil(frame.duration_s / _TICK_S)
                container.mux(packet)
    return path
