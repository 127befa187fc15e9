"""`picodim quality`."""

import argparse
from dataclasses import replace

from picodim.board import load_board
from picodim.errors import PicodimError
from picodim.optics import Panel, Solver
from picodim.preview.options import add_solver_options, optics_from
from picodim.preview.output import add_picture_argument, prepare_picture_path
from picodim.quality import comparison, hdr, own, pictures, report, solved
from picodim.quality.methods import Method
from picodim.quality.rig import Rig
from picodim.quality.scores import Score
from picodim.sim.virtual import open_board
from picodim.sources.opening import open_source
from picodim.sources.zones import Pixels


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "board",
        nargs="?",
        default="fald384",
        metavar="BOARD",
        help="a shipped board or a board file (default: %(default)s)",
    )
    add_picture_argument(parser, "build/quality.png", "the plot of PSNR against power")
    add_solver_options(parser)
    parser.add_argument(
        "--method",
        action="append",
        default=[],
        metavar="FILE.py:FUNCTION",
        help="also score your own function from (levels, panel) to duties; may be repeated",
    )
    parser.add_argument(
        "--pictures", metavar="PATH", help="score this picture or folder instead of the usual sets"
    )


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    prepare_picture_path(args.output)
    methods = {name.rpartition("/")[2]: own.load_method(name) for name in args.method}
    sets = _picture_sets(args.pictures)
    with open_board(board) as virtual:
        rig = Rig(virtual)
        described = rig.describe()
        own_optics = optics_from(args, described.optics)
        optics = replace(own_optics, peak_nits=None)  # SDR is scored with its white at the peak
        bright = replace(own_optics, peak_nits=own_optics.peak_nits or hdr.PEAK_NITS)
        solver = Solver(optics, described.drive, args.power_weight)
        panel = Panel(rig.status.grid, pictures.SIZE, optics)
        spread = f"{len(optics.lobes)} lobes" if optics.lobes[1:] else f"spread {panel.spread:g}"
        title = "{}: {}x{} zones, {}".format(board["name"], *panel.grid[::-1], spread)
        print(title, flush=True)
        leading = {name: _leading_rows(rig, one, solver, methods) for name, one in sets.items()}
        compared = {name: comparison.compare(rig, one, panel) for name, one in sets.items()}
        for table in (
            report.score_table(compared, leading),
            report.solver_table(rig, solver, sets),
            report.hdr_table(rig, Solver(bright, described.drive, args.power_weight)),
            report.behaviour_table(rig, next(iter(sets.values())), optics),
            report.dark_table(rig, optics),
        ):
            print(*table, "", sep="\n", flush=True)
        curves = {
            name: {"solver": _solver_curve(rig, one, solver)}
            | {method: [leading[name][method]] for method in methods}
            for name, one in sets.items()
        }
    report.plot(compared, title, args.output, curves)
    print(f"wrote {args.output}")
    return 0


def _picture_sets(path: str | None) -> dict[str, list[Pixels]]:
    if path is None:
        named = {"standard set": pictures.STANDARD, "held-out set": pictures.HELD_OUT}
        sets = {name: pictures.load_levels(files) for name, files in named.items()}
    elif (source := open_source(path)).moving:
        raise PicodimError(f"{path}: --pictures takes a picture or a folder of them")
    else:
        sets = {"your pictures": pictures.source_levels(source)}
    return {f"{name} ({len(levels)})": levels for name, levels in sets.items()}


def _leading_rows(
    rig: Rig, levels: list[Pixels], solver: Solver, methods: dict[str, Method]
) -> dict[str, Score]:
    rows = {f"solver, power weight {solver.power_weight:g}": solved.stills(rig, levels, solver)}
    return rows | {
        name: own.score_on(rig, method, levels, solver.optics) for name, method in methods.items()
    }


def _solver_curve(rig: Rig, levels: list[Pixels], like: Solver) -> list[Score]:
    solvers = (Solver(like.optics, like.drive, weight) for weight in comparison.POWER_WEIGHTS)
    return [solved.stills(rig, levels, solver) for solver in solvers]
