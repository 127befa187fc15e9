"""Reads a file of text subtitles in any format that FFmpeg knows, such as SRT, ASS or WebVTT."""

import html
import math
import re
from pathlib import Path
from typing import NamedTuple

import av

from picodim.errors import PicodimError

_PICTURE_CODECS = ("pgssub", "dvdsub", "dvbsub", "xsub")
_MARKUP = re.compile(r"</?[a-zA-Z][^>]*>|<[\d:.]+>|\{[^}]*\}")
_ASS_FIELDS = 8  # before the text


class Cue(NamedTuple):
    start_s: float
    end_s: float
    text: str | None  # None for a subtitle that is a picture, as a disc's are


def read_subtitles(path: Path) -> list[Cue]:
    """The file's first track, without its styles. Raises if there is nothing in it to show."""
    path.open("rb").close()  # so that a missing file is reported as such
    try:
        with av.open(path.absolute(), metadata_errors="ignore") as container:
            cues = [
                _cue(packet, stream.codec_context.name)
                for stream in container.streams.subtitles[:1]
                if stream.codec_context
                for packet in container.demux(stream)
                if packet.size and packet.pts is not None
            ]
    except av.FFmpegError as error:
        raise PicodimError(f"{path}: not a subtitle file, or damaged; try SRT or ASS") from error
    if not cues:
        raise PicodimError(f"{path}: holds no subtitles that can be read; try SRT or ASS")
    return cues


def _cue(packet: "av.Packet[av.subtitles.stream.SubtitleStream]", codec: str) -> Cue:
    start_s = float((packet.pts or 0) * packet.time_base)
    end_s = start_s + (float(max(packet.duration or 0, 0) * packet.time_base) or math.inf)
    if codec in _PICTURE_CODECS:
        return Cue(start_s, end_s, None)
    data = bytes(packet)[2 if codec == "mov_text" else 0 :]  # MP4 gives the length first
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if codec in ("ass", "ssa"):
        text = text.split(",", _ASS_FIELDS)[-1]
    text = re.sub(r"\\[Nn]|\r\n", "\n", _MARKUP.sub("", text)).replace("\\h", " ")
    return Cue(start_s, end_s, html.unescape(text).strip())
