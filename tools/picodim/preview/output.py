"""Writes rendered frames in the form of their source: a picture, a folder or a video."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace
from av.video.stream import VideoStream
from PIL import Image

from picodim.errors import PicodimError
from picodim.optics.levels import Floats
from picodim.preview.sound import Sound
from picodim.saving import writing
from picodim.sources.frame import Frame
from picodim.sources.zones import Pixels

Write: TypeAlias = Callable[[Frame, Pixels], None]
Output: TypeAlias = AbstractContextManager[Write]
Opener: TypeAlias = Callable[[Path], Output]

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_VIDEO_SUFFIXES = (".mp4", ".mkv", ".mov")
_TICK_S = Fraction(1, 90_000)


def add_picture_argument(parser: argparse.ArgumentParser, default: str, what: str) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(default), help=f"{what} (default: %(default)s)"
    )


def prepare_picture_path(path: Path) -> None:
    """Called before the slow work, so that a bad name fails at once."""
    _prepare(path, _PICTURE_SUFFIXES, "a picture")


def prepare_duties_path(path: Path) -> None:
    _prepare(path, (".csv", ".txt"), "a table")


def _prepare(path: Path, suffixes: tuple[str, ...], what: str) -> None:
    if path.suffix.lower() not in suffixes:
        raise PicodimError(f"{path}: the output is {what}; end its name in {' '.join(suffixes)}")
    path.parent.mkdir(parents=True, exist_ok=True)


def save_picture(path: Path, pixels: Pixels) -> None:
    with writing(path) as file:
        Image.fromarray(pixels).save(file)


def picture_output(path: Path) -> Output:
    prepare_picture_path(path)
    return nullcontext(lambda frame, pixels: save_picture(path, pixels))


def folder_output(folder: Path) -> Output:
    if folder.suffix.lower() in _PICTURE_SUFFIXES + _VIDEO_SUFFIXES:
        raise PicodimError(f"{folder}: a folder of pictures gives a folder; name one")
    folder.mkdir(parents=True, exist_ok=True)

    def write(frame: Frame, pixels: Pixels) -> None:
        # Another suffix stays in the name, or a.jpg and a.png would overwrite each other.
        save_picture(folder / f"{frame.name.removesuffix('.png')}.png", pixels)

    return nullcontext(write)


def video_output(path: Path, sound_from: Path | None = None) -> Output:
    _prepare(path, _VIDEO_SUFFIXES, "a video")
    return _encoding(path, sound_from)


@contextmanager
def duties_output(path: Path) -> Iterator[Callable[[Floats], None]]:
    """A bare grid for each frame, with a blank line between one and the next."""
    with writing(path, keep_if_interrupted=True) as file:

        def write(duties: Floats) -> None:
            if file.tell():
                file.write(b"\n")
            np.savetxt(file, duties, "%.6f", ",")

        yield write


@contextmanager
def _encoding(path: Path, sound_from: Path | None) -> Iterator[Write]:
    """H.264 with the source's own time stamps. What was written stays playable after Ctrl-C."""
    with (
        writing(path, keep_if_interrupted=True) as file,
        av.open(file, "w") as container,
        closing(Sound(container)) as sound,
    ):

        def write(frame: Frame, pixels: Pixels) -> None:
            if not container.streams:
                _add_stream(container, frame, pixels)
                if sound_from:
                    sound.add_tracks(sound_from)
            stream = container.streams.video[0]
            picture = av.VideoFrame.from_ndarray(pixels, "rgb24").reformat(
                stream.width,
                stream.height,
                stream.pix_fmt,
                dst_colorspace=Colorspace.ITU709,
                dst_color_range=ColorRange.MPEG,
            )
            picture.pts, picture.time_base = round(frame.time_s / _TICK_S), _TICK_S
            container.mux(stream.encode(picture))
            sound.copy_until(frame.time_s + frame.duration_s)

        try:
            yield write
        finally:
            for stream in container.streams.video:
                container.mux(stream.encode())


def _add_stream(container: av.container.OutputContainer, first: Frame, pixels: Pixels) -> None:
    rate = Fraction(1 / first.duration_s).limit_denominator(1001)
    stream = container.add_stream("libx264", rate, options={"crf": "16", "preset": "veryfast"})
    assert isinstance(stream, VideoStream)
    stream.height, stream.width = pixels.shape[:2]
    stream.pix_fmt = "yuv444p" if stream.width % 2 or stream.height % 2 else "yuv420p"
    stream.codec_context.sample_aspect_ratio = first.pixel_aspect
    stream.codec_context.time_base = _TICK_S
    stream.codec_context.colorspace = Colorspace.ITU709
    stream.codec_context.color_range = ColorRange.MPEG
