import numpy as np
import pytest

from picodim.sim import panel
from picodim.sim.panel import Panel


def test_srgb_both_ways():
    levels = np.arange(256, dtype=np.uint8)
    assert panel.decode(levels)[[0, 10, 128, 255]] == pytest.approx([0, 0.003035, 0.21586, 1], 1e-3)
    assert (panel.encode(panel.decode(levels)) == levels).all()


@pytest.mark.parametrize("spread", [0, 0.05, 0.7, 5])
def test_all_on_is_uniform_to_the_corners(spread):
    assert Panel((3, 5), (31, 47), spread).backlight([1] * 15) == pytest.approx(1, abs=1e-5)


def test_a_zone_alone_and_with_its_neighbours():
    model, duties = Panel((9, 9), (81, 81), 0.7), np.zeros((9, 9))
    duties[4, 4] = 1
    assert model.backlight(duties)[40, 40] == pytest.approx(1 / (2 * np.pi * 0.7**2), abs=1e-3)
    duties[3:6, 3:6] = 1
    assert model.backlight(duties)[40, 40] == pytest.approx(0.96, abs=0.005)


def test_black_leaks_and_compensation_is_bounded_by_the_light():
    target, light = np.array([0, 0.2, 1]), np.full(3, 0.5)
    assert panel.show_plain(target, light) == pytest.approx([0.0005, 0.1004, 0.5])
    assert panel.show_compensated(target, light) == pytest.approx([0.0005, 0.2, 0.5])


def test_the_compensated_picture_restores_the_target_on_a_plain_panel():
    target, light = np.array([0, 0.01, 0.2, 0.9, 0.3]), np.array([0.5, 0.02, 0.5, 0.5, 0])
    shown = panel.show_plain(panel.decode(panel.compensate(target, light)), light)
    assert shown == pytest.approx([0.0005, 0.01, 0.2, 0.5, 0], rel=0.01)


def test_psnr_of_lightness():
    error = panel.lightness_error(np.array([0.184187]), np.array([0.112510]))  # L* 50 and 40
    assert panel.psnr_db(error) == pytest.approx(20, abs=0.01)
    assert panel.lightness(np.array([0.001, 1])) == pytest.approx([0.9033, 100], abs=1e-4)
