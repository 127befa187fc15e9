"""`picodim preview`."""

import argparse
import math
from contextlib import ExitStack
from itertools import takewhile
from pathlib import Path

from tqdm import tqdm

from picodim.board import load_board
from picodim.errors import PicodimError
from picodim.link.options import positive
from picodim.preview import output, render
from picodim.preview.tiles import compensated_picture
from picodim.quality.rig import Rig
from picodim.sim.virtual import open_board
from picodim.sources.frame import Source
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
    parser.add_argument(
        "--preset",
        choices=("live", "compensated", "off"),
        help="the method; only compensated is drawn with raised pixels (default: the board's)",
    )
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
        "--seconds", type=positive, default=math.inf, help="render only this much of a video"
    )


def run(args: argparse.Namespace) -> int:
    source, board = open_source(args.source), load_board(args.board)
    open_output, path = _choose_output(args, source)
    spread, preset = board["panel"]["spread"], args.preset or board["dimming"]["preset"]
    commands = [f"preset {preset}", *args.set]
    subtitle = ", ".join([board["name"], *commands])
    powers = []
    with ExitStack() as stack:
        rig = Rig(stack.enter_context(open_board(board)))
        for command in commands:
            rig.configure(command)
        # Both names are checked before either file is opened, and so emptied.
        sheets, twins = open_output(path), args.compensated and open_output(args.compensated)
        write = stack.enter_context(sheets)
        write_compensated = twins and stack.enter_context(twins)
        frames = takewhile(lambda frame: frame.time_s < args.seconds, source.frames())
        lighting = (render.light_video if source.moving else render.light_stills)(rig, frames)
        total = _frame_count(source, args.seconds)
        progress = tqdm(lighting, total=total, unit="frame", disable=total == 1 or None)
        for lit in stack.enter_context(progress):
            write(lit.frame, render.draw_preview(lit, spread, preset, subtitle))
            if write_compensated:
                write_compensated(lit.frame, compensated_picture(lit.pixels, lit.duties, spread))
            powers.append(lit.duties.mean())
    written = " and ".join(str(one) for one in (path, args.compensated) if one)
    print(f"wrote {written}; mean power {sum(powers) / len(powers):.1%}")
    return 0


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
    paths = [Path(one).resolve() for one in (args.source, path, args.compensated) if one]
    if len(set(paths)) < len(paths):
        raise PicodimError("SOURCE, -o and --compensated must differ, or one overwrites another")
    return opener, path


def _setting(text: str) -> str:
    key, _, value = text.partition("=")
    if not (key and value and text.isascii() and text.isprintable()):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return f"set {key} {value}"
