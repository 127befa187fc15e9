"""Whatever came before, a picture that is held for a second gets the light of its own solution."""

from dataclasses import replace

import numpy as np
import pytest

import viewer
from picodim.optics import Drive, Optics, Solver
from picodim.quality import pictures, sim2

GRID, SIZE = (8, 12), (64, 96)
PANELS = {
    "usual": (Optics.gaussian(0.7), 100),
    "trusted": (replace(Optics.gaussian(0.7), tolerance=0), 100),
    "wide": (Optics(sim2.LOBES), 100),
    "limited": (Optics.gaussian(0.7), 25),
    "hdr": (replace(Optics.gaussian(0.7), peak_nits=400), 100),
}


def subtitle(random, picture):
    lettered, top = picture.copy(), random.integers(SIZE[0] - 4)
    lettered[top : top + 4, random.integers(30) : -random.integers(1, 30) : 2] = 255
    return [lettered] * random.integers(1, 12) + [picture]


def flash(random, picture):
    lit, (top, left) = picture.copy(), random.integers(SIZE)
    patch = lit[top : top + random.integers(1, 40), left : left + random.integers(1, 40)]
    patch[:] = np.clip(patch + random.choice([-200.0, -10, 4, 10, 30, 200]), 0, 255)
    return [lit] * random.integers(1, 40) + [picture] * random.integers(2)


def fade(random, picture):
    gains = np.linspace(1, random.uniform(0.1, 1.3), random.integers(2, 30))
    return [np.minimum(picture * gain, 255).astype(np.uint8) for gain in gains]


def pan(random, picture):
    step, axis = random.choice([-3, -1, 1, 2]), random.integers(2)
    return [np.roll(picture, step * count, axis) for count in range(random.integers(2, 12))]


def cut(random, picture):
    (levels,) = pictures.load_levels([random.choice(pictures.STANDARD[:4])], SIZE)
    return [(levels * random.choice([0, 0.2, 0.5, 1])).astype(np.uint8)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("panel", PANELS)
def test_light_has_no_memory(panel, seed):
    optics, power_limit = PANELS[panel]
    drive = Drive.ideal(np.ones(GRID, bool), power_limit)
    random, video, still = np.random.default_rng(seed), Solver(optics, drive), Solver(optics, drive)
    fps = (24, 10, 60, 24)[seed]
    (picture,) = cut(random, None)
    for _ in range(8):
        for event in random.choice([subtitle, flash, fade, pan, cut], random.integers(1, 4)):
            for picture in event(random, picture):  # noqa: B020  (the next event starts from it)
                video.follow(picture, 1 / fps)
        for _ in range(fps - 1):
            held = video.follow(picture, 1 / fps)
        got, own = (
            viewer.light(one.duties, SIZE, optics.lobes) for one in (held, still.solve(picture))
        )
        assert (np.abs(got - own) <= 0.1 * own + 0.01).all()
