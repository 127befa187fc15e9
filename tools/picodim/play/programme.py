"""Turns a SOURCE into files and options for libmpv, such that it shows what `stream` would light.

libmpv reads video itself. Pictures and animations are decoded by `picodim.sources` and handed on
as plain pixels, since libmpv knows nothing of HEIC's tiles, ICC profiles or animated WebP.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import av
import numpy as np
from PIL import Image

from picodim.errors import PicodimError
from picodim.optics import Optics
from picodim.optics.tone import Picture, luminance
from picodim.sources.colour import BT709, PQ, SRGB, Encoding, to_pq
from picodim.sources.conversion import is_transparent
from picodim.sources.frame import Frame, Source
from picodim.sources.resizing import resized
from picodim.sources.video import read_video
from picodim.sources.zones import Pixels

_TICK_S = Fraction(1, 1000)
# libmpv is told that the picture is sRGB already, so that it leaves the colours to our shader.
_UNTOUCHED = "format=gamma=srgb:primaries=bt.709:light=display"


class Programme(NamedTuple):
    """Each item gives a file to play, which it may first write, given a folder and a size."""

    items: list[Callable[[Path, tuple[int, int]], Path]]
    options: dict[str, str]
    moving: bool
    encoding: Encoding = SRGB
    turning: str = ""  # FFmpeg's filters that make it upright

    @property
    def filters(self) -> list[str]:
        turning = [f"lavfi=[{self.turning}]"] if self.turning else []
        return turning + ([] if self.encoding.ordinary else [_UNTOUCHED])


def programme_of(source: Source, optics: Optics) -> Programme:
    if not source.moving:
        return stills(list(source.frames()), optics)
    if source.path is None:
        return Programme([partial(_write_animation, source.frames())], {}, moving=True)
    return _video(source.path.absolute())


def stills(frames: list[Frame], optics: Optics) -> Programme:
    """With `peak_nits`, all go as PQ, since a folder may hold both HDR and SDR."""
    options = {"image-display-duration": f"{frames[0].duration_s:f}"}
    encoding = Encoding(PQ, BT709) if optics.peak_nits else SRGB
    return Programme(
        [partial(_write_still, one, optics) for one in frames], options, False, encoding
    )


def _video(path: Path) -> Programme:
    if not path.is_file():
        raise PicodimError(f"{path}: play needs a file that it can seek in; or pipe it in, as -")
    first = next(
        read_video(
            path,
        )
    )
    # libmpv turns a picture but never mirrors it, so it is told to do neither.
    steps = zip(("transpose", "vflip", "hflip"), first.orientation, strict=True)
    turning = ",".join(name for name, wanted in steps if wanted)
    # libmpv's own Matroska reader knows fewer codecs than FFmpeg's, which `stream` uses.
    options = {"demuxer": "lavf", "video-rotate": "no"}
    if is_transparent(first.picture):
        options["vd"] = "libvpx-vp9,libvpx"  # FFmpeg's own decoders leave out WebM's alpha
    encoding = Encoding(first.picture.color_trc, first.picture.color_primaries)
    return Programme([lambda folder, size: path], options, True, encoding, turning)


def _fitted(picture: Picture, size: tuple[int, int]) -> Picture:
    """No larger than the screen: a photograph may not fit in a texture, and this aliases less."""
    height, width = picture.shape[:2]
    if (scale := min(size[0] / width, size[1] / height)) >= 1:
        return picture
    smaller = max(round(width * scale), 1), max(round(height * scale), 1)
    return resized(picture, smaller, Image.Resampling.LANCZOS)


def _write_still(frame: Frame, optics: Optics, folder: Path, size: tuple[int, int]) -> Path:
    """Each gets a new name, since libmpv may still have the last one open."""
    if optics.peak_nits:
        values = to_pq(luminance(_fitted(frame.picture(), size), optics) * optics.peak_nits)
    else:
        values = cast(np.ndarray, _fitted(frame.load(), size))
    older = sorted(folder.glob("*.ppm"))
    path = folder / f"{int(older[-1].stem) + 1 if older else 0:09}.ppm"
    header = f"P6 {values.shape[1]} {values.shape[0]} {np.iinfo(values.dtype).max}\n"
    path.write_bytes(header.encode() + values.astype(values.dtype.newbyteorder(">")).tobytes())
    for stale in older[:-1]:
        with suppress(PermissionError):  # Windows', if it is open
            stale.unlink()
    return path


def _write_animation(frames: Iterable[Frame], folder: Path, size: tuple[int, int]) -> Path:
    path = folder / "animation.mov"  # which keeps the last frame's own duration
    if path.exists():
        return path
    with closing(av.open(path, "w")) as container:
        stream = container.add_stream("png", time_base=_TICK_S, options={"compression_level": "1"})
        for frame in frames:
            picture = av.VideoFrame.from_ndarray(cast(Pixels, _fitted(frame.load(), size)), "rgb24")
            if not stream.codec_context.is_open:
                stream.width, stream.height, stream.pix_fmt = picture.width, picture.height, "rgb24"
                stream.codec_context.thread_count = 1  # so that each packet comes out at once
            picture.pts, picture.time_base = round(frame.time_s / _TICK_S), _TICK_S
            for packet in stream.encode(picture):
                packet.duration = math.ceil(frame.duration_s / _TICK_S)
                container.mux(packet)
    return path
