"""Turns the SOURCE of a command line into a source."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from picodim.errors import PicodimError
from picodim.optics.tone import Picture
from picodim.sources.frame import Source
from picodim.sources.pictures import is_picture, open_folder, open_picture
from picodim.sources.piped import NAME, Pipe, RawFormat, open_raw
from picodim.sources.screen import open_screen
from picodim.sources.video import open_live_video, open_video, open_video_pipe

HOLD_S = 3.0
SCREEN_FPS = 60.0


def open_source(
    name: str,
    *,
    hold_s: float = HOLD_S,
    screen_fps: float = SCREEN_FPS,
    raw: RawFormat | None = None,
    prompt: bool = False,
) -> Source:
    """`name` is a picture, a folder, a video, `screen`, `screen:N`, or `-` for standard input.

    With `raw`, standard input holds bare frames, which are taken at up to `screen_fps`. With
    `prompt`, a piped video is opened at once, and no picture waits for the next one's time stamp.
    """
    if screen := re.fullmatch(r"screen(?::(\d+))?", name):
        return open_screen(int(screen[1] or 1), screen_fps)
    if name == "-":
        return open_raw(Pipe(), raw, screen_fps) if raw else _open_pipe(Pipe(), prompt)
    path = Path(name)
    if path.is_dir():
        return open_folder(path, hold_s)
    if not path.exists():
        raise PicodimError(f"{name}: no such file; give a picture, folder, video or screen[:N]")
    return open_picture(path) if is_picture(path) else open_video(path)


def read(path: str | os.PathLike[str]) -> Iterator[Picture]:
    """Each picture of a file, folder or video: `Hdr` for PQ and HLG, and sRGB pixels otherwise."""
    return (frame.picture() for frame in open_source(os.fspath(path)).frames())


def _open_pipe(pipe: Pipe, prompt: bool) -> Source:
    if not pipe.needs_seeking():
        source = (open_live_video if prompt else open_video_pipe)(cast(BinaryIO, pipe), NAME)
        return source._replace(paced=source.paced or pipe.is_file)
    path = pipe.to_file()
    return open_picture(path) if is_picture(path) else open_video(path, NAME)
