"""Opens a video with PyAV and decodes it to its end, riding out damage and joins."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, TypeAlias, cast

import av
from av.container import InputContainer
from av.video.codeccontext import VideoCodecContext
from av.video.stream import VideoStream

from picodim.errors import PicodimError
from picodim.sources.capture import Device
from picodim.sources.frame import check_size, no_jpeg_xl
from picodim.sources.timing import Stamped

Input: TypeAlias = Path | BinaryIO | Device
Shaped: TypeAlias = tuple[av.VideoFrame, Fraction]  # a picture, and the aspect of its pixels

_DEFAULT_FPS = 25
_TEXT_CODECS = ("ansi", "bintext", "idf", "xbin")  # FFmpeg would play a text file as a video
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own leave out WebM's alpha
_LONGEST_BROADCAST_GAP_S = 5.0  # as in mpv, for the formats whose clock is allowed to jump
_MOST_READ_ERRORS = 100  # in a row
_DEVICE_POLL_S = 0.001


class Reader:
    """Iterating gives every picture that can be decoded. `warn` hears of damage.

    With `prompt`, pictures are not decoded side by side, which would hold several back.
    """

    def __init__(
        self, file: Input, name: str, warn: Callable[[str], None], *, prompt: bool = False
    ) -> None:
        self._file, self._name, self._warn, self._prompt = file, name, warn, prompt
        self.recorded = False  # it states how long it is, which a live stream cannot
        self._damaged = False
        self._joined_at: int | None = 0  # where in the file a part that is yet to be read starts
        self.last: av.VideoFrame | None = None  # set once the end has been reached
        self.sound_s = 0.0
        self.longest_gap_s = math.inf  # a longer step in the time stamps is a jump

    def __iter__(self) -> Iterator[Stamped[Shaped]]:
        picture = None
        while self._joined_at is not None:
            offset, self._joined_at = self._joined_at, None
            with opened(self._file, self._name, offset, self._prompt) as stream:
                for stamped in self._part(stream):
                    picture = stamped.picture[0]
                    self._report(picture)
                    yield stamped
        if picture is None:
            raise PicodimError(f"{self._name}: damaged video: no frame can be decoded")
        self._report(picture)
        self.last = picture

    def _report(self, picture: av.VideoFrame) -> None:
        if self._damaged or picture.is_corrupt:
            self._warn("damaged video: playing what can be decoded")

    def _part(self, stream: VideoStream) -> Iterator[Stamped[Shaped]]:
        nominal_s = 1 / float(stream.guessed_rate or _DEFAULT_FPS)
        tick_s = float(stream.time_base or 0)
        if stream.container.format.flags & cast(int, av.format.Flags.ts_discont.value):
            self.longest_gap_s = max(_LONGEST_BROADCAST_GAP_S, 2 * nominal_s)
        assert isinstance(stream.container, InputContainer)
        self.recorded = bool(stream.container.duration) and not isinstance(self._file, Device)
        decoder = _decoder(stream)
        decoder.thread_type = "SLICE" if self._prompt else "AUTO"
        # The container's word on the pixels' shape outranks the codec's, which may change.
        stated = stream.sample_aspect_ratio
        fixed = None if stated == decoder.sample_aspect_ratio else stated
        for picture in self._pictures(stream, decoder):
            stamp = picture.dts if picture.pts is None else picture.pts
            yield Stamped(
                (picture, fixed or decoder.sample_aspect_ratio or Fraction(1)),
                None if stamp is None else stamp * tick_s,
                max(picture.duration, 0) * tick_s or nominal_s,
            )

    def _pictures(self, stream: VideoStream, decoder: VideoCodecContext) -> Iterator[av.VideoFrame]:
        reached = 0  # the place in the file of the last packet
        for packet in itertools.chain(self._packets(stream), [None]):  # None drains the decoder
            reached = (packet and packet.pos) or reached
            try:
                yield from decoder.decode(packet)
            except av.FFmpegError:
                self._damaged = True
        self._find_join(stream, reached)

    def _packets(self, stream: VideoStream) -> "Iterator[av.Packet[VideoStream]]":
        assert isinstance(stream.container, InputContainer)
        streams = [stream, *stream.container.streams.audio[:1]]
        errors = 0
        while errors < _MOST_READ_ERRORS:
            try:
                with suppress(IndexError):  # PyAV's, at the end, if streams appeared on the way
                    for packet in stream.container.demux(streams):
                        errors = 0
                        if packet.stream is not stream:
                            self.sound_s += float((packet.duration or 0) * packet.time_base)
                        elif packet.size:
                            self._damaged |= packet.is_corrupt
                            yield cast("av.Packet[VideoStream]", packet)
                return
            except av.BlockingIOError:  # a device that has no picture yet
                time.sleep(_DEVICE_POLL_S)
            except av.FFmpegError:
                self._damaged, errors = True, errors + 1

    def _find_join(self, stream: VideoStream, reached: int) -> None:
        """A transport stream may go on as another programme, which PyAV's reading passes over."""
        if isinstance(self._file, Path) and stream.container.format.name == "mpegts" and reached:
            with suppress(PicodimError), opened(self._file, self._name, reached + 1) as later:
                if later.id != stream.id:
                    self._joined_at = reached + 1


def _decoder(stream: VideoStream) -> VideoCodecContext:
    decoder = stream.codec_context
    tags = {key.lower(): value for key, value in stream.metadata.items()}
    if tags.get("alpha_mode") == "1" and decoder.name in _ALPHA_DECODERS:
        own = av.CodecContext.create(_ALPHA_DECODERS[decoder.name], "r")
        assert isinstance(own, VideoCodecContext)
        own.color_primaries, own.color_trc = decoder.color_primaries, decoder.color_trc
        own.colorspace, own.color_range = decoder.colorspace, decoder.color_range
        decoder = own
    return decoder


def _container(file: Input, name: str, offset: int, prompt: bool) -> InputContainer:
    if isinstance(file, Device):
        try:
            return av.open(file.name, "r", file.driver, container_options=file.options)
        except (av.FFmpegError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise PicodimError(
                f"{name}: cannot capture: {cause}; is it a free video device, with that mode?"
            ) from error
    options = {"merge_pmt_versions": "1"}  # joined broadcasts may number their streams differently
    if isinstance(file, Path):
        options["skip_initial_bytes"] = str(offset)
        file.open("rb").close()  # so that no permission is reported as such
        file = file.absolute()  # or FFmpeg would take a name with a colon for a protocol
    else:
        # What is read to identify a live stream is played late. A pipe may name no other input.
        options |= {"analyzeduration": "200000", "protocol_whitelist": "none"}
        if prompt:
            options["fpsprobesize"] = "0"
    try:
        return av.open(file, "r", container_options=options, metadata_errors="ignore")
    except av.FFmpegError as error:
        hint = "" if isinstance(file, Path) else "; raw frames need --size WxH"
        raise PicodimError(f"{name}: not a picture or video, or damaged{hint}") from error


@contextmanager
def opened(file: Input, name: str, offset: int = 0, prompt: bool = False) -> Iterator[VideoStream]:
    with _container(file, name, offset, prompt) as container:
        stream = container.streams.best("video")
        if not isinstance(stream, VideoStream) or stream.codec_context is None:
            if container.format.name.startswith("jpegxl"):
                raise no_jpeg_xl(name)
            raise PicodimError(f"{name}: holds no video that can be decoded")
        if stream.codec_context.name in _TEXT_CODECS:
            raise PicodimError(f"{name}: not a picture or video")
        check_size(name, stream.width, stream.height)
        yield stream
