"""Video files and streams, by way of PyAV."""

import itertools
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from picodim.sources.conversion import Converter, Orientation
from picodim.sources.decoding import Reader, opened
from picodim.sources.frame import Frame, Source, still, warn_once
from picodim.sources.timing import MOST_REORDERED, durations

_SOUND_PADDING_S = 0.25  # encoders round sound up by less than this


class Decoded(NamedTuple):
    """A picture as FFmpeg gives it. `pixel_aspect` holds once `orientation` has been applied."""

    picture: av.VideoFrame
    time_s: float
    duration_s: float
    orientation: Orientation
    pixel_aspect: Fraction


def open_video(path: Path, name: str | None = None) -> Source:
    """`name` stands for the path in messages."""
    name = name or str(path)
    frames = partial(_frames, path, name, warn_once(name))
    with opened(path, name) as stream:
        length = _length(stream)
        picture_format = re.fullmatch(r"image2|\w+_pipe", stream.container.format.name)
    if picture_format and len(some := list(itertools.islice(frames(), 2))) == 1:
        return still(some[0].name, some[0].load())
    return Source(frames, moving=True, length=length)


def open_video_pipe(pipe: BinaryIO, name: str) -> Source:
    return Source(partial(_frames, pipe, name, warn_once(name)), moving=True, live=True)


def _length(stream: VideoStream) -> int | None:
    """Matroska and others state only a duration, which gives an estimate."""
    assert isinstance(stream.container, InputContainer)
    duration_s = (stream.container.duration or 0) / av.time_base
    return stream.frames or round(duration_s * (stream.guessed_rate or 0)) or None


def read_video(path: Path) -> Iterator[Decoded]:
    """For a caller that converts the pictures itself."""
    return _decoded(path, str(path), warn_once(path), Converter())


def _frames(file: Path | BinaryIO, name: str, warn: Callable[[str], None]) -> Iterator[Frame]:
    converter = Converter()
    for one in _decoded(file, name, warn, converter):
        load = partial(converter.pixels, one.picture)
        yield Frame(Path(name).name, one.time_s, one.duration_s, load).shaped(one.pixel_aspect)


def _decoded(
    file: Path | BinaryIO, name: str, warn: Callable[[str], None], converter: Converter
) -> Iterator[Decoded]:
    time_s = 0.0
    most_held = MOST_REORDERED if isinstance(file, Path) else 1  # a live picture must not wait
    reader = Reader(file, name, warn)
    stamped = iter(reader)
    first = next(stamped)  # which opens the file, and so tells how long a gap may be
    frames = itertools.chain([first], stamped)
    for (picture, aspect), duration_s in durations(frames, reader.longest_gap_s, most_held):
        if picture is reader.last and reader.sound_s > time_s + duration_s + _SOUND_PADDING_S:
            duration_s = reader.sound_s - time_s  # a player keeps it up until the sound ends
        converter.note(picture)
        orientation = converter.orientation
        yield Decoded(picture, time_s, duration_s, orientation, orientation.turn(aspect))
        time_s += duration_s
