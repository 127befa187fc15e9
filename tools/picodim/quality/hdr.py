"""HDR pictures that need no file, and their score: the PSNR of PU21, with a peak of 256."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from picodim.optics import Hdr, Optics, Panel, Solution, Solver
from picodim.optics.levels import Floats, brightest_channel, decode, psnr_db, pu21
from picodim.optics.panel import show_plain
from picodim.optics.tone import Picture
from picodim.quality.off_model import true_lights
from picodim.quality.pictures import SIZE, load_levels
from picodim.quality.rig import Rig
from picodim.quality.scores import mean_power, raised_openings
from picodim.quality.solved import through

PEAK_NITS = 1000  # of the pictures, and of a panel whose board file gives none

_PU21_PEAK = 256
_HIGHLIGHT_POWER = 8  # only the top of a photograph's range is lifted
# A photograph, and the nits of its white before its highlights are lifted.
_GRADES = {"rocket.jpg": 30, "hubble_deep_field.jpg": 50, "coffee.png": 100, "camera.png": 200}


class HdrScore(NamedTuple):
    on_model_db: float
    off_model_db: float
    power: float


def pictures() -> list[Hdr]:
    """Each pixel's brightest colour."""
    graded = [lifted(*pair) for pair in zip(load_levels(_GRADES), _GRADES.values(), strict=True)]
    return [*graded, Hdr(brightest_channel(sunset(SIZE).nits)), _lamps()]


def lifted(levels: np.ndarray, white_nits: float) -> Hdr:
    light = decode(levels)
    return Hdr(white_nits * light + (PEAK_NITS - white_nits) * light**_HIGHLIGHT_POWER)


def sunset(size: tuple[int, int]) -> Hdr:
    """A sun over three ranges of hills. Its smooth sky shows any mottle or banding."""
    y, x = np.mgrid[0 : 1 : size[0] * 1j, 0 : size[1] / size[0] : size[1] * 1j]
    from_sun = np.hypot(x - 0.95, y - 0.47)[..., None]
    sky = np.multiply((2, 4, 12), 1 + 2 * y[..., None])
    sky += np.multiply((260, 80, 12), np.exp(-6 * from_sun - 4 * np.abs(y - 0.6)[..., None]))
    nits = sky + np.multiply((1000, 850, 500), np.clip((0.05 - from_sun) * 100, 0, 1))
    for ridge, (height, haze) in enumerate([(0.56, 0.12), (0.68, 0.03), (0.82, 0.004)]):
        crest = height + 0.04 * np.sin(4 * x + 2 * ridge) + 0.012 * np.sin(13 * x + 5 * ridge)
        nits = np.where((y > crest)[..., None], sky * haze, nits)
    return Hdr(np.minimum(nits, PEAK_NITS))


def _lamps() -> Hdr:
    """A dozen lamps and their glow, in a dim street."""
    y, x = np.indices(SIZE)
    nits = 0.2 + y / SIZE[0]
    for row, column, radius in np.random.default_rng(0).uniform((0, 0, 1), (*SIZE, 4), (12, 3)):
        nits += PEAK_NITS / (1 + (np.hypot(y - row, x - column) / radius) ** 2) ** 1.5
    return Hdr(np.minimum(nits, PEAK_NITS))


def compare(rig: Rig, sources: Sequence[Hdr], like: Solver) -> dict[str, HdrScore]:
    """`like` has the panel's `peak_nits`."""
    drive, optics = like.drive, like.optics
    trusting = Solver(replace(optics, tolerance=0), drive, like.power_weight)
    flat = [one.tone_mapped() for one in sources]
    full = drive.frame(drive.ceilings)
    ways: dict[str, tuple[Sequence[Picture], list[Solution]]] = {
        f"solver, tolerance {optics.tolerance:g}": (sources, list(map(like.solve, sources))),
        "solver, tolerance 0": (sources, list(map(trusting.solve, sources))),
        "tone-mapped to SDR, then solved": (flat, list(map(like.solve, flat))),
        "no dimming": (sources, [Solution(full, drive.duties(full))] * len(sources)),
    }
    return {name: _score(rig, sources, *way, optics) for name, way in ways.items()}


def _score(
    rig: Rig,
    sources: Sequence[Hdr],
    given: Sequence[Picture],
    solutions: Sequence[Solution],
    optics: Optics,
) -> HdrScore:
    drive = rig.describe().drive
    panel = Panel(drive.grid, sources[0].nits.shape[:2], optics)
    duties = [through(rig, drive, one) for one in solutions]
    errors: list[Floats] = []
    for source, picture, solution, zones in zip(sources, given, solutions, duties, strict=True):
        raised = raised_openings(picture, panel.backlight(solution.duties), optics)
        shown = show_plain(raised, true_lights(zones[None], panel)[0], optics.leakage)
        squares = (pu21(shown * (optics.peak_nits or 0)) - pu21(source.nits)) ** 2
        errors.append(np.array([squares[0].mean(), squares[1:].mean()]))
    on_model_db, off_model_db = (psnr_db(one, _PU21_PEAK) for one in np.mean(errors, axis=0))
    return HdrScore(on_model_db, off_model_db, mean_power(duties, panel))
