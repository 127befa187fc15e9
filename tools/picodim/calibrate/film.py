"""Reads the film twice: for a few figures about each frame, and then for one still a step.

Pictures stay as the camera coded them, 0-1, because tone-mapping would only hide its curve.
"""

from array import array
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray

from picodim.errors import PicodimError
from picodim.optics.levels import Floats
from picodim.sources.video import Decoded, read_video

Still = NDArray[np.uint16]

FULL = 65535
_THUMBNAIL = 128
_SHORTEST_GAP_S = 0.022  # every other frame of a fast film is plenty


class Trace(NamedTuple):
    """For each frame: its time, its mean level, and its mean squared change from the last."""

    times_s: Floats
    levels: Floats
    changes: Floats


class Film:
    """`progress` is called at each frame that is read."""

    def __init__(self, path: Path, progress: Callable[[], object] = lambda: None) -> None:
        self._path, self._progress = path, progress
        self._reformatter = VideoReformatter()
        first = next(read_video(path))
        self.transfer: int = first.picture.color_trc
        self._stored = first.picture.width, first.picture.height
        self._orientation = first.orientation
        self.size = self._stored[::-1] if first.orientation.transposed else self._stored

    def trace(self) -> Trace:
        columns = array("f"), array("f"), array("f")
        last = None
        for frame in self._frames():
            picture = self._grey(frame, _THUMBNAIL) / np.float32(FULL)
            change = 0 if last is None else np.mean((picture - last) ** 2)
            for column, value in zip(columns, (frame.time_s, picture.mean(), change), strict=True):
                column.append(float(value))
            last = picture
        return Trace(*(np.frombuffer(column, np.float32) for column in columns))

    def stills(self, spans: Sequence[range], long_side: int) -> list[Still]:
        """The mean of the frames in each span. Spans count frames as the trace does, in order."""
        frames = enumerate(self._frames())
        stills = []
        for span in spans:
            total: Floats = np.zeros((), np.float32)
            for number, frame in frames:
                if number in span:
                    total = total + self._grey(frame, long_side)
                if number >= span[-1]:
                    break
            stills.append(np.rint(total / len(span)).astype(np.uint16))
        return stills

    def _frames(self) -> Iterator[Decoded]:
        due_s = 0.0
        for frame in read_video(self._path):
            self._progress()
            if frame.time_s >= due_s:
                due_s = frame.time_s + _SHORTEST_GAP_S
                yield frame

    def _grey(self, frame: Decoded, long_side: int) -> Still:
        scale = min(1, long_side / max(self._stored))
        width, height = (max(1, round(side * scale)) for side in self._stored)
        picture = frame.picture
        try:
            grey = self._reformatter.reformat(
                picture,
                width,
                height,
                "gray16le",
                interpolation="AREA",
                src_color_range=picture.color_range,
                dst_color_range="JPEG",
                threads=1,
            )
        except av.FFmpegError as error:
            raise PicodimError(f"cannot convert this {picture.format.name} video") from error
        return self._orientation.apply(np.array(grey.to_ndarray(), np.uint16))
