"""Video files, by way of PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import Colorspace, VideoReformatter
from av.video.stream import VideoStream

from picodim.errors import PicodimError
from picodim.sources.frame import Frame, Source, check_size
from picodim.sources.zones import Pixels

_UNTAGGED = 2  # AVCOL_SPC_UNSPECIFIED
_HD_LINES = 720
_DEFAULT_FPS = 25
_TEXT_CODECS = ("ansi", "bintext", "idf", "xbin")  # FFmpeg would play a text file as a video


def open_video(path: Path) -> Source:
    with _opened(path) as stream:
        return Source(partial(_frames, path), moving=True, length=_length(stream))


def _length(stream: VideoStream) -> int | None:
    """Matroska and others state only a duration, which gives an estimate."""
    assert isinstance(stream.container, av.container.InputContainer)
    duration_s = (stream.container.duration or 0) / av.time_base
    return stream.frames or round(duration_s * (stream.guessed_rate or 0)) or None


def _frames(path: Path) -> Iterator[Frame]:
    reformatter = VideoReformatter()
    with _opened(path) as stream:
        stream.thread_type = "AUTO"
        nominal_s = 1 / float(stream.guessed_rate or _DEFAULT_FPS)
        # A frame lasts until the next one's time stamp, so it is held back until that is known.
        held, time_s = None, 0.0
        for picture in _decoded(path, stream):
            if held is not None:
                duration_s = _gap_s(held, picture) or nominal_s
                yield Frame(path.name, time_s, duration_s, partial(_to_pixels, held, reformatter))
                time_s += duration_s
            held = picture
        if held is None:
            raise PicodimError(f"{path}: damaged video: no frame can be decoded")
        yield Frame(path.name, time_s, nominal_s, partial(_to_pixels, held, reformatter))


def _decoded(path: Path, stream: VideoStream) -> Iterator[av.VideoFrame]:
    assert isinstance(stream.container, av.container.InputContainer)
    for packet in stream.container.demux(stream):
        if packet.is_corrupt:  # a threaded decoder may swallow the error that would follow
            raise PicodimError(f"{path}: damaged video: a frame is cut off or corrupt")
        yield from packet.decode()


def _gap_s(earlier: av.VideoFrame, later: av.VideoFrame) -> float:
    """0 where time stamps are missing or run backwards, as in raw and spliced streams."""
    if earlier.pts is None or later.pts is None:
        return 0
    return max(later.time - earlier.time, 0)


def _to_pixels(picture: av.VideoFrame, reformatter: VideoReformatter) -> Pixels:
    untagged_hd = picture.colorspace == _UNTAGGED and picture.height >= _HD_LINES
    # BGRA is swscale's quickest output, and unlike its RGB24 it keeps 10-bit white at 255.
    try:
        bgra = reformatter.reformat(
            picture,
            format="bgra",
            src_colorspace=Colorspace.ITU709 if untagged_hd else None,  # as players assume
            src_color_range=picture.color_range,
            threads=1,
        ).to_ndarray()
    except av.FFmpegError as error:
        raise PicodimError(f"cannot convert this {picture.format.name} video to RGB") from error
    pixels = bgra[..., 2::-1]
    if picture.format.has_palette or any(part.is_alpha for part in picture.format.components):
        pixels = (pixels * bgra[..., 3:].astype(np.uint16) + 127) // 255
    return np.rot90(np.asarray(pixels, np.uint8), round(picture.rotation / 90))


@contextmanager
def _opened(path: Path) -> Iterator[VideoStream]:
    path.open("rb").close()  # so that no permission is reported as such
    try:
        # An absolute path, or FFmpeg would take a name with a colon for a protocol.
        container = av.open(path.absolute(), metadata_errors="ignore")
    except av.FFmpegError as error:
        raise PicodimError(f"{path}: not a picture or video, or damaged") from error
    with container:
        stream = container.streams.best("video")
        if not isinstance(stream, VideoStream) or stream.codec_context is None:
            raise PicodimError(f"{path}: holds no video that can be decoded")
        if stream.codec_context.name in _TEXT_CODECS:
            raise PicodimError(f"{path}: not a picture or video")
        check_size(path, stream.width, stream.height)
        try:
            yield stream
        except av.FFmpegError as error:
            raise PicodimError(f"{path}: damaged video: {error.strerror}") from error
