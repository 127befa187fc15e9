"""`picodim report`."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from picodim.errors import printable
from picodim.link.options import add_port_options, link_from
from picodim.report.record import examine
from picodim.saving import save


def configure(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)
    parser.add_argument(
        "--selftest",
        action="store_true",
        help="light and test every channel too, and add the record to the end of FILE",
    )
    parser.add_argument("--json", action="store_true", help="give the record as one line of JSON")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write to FILE")
    parser.epilog = (
        "The panel goes dark while its chips are probed. "
        "The exit status is 1 unless the board is sound."
    )


def run(args: argparse.Namespace) -> int:
    path = args.output
    record = examine(link_from(args, reconnect_s=0, polling=False), selftest=args.selftest)
    text = json.dumps(asdict(record)) + "\n" if args.json else record.as_text()
    if path:
        earlier = path.read_bytes() if args.selftest and path.is_file() else b""
        gap = b"\n" if earlier and not (args.json and earlier.endswith(b"\n")) else b""
        save(path, earlier + gap + text.encode())
    else:
        print(text, end="", flush=True)
    summary = [record.verdict, *(f"  {line}" for line in record.problems + record.notes)]
    print(*map(printable, summary), sep="\n", file=sys.stdout if path else sys.stderr)
    return 0 if record.sound else 1
