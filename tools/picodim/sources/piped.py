"""Standard input: raw frames of a stated size, or anything that a file could hold."""

import atexit
import io
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import av
from av.video.codeccontext import VideoCodecContext

from picodim.errors import PicodimError
from picodim.sources.conversion import Converter
from picodim.sources.frame import Frame, Source, check_size, warn_once

NAME = "standard input"
_PREAMBLE = (b"ftyp", b"free", b"skip", b"wide")  # boxes that may come before an MP4's index
_FURTHEST_INDEX = 1 << 20


class RawFormat(NamedTuple):
    """Frames that follow each other with no header. `pixel_format` is FFmpeg's name for it."""

    width: int
    height: int
    pixel_format: str = "rgb24"

    def frame_bytes(self) -> int:
        check_size(NAME, self.width, self.height)
        try:
            picture = av.VideoFrame(self.width, self.height, self.pixel_format)
            if not picture.format.has_palette:
                return _raw_codec(self, "w").encode(picture)[0].size
        except (ValueError, av.FFmpegError):
            pass
        raise PicodimError(
            f"{self.pixel_format!r} is no pixel format for raw frames; try rgb24, bgra or yuv420p"
        )


class Pipe:
    """Unbuffered: Python aborts at exit if a thread is waiting inside sys.stdin's lock."""

    def __init__(self) -> None:
        if sys.stdin is None or os.isatty(0):
            raise PicodimError(
                f"{NAME}: nothing is piped in; try `ffmpeg ... - | picodim stream -`"
            )
        self._file = io.FileIO(0, closefd=False)
        self._peeked = b""
        self.is_file = stat.S_ISREG(os.fstat(0).st_mode)

    def peek(self, size: int) -> bytes:
        """The first bytes, which `read` will give again."""
        self._peeked += _read_fully(self._file.read, max(size - len(self._peeked), 0))
        if not self._peeked:
            raise PicodimError(f"{NAME}: it is empty")
        return self._peeked[:size]

    def read(self, size: int) -> bytes:
        """What has come, without waiting for all of `size`."""
        peeked, self._peeked = self._peeked[:size], self._peeked[size:]
        return peeked or self._file.read(size)

    def needs_seeking(self) -> bool:
        """True for HEIC, AVIF and TIFF, and an MP4 whose index comes after its pictures."""
        head = self.peek(12)
        if head[4:8] != b"ftyp":
            return head.startswith((b"II*\0", b"MM\0*"))
        start = 0
        while start < _FURTHEST_INDEX and (box := self.peek(start + 8)[start:])[4:] in _PREAMBLE:
            start += max(int.from_bytes(box[:4]), 8)
        return box[4:] != b"moov"

    def to_file(self) -> Path:
        """All of it, in a file that lasts as long as the program."""
        with tempfile.NamedTemporaryFile(prefix="picodim-", delete=False) as file:
            atexit.register(os.unlink, file.name)
            file.writelines(iter(partial(self.read, 1 << 20), b""))
        return Path(file.name)


def open_raw(pipe: Pipe, raw: RawFormat, fps: float) -> Source:
    frames = partial(_frames, pipe, raw, raw.frame_bytes(), fps)
    return Source(frames, moving=True, live=True, paced=pipe.is_file)


def _frames(pipe: Pipe, raw: RawFormat, size: int, fps: float) -> Iterator[Frame]:
    decoder, converter = _raw_codec(raw, "r"), Converter()
    pipe.peek(1)
    count = 0
    while len(data := _read_fully(pipe.read, size)) == size:
        (picture,) = decoder.decode(av.Packet(data))
        yield Frame(NAME, count / fps, 1 / fps, partial(converter.pixels, picture))
        count += 1
    if data:
        cause = (
            f"it ends {len(data)} bytes into a frame of {size}; are size and pixel format right?"
        )
        if not count:
            raise PicodimError(f"{NAME}: {cause}")
        warn_once(NAME)(cause)


def _raw_codec(raw: RawFormat, mode: Literal["r", "w"]) -> VideoCodecContext:
    codec = av.CodecContext.create("rawvideo", mode)
    assert isinstance(codec, VideoCodecContext)
    codec.width, codec.height, codec.pix_fmt = raw
    return codec


def _read_fully(read: Callable[[int], bytes], size: int) -> bytes:
    """Less than `size` only at the end."""
    parts = []
    while size and (part := read(size)):
        parts.append(part)
        size -= len(part)
    return b"".join(parts)
