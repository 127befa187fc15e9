"""`picodim stream`."""

import argparse
import math

from picodim.api.board import Board
from picodim.link.options import (
    add_ignore_option,
    add_port_options,
    introduction,
    link_from,
    not_negative,
    positive,
)
from picodim.link.stream import Meter, stream
from picodim.sources.opening import HOLD_S, SCREEN_FPS
from picodim.sources.options import add_frame_options, source_from
from picodim.sources.player import Player
from picodim.web.option import add_web_option, serving


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a picture (held until Ctrl-C), a folder of pictures, a video, screen, screen:N, "
        "capture:DEVICE, or - for standard input",
    )
    add_port_options(parser)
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
    parser.add_argument(
        "--reconnect",
        type=not_negative,
        default=30,
        metavar="SECONDS",
        help="how long to wait for a board that goes away (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    source = source_from(args)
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
