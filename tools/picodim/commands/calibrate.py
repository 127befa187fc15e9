"""`picodim calibrate`."""

import argparse
import math
import re
import shutil
import signal
import sys
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from picodim.api.board import Board
from picodim.board import compile_board, load_board
from picodim.board.compiling.compiler import find_board
from picodim.board.syntax.keys import located
from picodim.board.syntax.text import read_text
from picodim.board.wall import as_one, layout_of
from picodim.calibrate.sequence import STEP_S, sequence
from picodim.calibrate.show import Show
from picodim.errors import PicodimError, printable
from picodim.link.options import add_port_options, add_wall_option, link_from
from picodim.link.wall.layout import Wall
from picodim.optics.levels import Floats
from picodim.saving import save

_ADVICE = """\
To film the panel:
  1. Show a plain white picture on the whole screen, and darken the room.
  2. Put the camera on a stand, upright, with the whole screen in view and a margin round it.
  3. Choose video at 1080p and 24-60 frames a second, with the stabiliser off.
  4. Lock focus and exposure on the white screen as it is now (on most phones, press and hold
     it). Then lower the exposure until the screen looks light grey.
  5. Start recording, and touch nothing until the sequence has ended.
The sequence takes about {seconds:.0f} s. The picture changes twice a second."""


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True, help="the step to take")
    summary = "light a sequence for a camera to film"
    show = actions.add_parser("show", help=summary, description=f"{summary.capitalize()}.")
    add_port_options(show, wall=True)
    show.set_defaults(action=_show)

    summary = "work out the wiring, gains and optics from the film"
    fit = actions.add_parser("fit", help=summary, description=f"{summary.capitalize()}.")
    fit.add_argument("video", type=Path, metavar="VIDEO", help="a film of `calibrate show`")
    fit.add_argument(
        "--board",
        required=True,
        action="append",
        help="the board file that the board was running; a wall's boards may each have their own",
    )
    add_wall_option(fit, "the film is of a wall, whose boards get NEW-0.toml, NEW-1.toml and so on")
    fit.add_argument(
        "-o", "--output", type=Path, required=True, metavar="NEW.toml", help="the file to write"
    )
    fit.add_argument(
        "--report", type=Path, metavar="FILE", help="a .png, .svg or .pdf (default: NEW.png)"
    )
    fit.add_argument("--force", action="store_true", help="overwrite those files if they exist")
    view = fit.add_mutually_exclusive_group()
    view.add_argument(
        "--corners",
        nargs="+",
        metavar="X,Y",
        help="the screen's top left, top right, bottom right and bottom left corners, in pixels "
        "of the video as a player shows it (default: find them)",
    )
    view.add_argument(
        "--turn",
        type=int,
        choices=(90, 180, 270),
        default=0,
        help="degrees clockwise that would bring the panel upright, if a player does not",
    )
    fit.set_defaults(action=_fit)


def run(args: argparse.Namespace) -> int:
    args.action(args)
    return 0


def _show(args: argparse.Namespace) -> None:
    for name in ("SIGTERM", "SIGHUP"):  # so that `kill`, or closing the terminal, restores too
        if kind := getattr(signal, name, None):
            signal.signal(kind, signal.default_int_handler)
    with Board(link_from(args, reconnect_s=0), lambda event: tqdm.write(event.line)) as board:
        show = Show(board)
        with show.prepared():
            print(_ADVICE.format(seconds=len(show.steps) * STEP_S), flush=True)
            if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
                print("Press Enter once the camera is recording.", flush=True)
                sys.stdin.readline()
            with _progress(total=len(show.steps), unit="step") as bar:
                for _ in show.run():
                    bar.update()
    wall = f" --wall {args.wall}" if args.wall else ""
    print(f"Stop recording, then run: picodim calibrate fit VIDEO --board BOARD{wall} -o NEW.toml")


