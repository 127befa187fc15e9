"""`picodim stream`."""

import argparse
import math

from picodim.link.options import add_ignore_option, add_port_options, not_negative, positive
from picodim.link.stream import Options, Stream
from picodim.sources.opening import HOLD_S, SCREEN_FPS, open_source
from picodim.sources.player import Player


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a picture (held until Ctrl-C), a folder of pictures, a video, screen or screen:N",
    )
    add_port_options(parser)
    parser.add_argument("--loop", action="store_true", help="start a video or folder over")
    parser.add_argument(
        "--fps",
        type=positive,
        help=f"the most new frames a second (default: the source's rate; screen: {SCREEN_FPS:g})",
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
    parser.add_argument(
        "--reconnect",
        type=not_negative,
        default=30,
        metavar="SECONDS",
        help="how long to wait for a board that goes away (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    source = open_source(args.source, hold_s=args.hold, screen_fps=args.fps or SCREEN_FPS)
    options = Options(
        args.port,
        args.baud,
        args.fps,
        args.means,
        args.seconds,
        args.reconnect,
        args.ignore_brightest,
    )
    Stream(Player(source, loop=args.loop), options).run()
    return 0
