import numpy as np
import pytest

import viewer
from picodim.optics import Lobe, Optics, Panel, compensate
from picodim.optics.cells import cell_grid, reduce_cells
from picodim.optics.levels import decode, encode

LOBES = (Lobe(0.5, 0.6, 1.1), Lobe(0.3, 2.5, 1.5), Lobe(0.4, 5, 5))
RANDOM = np.random.default_rng(0)


def test_lobes_and_absent_places_against_the_definition():
    duties, present = RANDOM.random((5, 7)), np.ones((5, 7))
    present.flat[[0, 17]] = 0
    panel = Panel((5, 7), (33, 50), Optics(LOBES, absent=(0, 17)))
    expected = viewer.light(duties, (33, 50), LOBES, present)
    assert panel.backlight(duties) == pytest.approx(expected, rel=1e-4)
    assert panel.backlight([duties, present])[1] == pytest.approx(1, abs=1e-5)


def test_gather_is_the_transpose_of_backlight():
    panel = Panel((5, 7), (20, 30), Optics(LOBES, absent=(3,)))
    duties, pixels = RANDOM.random((5, 7)), RANDOM.random((20, 30))
    assert np.vdot(panel.backlight(duties), pixels) == pytest.approx(
        np.vdot(duties, panel.gather(pixels)), rel=1e-5
    )


@pytest.mark.parametrize("gamma", ["srgb", 1.0, 2.2, 3.0])
def test_every_level_survives_decoding_and_encoding(gamma):
    levels = np.arange(256, dtype=np.uint8)
    assert decode(levels, gamma) == pytest.approx(
        viewer.luminance(levels, None if gamma == "srgb" else gamma), rel=1e-5
    )
    assert (encode(decode(levels, gamma), gamma) == levels).all()


def test_a_pixel_that_cannot_open_far_enough_keeps_its_hue():
    orange = np.full((4, 4, 3), (250, 160, 40), np.uint8)
    raised = compensate(orange, np.full((2, 2), 0.3), Optics.gaussian(0.7))
    shown, wanted = viewer.seen(raised, np.full((4, 4), 0.3))[0, 0], viewer.luminance(orange)[0, 0]
    assert shown[0] == pytest.approx(0.3)
    assert shown / shown[0] == pytest.approx(wanted / wanted[0], rel=0.03)


@pytest.mark.parametrize("size", [(1, 1), (5, 700), (67, 101), (1080, 1920)])
def test_cells_miss_no_pixel_at_any_size(size):
    for place in [(0, 0), (size[0] // 2, size[1] // 3), (size[0] - 1, size[1] - 1)]:
        pixels = np.full((*size, 3), 100, np.uint8)
        pixels[place] = (0, 0, 200)
        cells = reduce_cells(pixels, cell_grid((16, 24)))
        row, column = np.unravel_index(cells.peaks.argmax(), (64, 96))
        assert cells.peaks[row, column] == 200
        assert abs(row / 64 - place[0] / size[0]) <= max(1 / 64, 1 / size[0])
        assert abs(column / 96 - place[1] / size[1]) <= max(1 / 96, 1 / size[1])
        assert (cells.floors <= cells.means).all() and (cells.means <= cells.peaks).all()
