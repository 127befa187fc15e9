"""`picodim stream`."""

import argparse
import math
import re

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.link.options import (
    add_ignore_option,
    add_port_options,
    introduction,
    link_from,
    not_negative,
    positive,
)
from picodim.link.stream import Meter, stream
from picodim.sources.opening import HOLD_S, SCREEN_FPS, open_source
from picodim.sources.piped import RawFormat
from picodim.sources.player import Player
from picodim.web.option import add_web_option, serving


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a picture (held until Ctrl-C), a folder of pictures, a video, screen, screen:N, "
        "or - for standard input",
    )
    add_port_options(parser)
    parser.add_argument("--loop", action="store_true", help="start a video or folder over")
    parser.add_argument(
        "--fps",
        type=positive,
        help="the most new frames a second "
        f"(default: the source's rate; the screen and raw frames: {SCREEN_FPS:g})",
    )
    parser.add_argument(
        "--size", type=_size, metavar="WxH", help="standard input holds raw frames of this size"
    )
    parser.add_argument(
        "--pixel-format",
        metavar="NAME",
        help="FFmpeg's name for the layout of raw frames, such as bgra or yuv420p (default: rgb24)",
    )
    parser.add_argument("--seconds", type=positive, default=math.inf, help="stop after this long")
    parser.add_argument(
        "--hold",
        type=positive,
        default=HOLD_S,
        metavar="SECONDS",
        help="the time for each picture of a folder (default: %(default)g)",
    )
    parser.add_argument(
        "--means",
        action="store_true",
        help="always send zone means with the peaks (default: only while the board's blend is set)",
    )
    add_ignore_option(parser)
    add_web_option(parser)
    parser.add_argument(
        "--reconnect",
        type=not_negative,
        default=30,
        metavar="SECONDS",
        help="how long to wait for a board that goes away (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    source = open_source(
        args.source, hold_s=args.hold, screen_fps=args.fps or SCREEN_FPS, raw=_raw_format(args)
    )
    if args.loop and args.source == "-" and source.live:
        raise PicodimError("--loop cannot start standard input over; name the file instead")
    meter, player = Meter(), Player(source, loop=args.loop)
    patience = f"trying again for {args.reconnect:g} s"
    link = link_from(
        args,
        reconnect_s=args.reconnect,
        on_connect=lambda link: meter.say(introduction(link)),
        on_loss=lambda loss: meter.say(f"{loss}; {patience}", is_trouble=True),
    )
    try:
        with (
            Board(link, lambda event: meter.say(event.line)) as board,
            serving(link, args.web),
            player,
        ):
            reducing = {"ignore_percent": args.ignore_brightest, "means": args.means}
            stream(player, board, meter, seconds=args.seconds, fps=args.fps or math.inf, **reducing)
    finally:
        meter.clear()
    print(f"sent {link.sent} frames, dropped {player.dropped}")
    return 0


def _raw_format(args: argparse.Namespace) -> RawFormat | None:
    if args.size and args.source == "-":
        return RawFormat(args.size[0], args.size[1], args.pixel_format or "rgb24")
    if args.size or args.pixel_format:
        raise PicodimError("raw frames come from standard input: give - as SOURCE, and --size")
    return None


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([1-9]\d{0,4})[xX]([1-9]\d{0,4})", text)):
        raise argparse.ArgumentTypeError(f"expected a size such as 1920x1080, not {text!r}")
    return int(match[1]), int(match[2])
