"""`picodim play`."""

import argparse
import math
import signal
import sys
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from picodim.api.board import Board
from picodim.board import load_board
from picodim.errors import PicodimError, printable
from picodim.link.describe import Description
from picodim.link.options import add_port_options, introduction, link_from, positive
from picodim.play.backlight import Backlight, BoardBacklight
from picodim.play.controls import ASIDE, LONGEST_DELAY_MS, Controls
from picodim.play.libraries import require_libraries
from picodim.play.lighting import sweep_level, uniform
from picodim.play.programme import programme_of
from picodim.preview.options import add_solver_options, add_subtitle_options, optics_from, within
from picodim.sources.frame import Source, still, warn_once
from picodim.sources.opening import HOLD_S, SCREEN_FPS
from picodim.sources.options import add_frame_options, source_from
from picodim.sources.subtitles import read_subtitles
from picodim.web.option import add_web_option, serving

if TYPE_CHECKING:
    from picodim.play.player import Showing
    from picodim.play.window import Window

_KEYS = (
    "Keys: space pauses, the arrows seek, f leaves or enters full screen and q quits. "
    "1, 2 and 3 choose solved light, the board's preset or uniform light. "
    "[ and ] change the light's delay, - and + the power, and j the subtitles."
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _KEYS
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="a video, a picture, a folder of pictures, screen:N, capture:DEVICE, "
        "or - for standard input",
    )
    what.add_argument(
        "--align",
        action="store_true",
        help="show a pattern that looks steady only when --light-delay-ms is right",
    )
    add_port_options(parser, wall=True)
    add_web_option(parser)
    parser.add_argument(
        "--screen", type=int, metavar="N", help="the screen to fill, counted from 1 (default: 1)"
    )
    parser.add_argument(
        "--light-delay-ms",
        type=within(-LONGEST_DELAY_MS, LONGEST_DELAY_MS),
        default=0.0,
        metavar="MS",
        help="change the light this long after the pixels are handed to the display, or before "
        "them if negative (default: 0)",
    )
    add_solver_options(parser)
    parser.add_argument("--seconds", type=positive, default=math.inf, help="stop after this long")
    parser.add_argument("--loop", action="store_true", help="start a video or folder over")
    parser.add_argument(
        "--hold",
        type=positive,
        default=HOLD_S,
        metavar="SECONDS",
        help="the time for each picture of a folder (default: %(default)g)",
    )
    add_subtitle_options(parser, "the video's own, or a file of the same name beside it")
    add_frame_options(parser)
    parser.add_argument(
        "--fps",
        type=positive,
        help=f"the rate of a screen (default: {SCREEN_FPS:g}) or a capture device; it also holds "
        "a pipe back to real time",
    )
    parser.add_argument(
        "--mpv",
        type=_mpv_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any option of mpv's, such as hwdec=auto-copy or start=10:00; may be repeated",
    )
    parser.add_argument(
        "--simulate",
        action="store_true",
        help="use no board: show what the panel would look like, with its zones and power",
    )
    parser.add_argument(
        "--aside",
        type=within(-1, 1),
        nargs="?",
        const=ASIDE,
        metavar="PITCHES",
        help="with --simulate, show the panel as seen from aside, where the light seems shifted "
        f"by this much (default: {ASIDE:g}; the a key does the same)",
    )
    parser.add_argument(
        "--board", help="with --simulate, a shipped board or a board file (default: fald384)"
    )