def _fit(args: argparse.Namespace) -> None:
    # Imported here because they take seconds to load, which `show` need not wait for.
    from picodim.calibrate.board_file import with_measurements
    from picodim.calibrate.film import Film
    from picodim.calibrate.findings import Findings
    from picodim.calibrate.fit import fit_panel
    from picodim.calibrate.footage import Footage
    from picodim.calibrate.report import draw_report
    from picodim.calibrate.wall import share_of

    wall, names = Wall.of(args.wall), _board_names(args)
    boards, texts = list(map(load_board, names)), [read_text(find_board(one)) for one in names]
    board, layout = as_one(boards, wall), layout_of(boards, wall)
    corners = _corners(args.corners) if args.corners else None
    report = args.report or args.output.parent / f"{args.output.stem}.png"
    _check_outputs(args, report)
    grid = board["panel"]["rows"], board["panel"]["columns"]
    with _progress(desc="reading", unit=" frames", leave=False, disable=None) as bar:
        film = Film(args.video, bar.update)
        with located(str(args.video)):
            footage = Footage(film, sequence(math.prod(grid)), grid, corners, args.turn // 90)
            bar.set_description("fitting")
            findings = Findings.of(board, fit_panel(footage))
    files = {
        path: with_measurements(texts[n], *share_of(findings, layout, n), findings.lobes)
        for n, path in enumerate(_outputs(args))
    }
    for path, text in files.items():
        compile_board(text, str(path))
    print(*findings.summary(), sep="\n")
    _check_outputs(args, report)  # either name may have been taken during the fit
    for path, text in files.items():
        save(path, text)
    draw_report(findings, report)
    print(printable(f"wrote {', '.join(map(str, files))} and {report}"))


def _board_names(args: argparse.Namespace) -> list[str]:
    count, names = Wall.of(args.wall).boards, list(args.board)
    if count > 1 and len(names) not in (1, count):
        raise PicodimError(f"a {args.wall} wall takes one --board or {count}, not {len(names)}")
    return (names * count)[-count:]


def _outputs(args: argparse.Namespace) -> list[Path]:
    count, path = Wall.of(args.wall).boards, args.output
    return (
        [path.parent / f"{path.stem}-{n}{path.suffix}" for n in range(count)]
        if count > 1
        else [path]
    )


def _progress(**options: Any) -> "tqdm[Any]":
    columns, rows = shutil.get_terminal_size()  # tqdm draws nothing where the size is 0 x 0
    interval_s = 0.1 if sys.stderr.isatty() else 10
    return tqdm(ncols=columns - 1, nrows=rows, mininterval=interval_s, **options)


def _check_outputs(args: argparse.Namespace, report: Path) -> None:
    """Before the fit, so that nobody waits for a refusal."""
    if report.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise PicodimError(f"{report}: the report must be a .png, .svg or .pdf file")
    if len({path.resolve() for path in (args.video, args.output, report)}) < 3:
        raise PicodimError("the video, the new board file and the report must be three files")
    for path in (*_outputs(args), report):
        if path.is_dir():
            raise PicodimError(f"{path}: is a folder; name a file")
        if path.exists() and not args.force:
            raise PicodimError(f"{path}: already exists; name another file, or give --force")


def _corners(words: list[str]) -> Floats:
    numbers = re.split(r"[\s,;]+", " ".join(words).strip())
    if len(numbers) != 8 or not all(re.fullmatch(r"\d{1,6}(\.\d*)?", text) for text in numbers):
        raise PicodimError("--corners takes four pairs, as in 80,45 1840,60 1835,1030 75,1010")
    corners = np.array(numbers, float).reshape(4, 2)
    x, y = (np.roll(corners, -1, axis=0) - corners).T
    turns = x * np.roll(y, -1) - y * np.roll(x, -1)
    if not (all(turns > 0) or all(turns < 0)):
        raise PicodimError(
            "--corners must go round the screen: top left, top right, bottom right, bottom left"
        )
    return corners
