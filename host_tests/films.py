"""Simulated films of the calibration sequence, made without running a board, and their scoring."""

from contextlib import closing

import numpy as np
from PIL import Image

from board_text import board_text, chip
from picodim.board import load_board
from picodim.calibrate.sequence import STEP_S, sequence
from picodim.cli import main
from picodim.optics.levels import decode, lightness_error, psnr_db
from picodim.quality.pictures import load_levels
from picodim.sim.filming.camera import Camera
from picodim.sim.filming.scene import load_scene
from picodim.sim.filming.truth import TruePanel


def true_panel(board, **keys):
    return TruePanel(board, {**load_scene(None)["panel"], **keys})


def film(path, panel, *, step_s=STEP_S, jitter=0.1, lead_s=1.0, part=slice(None), **keys):
    """Each step's length is off by `jitter`, rms. White comes before and after, as on a board."""
    zones, chance = len(panel.places), np.random.default_rng(1)
    with closing(Camera(panel, {**load_scene(None)["camera"], **keys}, path)) as camera:
        camera.watch(0, np.ones(zones))
        now_s = lead_s
        for step in sequence(zones)[part]:
            camera.watch(now_s, step.duties)
            now_s += step_s * np.exp(chance.normal(0, jitter))
        camera.watch(now_s, np.ones(zones))
    return path


def evened(fitted, panel):
    """The true light of each place that has any, once the fitted gains are applied."""
    gains = np.array(fitted["panel"]["gains"])
    light = gains * np.bincount(panel.places, panel.brightness, len(gains))
    return light[light > 0]


def unevenness(fitted, panel):
    return evened(fitted, panel).std() / evened(fitted, panel).mean()


def solved_db(fitted_path, panel, folder):
    """What a viewer gets on the true panel from `preview --solve` with the fitted file."""
    pictures = load_levels()
    (folder / "pictures").mkdir()
    for number, levels in enumerate(pictures):
        Image.fromarray(levels).save(folder / "pictures" / f"{number}.png")
    outputs = {"-o": "sheets", "--compensated": "raised", "--duties": "duties.csv"}
    words = [word for flag, name in outputs.items() for word in (flag, folder / name)]
    assert run("preview", folder / "pictures", "--solve", "--board", fitted_path, *words) == 0

    fitted = load_board(fitted_path)
    grids = np.loadtxt(folder / "duties.csv", delimiter=",").reshape(len(pictures), -1)
    errors = []
    for levels, duties, path in zip(
        pictures, grids, sorted((folder / "raised").iterdir()), strict=True
    ):
        light = panel.light((duties * fitted["panel"]["gains"])[panel.places])
        light = np.asarray(Image.fromarray(light).resize(levels.shape[::-1], Image.BICUBIC))
        opening = 0.001 + 0.999 * decode(np.asarray(Image.open(path).convert("L")))
        shown = light / evened(fitted, panel).mean() * opening
        errors.append(lightness_error(shown, decode(levels)))
    return psnr_db(np.mean(errors))


def run(*words):
    return main([str(word) for word in words])


def grid_board(path, columns, rows, **panel):
    """A board file whose wiring is only a guess."""
    count = -(-columns * rows // 16)
    chips = chip(count=count, cs=None, decoder="main", zones=None, layout="rows")
    decoder = {"address": [16, 17, 18, 19, 20, 21, 22], "enable": 5}
    panel = {"columns": columns, "rows": rows, **panel}
    path.write_text(board_text(chips, panel=panel, decoder_main=decoder, i2c_main=None))
    return load_board(path)


def true_zones(board, panel):
    """By chip and channel, the place that is really lit."""
    return [
        [None if z is None or not panel.brightness[z] else panel.places[z] for z in each["zones"]]
        for each in board["chips"]
    ]
