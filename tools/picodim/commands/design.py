"""`picodim design`: the parts around a chip, as a table, JSON or a starter board file."""

import argparse
import sys
from pathlib import Path

from picodim.design import CALCULATORS, design
from picodim.design.inputs import FLAGS, option
from picodim.design.panel import Panel
from picodim.design.report import as_json, as_table
from picodim.design.sheet import RESISTOR_SERIES
from picodim.design.starter import as_board
from picodim.errors import PicodimError
from picodim.saving import save


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CHIP --vin N --led-ma N (--leds N | --vout N) [options]"
    parser.epilog = (
        "Example: picodim design BD9421F --leds 12 --led-ma 120 --vin 24. "
        "The table lists the defaults it used. The exit status is 1 if a rating is broken."
    )
    parser.add_argument("chip", metavar="CHIP", help=f"{', '.join(CALCULATORS)}, or just BD9421")
    parser.add_argument(
        "--series",
        type=str.upper,
        choices=RESISTOR_SERIES,
        default="E24",
        help="the series that resistors are rounded to (default: E24)",
    )
    parser.add_argument(
        "--panel",
        type=Panel.parse,
        metavar="COLUMNSxROWS",
        help="size a whole panel of this many zones, on as many chips as it needs",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON, in units with no prefix")
    form.add_argument("--board", action="store_true", help="print a starter board file")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write to FILE instead")
    parser.add_argument("--force", action="store_true", help="replace a board file without asking")
    quantities = parser.add_argument_group("what is known of the design")
    for name, flag in FLAGS.items():
        quantities.add_argument(option(name), type=float, metavar="N", help=flag.meaning)


def run(args: argparse.Namespace) -> int:
    given = {name: value for name in FLAGS if (value := getattr(args, name)) is not None}
    sheet = design(args.chip, args.series, args.panel, **given)
    if not (args.board and sheet.broken):  # a board file would invite building it
        as_text = as_json if args.json else as_table
        text = as_board(sheet, args.panel) if args.board else as_text(sheet)
        if args.output:
            guarded = not args.force and (args.board or args.output.suffix.lower() == ".toml")
            _write(args.output, text + "\n", guarded)
        else:
            print(text, flush=True)
    for rating in sheet.broken:
        print(f"{sheet.chip}: broken rating: {rating}", file=sys.stderr)
    return 1 if sheet.broken else 0


def _write(path: Path, text: str, guarded: bool) -> None:
    """A `guarded` file that holds anything else may be the user's edited board."""
    held = path.read_text("utf-8", errors="replace") if guarded and path.is_file() else ""
    if held not in ("", text) and not _agrees(f"{path} exists. Replace it? [y/N] "):
        raise PicodimError(f"{path}: exists and differs; add --force to replace it")
    save(path, text)


def _agrees(question: str) -> bool:
    try:
        return sys.stdin.isatty() and input(question).strip().lower() in ("y", "yes")
    except EOFError:
        return False
