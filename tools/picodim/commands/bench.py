"""`picodim bench`."""

import argparse
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import chain
from typing import Any

from tqdm import tqdm

from picodim.bench import player
from picodim.bench.cases import SIZES, streaming_cases, usual_case
from picodim.bench.plot import plot
from picodim.bench.solver import measure_solver, solver_table
from picodim.bench.stages import measure_stages
from picodim.bench.streaming import measure_streaming
from picodim.bench.tables import stage_table, streaming_table
from picodim.bench.wall import measure_walls, wall_table
from picodim.errors import PicodimError
from picodim.image.argument import add_runtime_argument
from picodim.image.runtime import find_runtime
from picodim.preview.output import add_picture_argument, prepare_picture_path
from picodim.quality.comparison import PRESETS

_PARTS = ("firmware", "solver", "wall", "player")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--zones",
        type=int,
        nargs="+",
        choices=SIZES,
        default=SIZES,
        help="the panel sizes to measure (default: all)",
    )
    parser.add_argument(
        "--preset",
        nargs="+",
        choices=PRESETS,
        default=PRESETS,
        help="the presets to stream in; stages and the plot use the first (default: both)",
    )
    parser.add_argument(
        "--only",
        nargs="+",
        choices=_PARTS,
        default=_PARTS,
        help="the firmware, which is emulated, or parts that run on this PC (default: all)",
    )
    add_runtime_argument(parser)
    add_picture_argument(parser, "build/bench.png", "the plot")


def run(args: argparse.Namespace) -> int:
    if "firmware" in args.only:
        _measure_firmware(args)
    if "solver" in args.only:
        print("", *solver_table(measure_solver()), sep="\n", flush=True)
    if "wall" in args.only:
        print("", *wall_table(measure_walls()), sep="\n", flush=True)
    if "player" in args.only:
        try:
            played = {size: player.measure_player(size) for size in player.SIZES}
        except PicodimError as error:
            if "firmware" not in args.only:
                raise
            print(f"\nThe player was left out: {error}")
        else:
            print("", *player.player_table(played), sep="\n")
    return 0


def _measure_firmware(args: argparse.Namespace) -> None:
    runtime = find_runtime(args.runtime)
    prepare_picture_path(args.output)
    sizes, first = sorted(set(args.zones)), args.preset[0]
    with ProcessPoolExecutor() as pool:
        staging = [pool.submit(measure_stages, usual_case(n, first), runtime) for n in sizes]
        streaming = {
            preset: [
                pool.submit(measure_streaming, c, runtime) for c in streaming_cases(sizes, preset)
            ]
            for preset in dict.fromkeys(args.preset)
        }
        everything: list[Future[Any]] = [*staging, *chain(*streaming.values())]
        for each in tqdm(everything, unit="run", leave=False, disable=None):
            each.result()
    staged = [each.result() for each in staging]
    streamed = {preset: [each.result() for each in runs] for preset, runs in streaming.items()}
    title = f"Emulated RP2040 at 125 MHz, {runtime.stem}"
    print(title, "", *stage_table(staged), sep="\n")
    if "pipeline_c" not in staged[0].figures:
        print("The C pipeline was left out: arm-none-eabi-gcc is not installed.")
    for preset, results in streamed.items():
        print(
            "", f"preset {preset}", *streaming_table(results, staged[0].figures["heap"]), sep="\n"
        )
    plot(staged, streamed[first], f"{title}, preset {first}", args.output)
    print(f"\nwrote {args.output}")
