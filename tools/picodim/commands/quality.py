"""`picodim quality`."""

import argparse

from picodim.board import load_board
from picodim.preview.output import add_picture_argument, prepare_picture_path
from picodim.quality import pictures, report
from picodim.quality.comparison import compare
from picodim.quality.rig import Rig
from picodim.sim.panel import Panel
from picodim.sim.virtual import open_board


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "board",
        nargs="?",
        default="fald384",
        metavar="BOARD",
        help="a shipped board or a board file (default: %(default)s)",
    )
    add_picture_argument(parser, "build/quality.png", "the plot of PSNR against power")


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    prepare_picture_path(args.output)
    standard, held_out = map(pictures.load_levels, (pictures.STANDARD, pictures.HELD_OUT))
    with open_board(board) as virtual:
        rig = Rig(virtual)
        panel = Panel(rig.status.grid, pictures.SIZE, board["panel"]["spread"])
        title = "{}: {}x{} zones, spread {:g}".format(
            board["name"], *panel.grid[::-1], panel.spread
        )
        print(title, flush=True)
        sets = {
            f"standard set ({len(standard)})": compare(rig, standard, panel),
            f"held-out set ({len(held_out)})": compare(rig, held_out, panel),
        }
        print(*report.score_table(sets), "", sep="\n", flush=True)
        print(*report.behaviour_table(rig, standard, panel.spread), "", sep="\n")
    report.plot(sets, title, args.output)
    print(f"wrote {args.output}")
    return 0
