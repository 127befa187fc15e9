"""`picodim decode`."""

import argparse
from dataclasses import replace
from pathlib import Path

from picodim.decode import registers
from picodim.decode.capture import Capture
from picodim.decode.formats import read_capture
from picodim.decode.report import as_json, as_text, decode
from picodim.errors import PicodimError, printable

_BUSES = {"bd9267kut": "spi", "bd9202efs": "spi", "bd7844aefv": "i2c"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture", type=Path, help="sigrok's .sr, a VCD, or the CSV that Saleae's Logic exports"
    )
    parser.add_argument(
        "--chip", required=True, type=str.lower, choices=_BUSES, help="the chip that was probed"
    )
    parser.add_argument(
        "--sense-ohms",
        type=float,
        metavar="R",
        help="a BD9267KUT's sense resistor, to give its current in mA",
    )
    parser.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="WIRE",
        help="leave out this wire, such as another chip's select; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    chip = _register_map(args.chip, args.sense_ohms)
    capture = _without(read_capture(args.capture), args.ignore)
    report = decode(capture, chip, _BUSES[args.chip])
    text = as_json(report) if args.json else as_text(report)
    print(*map(printable, text.split("\n")), sep="\n")
    return 0 if report.findings.is_usable else 1


def _register_map(chip: str, sense_ohms: float | None) -> registers.RegisterMap:
    if sense_ohms is not None and not 0.1 <= sense_ohms <= 1000:
        raise PicodimError(f"--sense-ohms {sense_ohms:g} must be 0.1-1000")
    if chip == "bd9267kut":
        return registers.bd9267kut(sense_ohms)
    if sense_ohms is not None:
        raise PicodimError("--sense-ohms is for bd9267kut alone")
    return registers.bd9202efs() if chip == "bd9202efs" else registers.bd7844aefv()


def _without(capture: Capture, ignored: list[str]) -> Capture:
    names = [wire.name for wire in capture.wires]
    for name in ignored:
        if name not in names:
            raise PicodimError(f"--ignore {name}: the wires are {', '.join(names)}")
    return replace(capture, wires=[wire for wire in capture.wires if wire.name not in ignored])
