"""`picodim play`."""

import argparse
import math
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from picodim.api.board import Board
from picodim.board import load_board
from picodim.errors import PicodimError, printable
from picodim.link.options import add_port_options, introduction, link_from, number, positive
from picodim.play.backlight import Backlight, BoardBacklight
from picodim.play.controls import LONGEST_DELAY_MS, Controls
from picodim.play.libraries import require_libraries
from picodim.play.lighting import sweep_level, uniform
from picodim.play.programme import Programme, open_programme, stills
from picodim.preview.options import add_power_weight_option
from picodim.sources.frame import Frame
from picodim.sources.opening import HOLD_S
from picodim.web.option import add_web_option, serving

_KEYS = (
    "Keys: space pauses, the arrows seek, f leaves or enters full screen and q quits. "
    "1, 2 and 3 choose solved light, the board's preset or uniform light. "
    "[ and ] change the light's delay, - and + the power, and j the subtitles."
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _KEYS
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "source", nargs="?", metavar="SOURCE", help="a video, a picture or a folder of pictures"
    )
    what.add_argument(
        "--align",
        action="store_true",
        help="show a pattern that looks steady only when --light-delay-ms is right",
    )
    add_port_options(parser)
    add_web_option(parser)
    parser.add_argument(
        "--screen", type=int, metavar="N", help="the screen to fill, counted from 1 (default: 1)"
    )
    parser.add_argument(
        "--light-delay-ms",
        type=_delay,
        default=0.0,
        metavar="MS",
        help="change the light this long after the pixels are handed to the display, or before "
        "them if negative (default: 0)",
    )
    add_power_weight_option(parser)
    parser.add_argument("--seconds", type=positive, default=math.inf, help="stop after this long")
    parser.add_argument("--loop", action="store_true", help="start a video or folder over")
    parser.add_argument(
        "--hold",
        type=positive,
        default=HOLD_S,
        metavar="SECONDS",
        help="the time for each picture of a folder (default: %(default)g)",
    )
    parser.add_argument(
        "--subtitles",
        type=Path,
        metavar="FILE",
        help="a subtitle file (default: the video's own, or a file of the same name beside it)",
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
        "--board", help="with --simulate, a shipped board or a board file (default: fald384)"
    )


def run(args: argparse.Namespace) -> int:
    _check_combination(args)
    programme = None if args.align else open_programme(args.source, args.hold)
    options = dict(args.mpv)
    if args.subtitles:
        args.subtitles.open("rb").close()
        options["sub-files"] = [str(args.subtitles.absolute())]
    require_libraries()
    # These load the libraries, whose absence must give one line and not a traceback.
    from picodim.play.film import Film
    from picodim.play.player import Player
    from picodim.play.window import Window

    with ExitStack() as stack:
        fullscreen = args.screen is not None or not args.simulate
        screen = 1 if args.screen is None else args.screen
        window = stack.enter_context(Window("picodim", screen, fullscreen=fullscreen))
        backlight = _open_backlight(args, stack)
        programme = programme or _grey(sweep_level(backlight.board), window.screen_size)
        film = stack.enter_context(Film(programme, window, options, loop=args.loop))
        controls = Controls(args.light_delay_ms, args.power_weight, window.toggle_fullscreen)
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
    if args.board and not args.simulate:
        raise PicodimError("--board goes with --simulate; a real board describes itself")


def _open_backlight(args: argparse.Namespace, stack: ExitStack) -> Backlight:
    if args.simulate:  # a real board needs none of these, which are slow to load
        from picodim.play.simulated import SimulatedBacklight
        from picodim.quality.rig import Rig
        from picodim.sim.virtual import open_board

        virtual = stack.enter_context(open_board(load_board(args.board or "fald384")))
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


def _grey(level: int, size: tuple[int, int]) -> Programme:
    pixels = np.full((size[1], size[0], 3), level, np.uint8)
    return stills([Frame("grey", 0, math.inf, lambda: pixels)])


def _quit_on_signals(controls: Controls, stack: ExitStack) -> None:
    """So that the light is put back. Ctrl-Z would leave raised pixels on the screen for good."""
    for name in ("SIGTERM", "SIGHUP", "SIGTSTP"):
        if kind := getattr(signal, name, None):
            before = signal.signal(kind, lambda *_: setattr(controls, "quit", True))
            stack.callback(signal.signal, kind, before)


def _say(text: str) -> None:
    print(printable(text), flush=True)


def _delay(text: str) -> float:
    if not abs(number(text)) <= LONGEST_DELAY_MS:
        limits = f"-{LONGEST_DELAY_MS} to {LONGEST_DELAY_MS}"
        raise argparse.ArgumentTypeError(f"expected {limits}, not {text!r}")
    return float(text)


def _mpv_option(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.removeprefix("--"), value
