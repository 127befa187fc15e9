"""Video capture devices, such as an HDMI dongle, as FFmpeg names them on each system."""

import sys
from pathlib import Path
from typing import NamedTuple

from picodim.errors import PicodimError

PREFIX = "capture:"

_COMPRESSED = ("mjpeg", "h264")


class Device(NamedTuple):
    driver: str
    name: str
    options: dict[str, str]


def is_device(name: str) -> bool:
    return name.startswith(PREFIX) or (sys.platform == "linux" and Path(name).is_char_device())


def device(
    name: str, size: tuple[int, int] | None, pixel_format: str | None, fps: float | None
) -> Device:
    """`name` is `capture:` and the system's name or number for it, or a path in /dev."""
    if not (own := name.removeprefix(PREFIX)):
        raise PicodimError(f"{name}: name the device, as in {PREFIX}0")
    options = {"fflags": "nobuffer"}
    if size:
        options["video_size"] = "{}x{}".format(*size)
    if fps:
        options["framerate"] = f"{fps:g}"
    system = sys.platform
    if system == "win32":
        driver, own = "dshow", f"video={own}"
        format_key = "vcodec" if pixel_format in _COMPRESSED else "pixel_format"
    elif system == "darwin":
        driver, own, format_key = "avfoundation", f"{own}:none", "pixel_format"
    else:
        driver, format_key = "v4l2", "input_format"
        own = f"/dev/video{own}" if own.isdecimal() else own
    return Device(driver, own, options | ({format_key: pixel_format} if pixel_format else {}))