def run(args: argparse.Namespace) -> int:
    _check_combination(args)
    source = None if args.align else source_from(args, prompt=True)
    live = source is not None and source.live
    if live and (args.subtitles or args.mpv):
        warn_once("a live source")("--subtitles and --mpv apply only to files")
    if args.subtitles:
        read_subtitles(args.subtitles)
    require_libraries(with_mpv=not live)
    # These load the libraries, whose absence must give one line and not a traceback.
    from picodim.play.player import Player
    from picodim.play.window import Window

    with ExitStack() as stack:
        fullscreen = args.screen is not None or not args.simulate
        screen, area = 1 if args.screen is None else args.screen, source and source.area
        window = Window("picodim", screen, fullscreen=fullscreen, on_top=live and fullscreen)
        stack.enter_context(window)
        if area and window.overlaps(area):
            raise PicodimError(
                f"{args.source} is the screen that play fills, so it would capture itself; "
                "capture a second or virtual screen, or choose another with --screen"
            )
        backlight = _open_backlight(args, stack)
        controls = Controls(
            args.light_delay_ms,
            args.power_weight,
            window.toggle_fullscreen,
            partial(optics_from, args),
            args.subtitle_level,
            args.aside or 0,
        )
        board = backlight.board._replace(optics=controls.adjusted(backlight.board.optics))
        film = _open_film(args, source or _grey(sweep_level(board), window), window, board, stack)
        player = Player(window, film, backlight, controls, _say, sweep=args.align)
        _quit_on_signals(controls, stack)
        try:
            player.run(args.seconds)
        finally:
            # Now, since libmpv takes a while to close.
            backlight.send(uniform(backlight.status.grid))
            window.hide()
        _say(player.tally.summary(film.dropped))
    if controls.delay_ms != args.light_delay_ms:
        _say(f"to keep this timing, play with --light-delay-ms {controls.delay_ms:g}")
    return 0


def _check_combination(args: argparse.Namespace) -> None:
    if args.simulate and (args.port or args.baud or args.web is not None):
        raise PicodimError("--simulate has no port, so it takes neither --port, --baud nor --web")
    if args.aside is not None and not args.simulate:
        raise PicodimError("--aside goes with --simulate")
    if args.board and not args.simulate:
        raise PicodimError("--board goes with --simulate; a real board describes itself")


def _open_backlight(args: argparse.Namespace, stack: ExitStack) -> Backlight:
    if args.simulate:  # a real board needs none of these, which are slow to load
        from picodim.play.simulated import SimulatedBacklight
        from picodim.quality.rig import Rig
        from picodim.sim.wall import VirtualWall

        virtual = stack.enter_context(
            VirtualWall.open(load_board(args.board or "fald384"), args.wall)
        )
        return SimulatedBacklight(Rig(virtual))
    link = link_from(
        args,
        on_connect=lambda link: _say(introduction(link)),
        on_loss=lambda loss: print(f"{loss}; playing on without it", file=sys.stderr, flush=True),
    )
    board = stack.enter_context(Board(link, lambda event: _say(event.line)))
    backlight = stack.enter_context(BoardBacklight(board))
    stack.enter_context(serving(link, args.web))
    return backlight


def _open_film(
    args: argparse.Namespace, source: Source, window: "Window", board: Description, stack: ExitStack
) -> "Showing":
    if source.live:
        from picodim.play.feed import Feed

        source = source._replace(paced=source.paced or (args.source == "-" and bool(args.fps)))
        return stack.enter_context(Feed(source, window, board.optics, _say))
    from picodim.play.film import Film

    options = dict(args.mpv)
    if args.subtitles:
        options["sub-files"] = [str(args.subtitles.absolute())]
    programme = programme_of(source, board.optics)
    return stack.enter_context(Film(programme, window, board.optics, options, loop=args.loop))


def _grey(level: int, window: "Window") -> Source:
    return still("grey", np.full((*window.screen_size[::-1], 3), level, np.uint8))


def _quit_on_signals(controls: Controls, stack: ExitStack) -> None:
    """So that the light is put back. Ctrl-Z would leave raised pixels on the screen for good."""
    for name in ("SIGTERM", "SIGHUP", "SIGTSTP"):
        if kind := getattr(signal, name, None):
            before = signal.signal(kind, lambda *_: setattr(controls, "quit", True))
            stack.callback(signal.signal, kind, before)


def _say(text: str) -> None:
    print(printable(text), flush=True)


def _mpv_option(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.removeprefix("--"), value
