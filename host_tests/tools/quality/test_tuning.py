"""The example and every line of the tuning table in dimming.md, as they stand there."""

import re
from pathlib import Path

import numpy as np
import pytest

import viewer
from picodim.quality import dark
from picodim.quality.rig import Rig

PAGE = (Path(__file__).parents[3] / "docs" / "reference" / "dimming.md").read_text()
SIZE = (64, 96)


def spot(ground=0):
    levels = np.full(SIZE, ground, np.uint8)
    levels[32:36, 48:52] = 255
    return levels


def halo(rig):
    """How far the light just outside a highlight stands above that of the black far from it."""
    light = viewer.light(rig.cut_to(spot()), SIZE)
    return np.cbrt(light[34, 54] + 1e-3) - np.cbrt(light[0, 0] + 1e-3)


def halo_light(rig):
    return viewer.light(rig.cut_to(spot()), SIZE)[34, 56]


def shadow_loss(rig):
    return 1 - rig.cut_to(np.full(SIZE, 45, np.uint8)).mean()


def pumping(rig):
    """The swing of the light while a dark picture wavers by more than a cut."""
    rig.cut_to(np.full(SIZE, 80, np.uint8))
    means = []
    for level in (40, 80, 40):
        rig.send(np.full(SIZE, level, np.uint8))
        rig.board.run(0.1)
        means.append(rig.duties().mean())
    return np.ptp(means)


def lag(rig):
    rig.cut_to(np.zeros(SIZE, np.uint8))
    rig.send(spot())
    rig.board.run(0.021)
    return 1 - rig.duties()[8, 12]


def trail(rig):
    rig.cut_to(spot())
    rig.send(np.zeros(SIZE, np.uint8))
    rig.board.run(0.1)
    return rig.duties()[8, 12]


def star_power(rig):
    return rig.cut_to(dark.scenes()["star field"]).mean()


MEASURES = {
    "halos that stand out against black": halo,
    "halos that reach too far": halo_light,
    "lost shadow detail": shadow_loss,
    "light that pumps in fades and flickering scenes": pumping,
    "light that lags behind motion": lag,
    "light that trails behind motion": trail,
    "a star field that lights the whole panel": star_power,
}
TABLE = PAGE.partition("| If you dislike |")[2].partition("\n\n")[0].splitlines()[2:]
ROWS = [[cell.strip() for cell in line.split("|")[1:3]] for line in TABLE]


def test_the_example_for_the_compensated_preset_gives_its_picture_back():
    names = {}
    exec(re.search(r"```python(.*?)```", PAGE, re.DOTALL)[1], names)
    shown = viewer.seen(names["raised"], viewer.light(names["duties"], (90, 160)))
    assert names["duties"].mean() < 0.25
    assert viewer.psnr_db(shown, names["picture"]) > 55


def test_every_line_is_tried():
    assert [dislike for dislike, _ in ROWS] == list(MEASURES)


@pytest.mark.parametrize(
    ("dislike", "cure"), [(dislike, one) for dislike, cures in ROWS for one in cures.split(" or ")]
)
def test_the_cure_takes_away_a_third_or_more(start, dislike, cure):
    rig = Rig(start("fald384"))
    before = MEASURES[dislike](rig)
    for words in re.findall(r"`(.*?)`", cure):
        if words.startswith("--ignore-brightest"):
            rig.ignore_percent = float(words.split()[1])
        else:
            rig.configure(words)
    assert MEASURES[dislike](rig) < before * 2 / 3
