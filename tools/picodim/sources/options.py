"""Command-line options that describe raw frames, or choose a capture device's mode."""

import argparse
import re

from picodim.errors import PicodimError
from picodim.sources import capture
from picodim.sources.frame import Source
from picodim.sources.opening import SCREEN_FPS, open_source
from picodim.sources.piped import RawFormat
from picodim.sources.video import open_live_video


def add_frame_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--size",
        type=_size,
        metavar="WxH",
        help="standard input holds raw frames of this size, or a capture device is to give it",
    )
    parser.add_argument(
        "--pixel-format",
        metavar="NAME",
        help="FFmpeg's name for the layout of those frames, such as bgra or yuv420p "
        "(default for raw frames: rgb24)",
    )


def source_from(args: argparse.Namespace, *, prompt: bool = False) -> Source:
    """`args` also has `source`, `hold`, `fps` and `loop`. `prompt` is as for `open_source`."""
    if capture.is_device(args.source):
        device = capture.device(args.source, args.size, args.pixel_format, args.fps)
        return open_live_video(device, args.source)
    raw = None
    if args.size and args.source == "-":
        raw = RawFormat(args.size[0], args.size[1], args.pixel_format or "rgb24")
    elif args.size or args.pixel_format:
        raise PicodimError("raw frames come from standard input: give - as SOURCE, and --size")
    source = open_source(
        args.source, hold_s=args.hold, screen_fps=args.fps or SCREEN_FPS, raw=raw, prompt=prompt
    )
    if args.loop and args.source == "-" and source.live:
        raise PicodimError("--loop cannot start standard input over; name the file instead")
    return source


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([1-9]\d{0,4})[xX]([1-9]\d{0,4})", text)):
        raise argparse.ArgumentTypeError(f"expected a size such as 1920x1080, not {text!r}")
    return int(match[1]), int(match[2])
