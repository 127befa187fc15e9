"""Turns the SOURCE of a command line into a source."""

import re
from pathlib import Path

from picodim.errors import PicodimError
from picodim.sources.frame import Source
from picodim.sources.pictures import has_picture_suffix, open_folder, open_picture
from picodim.sources.screen import open_screen
from picodim.sources.video import open_video

HOLD_S = 3.0
SCREEN_FPS = 60.0


def open_source(name: str, *, hold_s: float = HOLD_S, screen_fps: float = SCREEN_FPS) -> Source:
    """`name` is a picture, a folder, a video, `screen` or `screen:N`."""
    if screen := re.fullmatch(r"screen(?::(\d+))?", name):
        return open_screen(int(screen[1] or 1), screen_fps)
    path = Path(name)
    if path.is_dir():
        return open_folder(path, hold_s)
    if not path.exists():
        raise PicodimError(f"{name}: no such file; give a picture, folder, video or screen[:N]")
    return open_picture(path) if has_picture_suffix(path) else open_video(path)
