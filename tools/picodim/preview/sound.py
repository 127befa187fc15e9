"""Carries a video's sound tracks over into the video that is made from it."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

import av
from av.audio.stream import AudioStream
from av.container import InputContainer, OutputContainer

Packet: TypeAlias = "av.Packet[Any]"

_LONGEST_GAP_S = 1  # in a broadcast recording, a longer one is a jump of the clock
# The codecs that each container takes as they are. Any other is encoded again, as AAC.
_EVERYWHERE = ("aac", "ac3", "eac3", "mp3", "alac")
_COPIED = {"matroska": (*_EVERYWHERE, "dts", "flac", "mp2", "opus", "vorbis", "pcm_s16le")}


class _Track:
    def __init__(self, source: AudioStream, output: OutputContainer, start_s: Fraction) -> None:
        self._output = output
        self._jumps = av.format.Flags.ts_discont in av.format.Flags(source.container.format.flags)
        self._shift_s = -start_s
        self._end_s: Fraction | None = None
        context = source.codec_context
        self._copied = context.codec.canonical_name in _COPIED.get(output.format.name, _EVERYWHERE)
        if self._copied:
            self._stream = output.add_stream_from_template(source)
        else:
            layout = {1: "mono", 6: "5.1"}.get(context.channels, "stereo")
            self._stream = output.add_stream("aac", 48000, layout=layout)
        self._stream.metadata.update(source.metadata)

    def retime(self, packet: Packet) -> Fraction:
        """Moves a packet onto the picture's clock, which starts at 0 and never jumps."""
        tick_s = packet.time_base
        assert tick_s is not None
        expected_s = self._end_s
        time_s = (expected_s or 0) if packet.pts is None else packet.pts * tick_s + self._shift_s
        duration_s = (packet.duration or 0) * tick_s
        if expected_s is not None:
            gap_s = time_s - expected_s
            if gap_s < -duration_s / 2 or (self._jumps and gap_s > _LONGEST_GAP_S):
                self._shift_s, time_s = self._shift_s - gap_s, expected_s
        packet.pts = packet.dts = round(time_s / tick_s)
        self._end_s = time_s + duration_s
        return Fraction(time_s)

    def write(self, packet: Packet) -> None:
        if self._end_s is not None and self._end_s < 0:  # from before the first picture
            return
        if self._copied:
            packet.stream = self._stream
            self._output.mux(packet)
            return
        try:
            decoded = packet.decode()
        except av.InvalidDataError:  # a player would go on too
            return
        for samples in decoded:
            assert isinstance(samples, av.AudioFrame)
            self._output.mux(self._stream.encode(samples))

    def finish(self) -> None:
        if not self._copied:
            self._output.mux(self._stream.encode(None))


class Sound:
    """Call `add_tracks` before anything is written to `output`."""

    def __init__(self, output: OutputContainer) -> None:
        self._output = output
        self._source: InputContainer | None = None
        self._tracks: dict[int, _Track] = {}
        self._packets: Iterator[Packet] = iter(())
        self._reached_s = Fraction(-1)

    def add_tracks(self, path: Path) -> None:
        try:
            self._source = source = av.open(path.absolute(), metadata_errors="ignore")
        except av.FFmpegError:  # an animation that only Pillow reads, which has no sound
            return
        streams = [stream for stream in source.streams.audio if stream.codec_context]
        if not streams:
            return
        video = source.streams.best("video")
        start_s = Fraction((video.start_time or 0) * (video.time_base or 0) if video else 0)
        self._tracks = {one.index: _Track(one, self._output, start_s) for one in streams}
        self._packets = (packet for packet in source.demux(streams) if packet.size)

    def copy_until(self, time_s: float) -> None:
        while self._reached_s < time_s and (packet := next(self._packets, None)) is not None:
            track = self._tracks[packet.stream.index]
            self._reached_s = track.retime(packet)
            track.write(packet)

    def close(self) -> None:
        for track in self._tracks.values():
            track.finish()
        if self._source:
            self._source.close()
