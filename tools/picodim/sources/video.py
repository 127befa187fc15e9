"""Video files and streams, by way of PyAV."""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from picodim.sources.capture import Device
from picodim.sources.conversion import Converter, Orientation
from picodim.sources.decoding import Reader, opened
from picodim.sources.dolby import PROFILE_5, is_profile_5
from picodim.sources.frame import Frame, Source, warn_once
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
        frame = some[0]._replace(duration_s=math.inf).mastered(some[0].master)
        return Source(lambda: iter([frame]), moving=False, length=1)
    return Source(frames, moving=True, length=length, path=path)


def open_video_pipe(pipe: BinaryIO, name: str) -> Source:
    return Source(partial(_frames, pipe, name, warn_once(name)), moving=True, live=True)


def open_live_video(file: BinaryIO | Device, name: str) -> Source:
    """Gives each picture the moment that it is decoded, and so cannot mend its time stamp."""
    converter, reader = Converter(), Reader(file, name, warn := warn_once(name), prompt=True)
    stamped = iter(reader)
    first = next(stamped)
    if is_profile_5(first.picture[0], None):
        warn(PROFILE_5)

    def frames() -> Iterator[Frame]:
        time_s = end_s = 0.0
        before_s = first.stamp_s
        for (picture, aspect), stamp_s, stated_s in itertools.chain([first], stamped):
            step_s = 0 if stamp_s is None or before_s is None else stamp_s - before_s
            time_s = time_s + step_s if 0 < step_s < reader.longest_gap_s else end_s
            before_s, end_s = stamp_s, time_s + stated_s
            yield _frame(name, converter, _noted(converter, picture, time_s, stated_s, aspect))

    return Source(frames, moving=True, live=True, paced=reader.recorded)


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
        yield _frame(name, converter, one)


def _frame(name: str, converter: Converter, one: Decoded) -> Frame:
    load = partial(converter.pixels, one.picture)
    frame = Frame(Path(name).name, one.time_s, one.duration_s, load).shaped(one.pixel_aspect)
    return frame.mastered(partial(converter.master, one.picture))


def _noted(
    converter: Converter, picture: av.VideoFrame, time_s: float, duration_s: float, aspect: Fraction
) -> Decoded:
    converter.note(picture)
    orientation = converter.orientation
    return Decoded(picture, time_s, duration_s, orientation, orientation.turn(aspect))


def _decoded(
    file: Path | BinaryIO, name: str, warn: Callable[[str], None], converter: Converter
) -> Iterator[Decoded]:
    time_s = 0.0
    most_held = MOST_REORDERED if isinstance(file, Path) else 1  # a live picture must not wait
    reader = Reader(file, name, warn)
    stamped = iter(reader)
    first = next(stamped)  # which opens the file, and so tells how long a gap may be
    if is_profile_5(first.picture[0], file if isinstance(file, Path) else None):
        warn(PROFILE_5)
    frames = itertools.chain([first], stamped)
    for (picture, aspect), duration_s in durations(frames, reader.longest_gap_s, most_held):
        if picture is reader.last and reader.sound_s > time_s + duration_s + _SOUND_PADDING_S:
            duration_s = reader.sound_s - time_s  # a player keeps it up until the sound ends
        yield _noted(converter, picture, time_s, duration_s, aspect)
        time_s += duration_s
