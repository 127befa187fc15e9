"""`picodim stream`."""

import argparse
import math
from functools import partial

from picodim.api.board import Board
from picodim.link.base import Link
from picodim.link.options import (
    add_ignore_option,
    add_port_options,
    introduction,
    link_from,
    not_negative,
    positive,
)
from picodim.link.replies import Event
from picodim.link.stream import Meter, Stream
from picodim.sources.opening import HOLD_S, SCREEN_FPS
from picodim.sources.options import add_frame_options, source_from
from picodim.sources.screen import NoScreen
from picodim.web.option import add_web_option, serving


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a picture (held until Ctrl-C), a folder of pictures, a video, screen, screen:N, "
        "capture:DEVICE, or - for standard input",
    )
    add_port_options(parser, wall=True)
    parser.add_argument("--loop", action="store_true", help="start a video or folder over")
    parser.add_argument(
        "--fps",
        type=positive,
        help="the most new frames a second "
        f"(default: the source's rate; the screen and raw frames: {SCREEN_FPS:g})",
    )
    add_frame_options(parser)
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
    patience = parser.add_mutually_exclusive_group()
    patience.add_argument(
        "--wait",
        action="store_true",
        help="wait for the board and the screen for as long as it takes, at the start too, and "
        "give a board that comes back the settings that it had",
    )
    patience.add_argument(
        "--reconnect",
        type=not_negative,
        default=30,
        metavar="SECONDS",
        help="how long to wait for a board that goes away (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    opener, source = partial(source_from, args), None
    try:
        source = opener()
    except NoScreen:
        if not args.wait:
            raise
    meter = Meter(discreet=args.wait)
    link = _link(args, meter)

    def tell(event: Event) -> None:
        meter.say(event.line, is_trouble=meter.is_quiet and event.kind in ("fault", "lost"))

    try:
        with Board(link, tell) as board, serving(link, args.web):
            reducing = {"ignore_percent": args.ignore_brightest, "means": args.means}
            stream = Stream(board, meter, args.seconds, args.fps, **reducing)
            if source is None or (args.wait and source.area):
                stream.follow(opener)
            else:
                stream.play(source, loop=args.loop)
    finally:
        meter.clear()
    meter.say(f"sent {link.sent} frames, dropped {stream.dropped}")
    return 0


def _link(args: argparse.Namespace, meter: Meter) -> Link:
    patience = "waiting for it" if args.wait else f"trying again for {args.reconnect:g} s"
    return link_from(
        args,
        wait_s=math.inf if args.wait else 0,
        reconnect_s=math.inf if args.wait else args.reconnect,
        steadfast=args.wait,
        on_connect=lambda link: meter.say(introduction(link)),
        on_loss=lambda loss: meter.say(f"{loss}; {patience}", is_trouble=True),
    )
