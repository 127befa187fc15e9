"""Times the solver on this PC, beside the per-picture optimum and at ten times the zones."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from picodim.optics import POWER_WEIGHT, Drive, Optics, Panel, Solver
from picodim.quality import methods, pictures, sim2
from picodim.sources.zones import Pixels

GRIDS = ((16, 24), (32, 48), (48, 80))

_ZONES_RATIO = math.prod(GRIDS[-1]) / math.prod(GRIDS[0])
_ZONE_PIXELS = 16
_ROUNDS = 3
_ONE_LOBE = Optics.gaussian(0.7)


class SolverTimes(NamedTuple):
    """CPU seconds a picture on one thread, from its pixels to a frame's bytes, by grid."""

    optimum_s: float  # on the first grid
    one_lobe_s: list[float]
    three_lobes_s: list[float]

    @property
    def speed_up(self) -> float:
        return self.optimum_s / self.one_lobe_s[0]


def growth(times_s: Sequence[float], zones_ratio: float = _ZONES_RATIO) -> float:
    """The power of the number of zones that time grows as, from the first time to the last."""
    return math.log(times_s[-1] / times_s[0], zones_ratio)


def measure_solver(names: Sequence[str] = pictures.STANDARD) -> SolverTimes:
    sets = [pictures.load_levels(names, (r * _ZONE_PIXELS, c * _ZONE_PIXELS)) for r, c in GRIDS]
    panel = Panel(GRIDS[0], sets[0][0].shape[:2], _ONE_LOBE)
    with threadpool_limits(1):
        optimum_s = _time(lambda levels: methods.optimum(levels, panel, POWER_WEIGHT), sets[0])
        one_lobe_s, three_lobes_s = (
            [
                _time(Solver(optics, Drive.ideal(np.ones(grid, bool))).solve, levels)
                for grid, levels in zip(GRIDS, sets, strict=True)
            ]
            for optics in (_ONE_LOBE, Optics(sim2.LOBES))
        )
    return SolverTimes(optimum_s, one_lobe_s, three_lobes_s)


def solver_table(times: SolverTimes) -> Iterator[str]:
    def row(name: str, cells: Sequence[str]) -> str:
        return f"{name:34}" + "".join(f"{cell:>12}" for cell in cells)

    yield row("Solver, ms of CPU a picture", [*(f"{r * c} zones" for r, c in GRIDS), "grows as"])
    for name, times_s in (("one lobe", times.one_lobe_s), ("three lobes", times.three_lobes_s)):
        yield row(name, [*(f"{1000 * one:.2f}" for one in times_s), f"zones^{growth(times_s):.2f}"])
    yield row("optimum, one lobe", [f"{1000 * times.optimum_s:.2f}"])
    yield f"The solver is {times.speed_up:.0f} times as fast as the optimum."


def _time(method: Callable[[Pixels], object], levels: Sequence[Pixels]) -> float:
    """The best of a few rounds, since other programs can only add to the time."""
    rounds = []
    for _ in range(_ROUNDS):
        start = time.process_time()
        for one in levels:
            method(one)
        rounds.append((time.process_time() - start) / len(levels))
    return min(rounds)
