"""`picodim demo`."""

import argparse
import textwrap

from picodim.api.arrays import as_pixels
from picodim.board import load_board
from picodim.image.runtime import cached_runtime
from picodim.optics import Solver
from picodim.optics.levels import Floats
from picodim.optics.tone import Picture
from picodim.preview.demo import SETTLE_S, draw_demo, optics_for, scenes
from picodim.preview.output import add_picture_argument, prepare_picture_path, save_picture
from picodim.quality import solved
from picodim.quality.comparison import PRESETS
from picodim.quality.pictures import load_levels
from picodim.quality.rig import Rig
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
    board, pictures = load_board("fald384"), scenes()
    with open_board(board, backend) as virtual:
        rig = Rig(virtual)
        described = rig.describe()
        solver = Solver(described.optics, described.drive)
        print("Solved on the PC, with raised pixels, as `picodim play` shows them:")
        score = solved.stills(rig, load_levels(), solver)
        headline = (
            f"{score.compensated_db:.1f} dB PSNR at {score.power:.0%} of the power, "
            f"{score.off_model_db:.1f} dB off-model"
        )
        print(f"    {'the standard set':34} {headline}", flush=True)
        duties = {"solved": _light_solved(rig, solver, pictures)}
        print("The board alone, from each zone's peak level:")
        by_preset = {preset: _light_by_preset(rig, preset, pictures) for preset in PRESETS}
        duties["live"] = by_preset["live"]
        _converse(rig, "status")
        if backend == "rp2040":  # the stub's load and memory figures mean nothing
            _converse(rig, "stats")
    subtitle = (
        f"Solved: {headline} (standard set). 384 zones on a simulated panel; "
        f"duties from the chip models behind {_BACKENDS[backend]}."
    )
    save_picture(args.output, draw_demo(pictures, duties, described.optics, subtitle))
    print(f"wrote {args.output}")
    if not cached_runtime():
        print("After `picodim runtime`, this runs the real image on an emulated RP2040.")
    return 0


def _light_solved(rig: Rig, like: Solver, pictures: dict[str, Picture]) -> dict[str, Floats]:
    duties = {}
    for name, pixels in pictures.items():
        solver = Solver(optics_for(pixels, like.optics), like.drive)
        duties[name] = rig.show_frame(solver.solve(pixels).frame)
        print(f"    {name:34} {duties[name].mean():.0%} of the power", flush=True)
    return duties


def _light_by_preset(rig: Rig, preset: str, pictures: dict[str, Picture]) -> dict[str, Floats]:
    _converse(rig, f"preset {preset}")
    duties = {}
    for name, pixels in pictures.items():
        duties[name] = rig.cut_to(as_pixels(pixels), SETTLE_S)
        print(f"    {name:34} power {duties[name].mean():6.1%}", flush=True)
    return duties


def _converse(rig: Rig, command: str) -> None:
    reply = " ".join(rig.configure(command))
    print(f"> {command}\n{textwrap.indent(textwrap.fill(reply, 94), '  ')}", flush=True)
