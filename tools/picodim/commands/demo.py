"""`picodim demo`."""

import argparse
import textwrap

from picodim.board import load_board
from picodim.image.runtime import cached_runtime
from picodim.preview.demo import SETTLE_S, draw_demo, photographs
from picodim.preview.output import add_picture_argument, prepare_picture_path, save_picture
from picodim.quality.comparison import PRESETS
from picodim.quality.rig import Rig
from picodim.sim.panel import Floats
from picodim.sim.virtual import open_board

_BACKENDS = {
    "rp2040": "the firmware image on an emulated RP2040",
    "stub": "the firmware under CPython",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_picture_argument(parser, "build/demo.png", "the picture to write")
    parser.add_argument(
        "--backend",
        choices=_BACKENDS,
        help="the emulated RP2040, or the firmware under CPython "
        "(default: rp2040 if `picodim runtime` has been run, otherwise stub)",
    )


def run(args: argparse.Namespace) -> int:
    prepare_picture_path(args.output)
    backend = args.backend or ("rp2040" if cached_runtime() else "stub")
    print(f"fald384 on the {backend} back end: {_BACKENDS[backend]}", flush=True)
    board, pictures = load_board("fald384"), photographs()
    duties: dict[str, dict[str, Floats]] = {preset: {} for preset in PRESETS}
    with open_board(board, backend) as virtual:
        rig = Rig(virtual)
        _converse(rig, "status")
        for preset in PRESETS:
            _converse(rig, f"preset {preset}")
            for name, pixels in pictures.items():
                duties[preset][name] = rig.cut_to(pixels, SETTLE_S)
                print(f"    {name:24} power {duties[preset][name].mean():6.1%}", flush=True)
        if backend == "rp2040":  # the stub's load and memory figures mean nothing
            _converse(rig, "stats")
    subtitle = (
        f"384 zones, 24 BD9267KUT drivers. Pictures go by serial frame to {_BACKENDS[backend]}; "
        "duties are read from the chip models."
    )
    save_picture(args.output, draw_demo(pictures, duties, board["panel"]["spread"], subtitle))
    print(f"wrote {args.output}")
    if not cached_runtime():
        print("After `picodim runtime`, this runs the real image on an emulated RP2040.")
    return 0


def _converse(rig: Rig, command: str) -> None:
    reply = " ".join(rig.configure(command))
    print(f"> {command}\n{textwrap.indent(textwrap.fill(reply, 94), '  ')}", flush=True)
