"""`picodim preview`."""

import argparse
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile
from pathlib import Path

from tqdm import tqdm

from picodim.board import load_board
from picodim.errors import PicodimError
from picodim.link.options import add_ignore_option, add_wall_option, positive
from picodim.optics import POWER_WEIGHT, Solver, compensate
from picodim.optics.levels import Floats
from picodim.preview import output, render
from picodim.preview.options import add_solver_options, add_subtitle_options, optics_from
from picodim.preview.subtitles import Subtitles
from picodim.quality.rig import Rig
from picodim.sim.wall import VirtualWall
from picodim.sources.frame import Frame, Source
from picodim.sources.opening import open_source


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="a picture, a folder of them or a video")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="a picture, folder or video, as SOURCE is "
        "(default: build/preview.png, build/preview or build/preview.mp4)",
    )
    parser.add_argument(
        "--board", default="fald384", help="a shipped board or a board file (default: %(default)s)"
    )
    add_wall_option(parser, "this many of the board as one panel")
    method = parser.add_mutually_exclusive_group()
    method.add_argument(
        "--solve", action="store_true", help="light the picture as `picodim play` does"
    )
    method.add_argument(
        "--preset",
        choices=("live", "compensated", "off"),
        help="light it by one of the board's presets (default: the board's own, or compensated "
        "if --compensated is given)",
    )
    add_solver_options(parser)
    add_subtitle_options(parser, "none")
    add_ignore_option(parser)
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting of the console's `set`, applied after the preset; may be repeated",
    )
    parser.add_argument(
        "--compensated",
        type=Path,
        metavar="PATH",
        help="also save the source at full size, with its pixels raised to match the dimming",
    )
    parser.add_argument(
        "--duties",
        type=Path,
        metavar="OUT.csv",
        help="also save the duties, 0-1 and before gains, as a grid for each frame",
    )
    parser.add_argument(
        "--seconds", type=positive, default=math.inf, help="render only this much of a video"
    )


def run(args: argparse.Namespace) -> int:
    source, board = open_source(args.source), load_board(args.board)
    open_output, path = _choose_output(args, source)
    method = _choose_method(args, board["dimming"]["preset"])
    commands = args.set if args.solve else [f"preset {method}", *args.set]
    solving = [f"solved at power weight {args.power_weight:g}"] if args.solve else []
    name = f"{args.wall} wall of {board['name']}" if args.wall else board["name"]
    subtitle = ", ".join([name, *solving, *commands])
    powers = []
    with ExitStack() as stack:
        rig = Rig(stack.enter_context(VirtualWall.open(board, args.wall)), args.ignore_brightest)
        for command in commands:
            rig.configure(command)
        described = rig.describe()
        optics, drive = optics_from(args, described.optics), described.drive
        if not args.solve:  # a board that dims by itself is behind an ordinary SDR desktop
            optics = replace(optics, peak_nits=None)
        solver = Solver(optics, drive, args.power_weight)
        frames: Iterator[Frame] = takewhile(
            lambda frame: frame.time_s < args.seconds, source.frames()
        )
        if args.subtitles:
            frames = map(Subtitles(args.subtitles, args.subtitle_level, solver).on, frames)
        # Every name is checked before any file is opened, and so emptied.
        sheets, twins = open_output(path), _twin_output(args, source, open_output)
        if args.duties:
            output.prepare_duties_path(args.duties)
        write = stack.enter_context(sheets)
        write_compensated = twins and stack.enter_context(twins)
        write_duties = args.duties and stack.enter_context(output.duties_output(args.duties))
        total = _frame_count(source, args.seconds)
        lighting = _lighting(args, frames, source.moving, rig, solver)
        progress = tqdm(lighting, total=total, unit="frame", disable=total == 1 or None)
        for lit, sent in stack.enter_context(progress):
            # A sheet's own pixels are square.
            write(lit.frame.shaped(Fraction(1)), render.draw_preview(lit, optics, method, subtitle))
            if write_compensated:
                write_compensated(lit.frame, compensate(lit.pixels, lit.duties, optics))
            if write_duties:
                write_duties(sent)
            powers.append(drive.power(lit.duties * drive.costs))
    written = " and ".join(str(one) for one in (path, args.compensated, args.duties) if one)
    print(f"wrote {written}; mean power {sum(powers) / len(powers):.1%}")
    return 0


def _choose_method(args: argparse.Namespace, boards_own: str) -> str:
    if args.solve:
        return "solved"
    for flag, given in {
        "--power-weight": args.power_weight != POWER_WEIGHT,
        "--tolerance": args.tolerance is not None,
        "--peak-nits": args.peak_nits is not None,
    }.items():
        if given:
            raise PicodimError(f"{flag} is the solver's setting; add --solve")
    if args.compensated and not args.preset:
        print("--compensated alone uses preset compensated; --solve gives a better picture")
        return "compensated"
    return str(args.preset or boards_own)


def _lighting(
    args: argparse.Namespace, frames: Iterator[Frame], moving: bool, rig: Rig, solver: Solver
) -> Iterator[tuple[render.Lit, Floats]]:
    """Each frame with its light, and its duties as `--duties` gives them."""
    if args.solve:
        solved = render.light_solved(
            solver, frames, moving=moving, ignore_percent=args.ignore_brightest
        )
        return ((lit, solution.sent) for lit, solution in solved)
    lighting = (render.light_video if moving else render.light_stills)(rig, frames)
    return ((lit, lit.duties) for lit in lighting)


def _twin_output(
    args: argparse.Namespace, source: Source, open_output: output.Opener
) -> output.Output | None:
    if args.compensated and source.moving:
        return output.video_output(args.compensated, sound_from=Path(args.source))
    return open_output(args.compensated) if args.compensated else None


def _frame_count(source: Source, seconds: float) -> int | None:
    """For the progress bar, so the first frame's rate will do."""
    if math.isinf(seconds):
        return source.length
    count = max(1, math.ceil(round(seconds / next(source.frames()).duration_s, 3)))
    return min(count, source.length or count)


def _choose_output(args: argparse.Namespace, source: Source) -> tuple[output.Opener, Path]:
    if source.live:
        raise PicodimError("preview does not run in real time; record the screen to a video first")
    opener: output.Opener
    if source.moving:
        opener, path = output.video_output, args.output or Path("build/preview.mp4")
    elif Path(args.source).is_dir():
        opener, path = output.folder_output, args.output or Path("build/preview")
    else:
        opener, path = output.picture_output, args.output or Path("build/preview.png")
    paths = [
        Path(one).resolve() for one in (args.source, path, args.compensated, args.duties) if one
    ]
    if len(set(paths)) < len(paths):
        raise PicodimError("SOURCE and the outputs must differ, or one overwrites another")
    return opener, path


def _setting(text: str) -> str:
    key, _, value = text.partition("=")
    if not (key and value and text.isascii() and text.isprintable()):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return f"set {key} {value}"
