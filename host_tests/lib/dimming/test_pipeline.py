"""Each stage of the engine, against what its settings promise."""

from array import array
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

FULL = 32767


def make(dimming, columns=1, rows=1, *, spread=0.7, gains=(), **changes):
    """An engine that does nothing but what `changes` ask."""
    plain = {"curve": "linear", "knee": 100, "strength": 100, "min_level": 0, "blend": 0, "halo": 0}
    keys = {**plain, "noise": 0, "cut": 100, "rise_ms": 0, "fall_ms": 0, **changes}
    grid = dimming.engine.Engine(columns, rows, spread=spread, gains=gains)
    grid.set_curve(keys["curve"], **{key: keys[key] for key in ("knee", "strength", "min_level")})
    grid.set_spatial(blend=keys["blend"], halo=keys["halo"])
    grid.set_temporal(**{key: keys[key] for key in ("noise", "cut", "rise_ms", "fall_ms")})
    return grid


def show(grid, levels, has_means=False):
    grid.take(2 if has_means else 1, bytearray(levels))
    return advance(grid)


def advance(grid):
    grid.advance()
    return np.array([grid.records[grid.route(zone)] for zone in range(grid.zones)]) / FULL


LEVELS = np.arange(256) / 255
DECODED = np.where(LEVELS <= 0.04045, LEVELS / 12.92, ((LEVELS + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize(
    ("keys", "wanted", "tolerance"),
    [
        ({"curve": "srgb"}, DECODED, 0.6 / FULL),
        ({"curve": "linear"}, LEVELS, 1 / FULL),
        ({"curve": "soft"}, (LEVELS + DECODED) / 2, 2 / FULL),
        ({"knee": 35}, np.minimum(LEVELS / 0.35, 1), 1 / 255),
        ({"strength": 40}, 0.6 + 0.4 * LEVELS, 1 / 256),
        ({"strength": 0}, np.ones(256), 0),
        ({"min_level": 20}, np.maximum(LEVELS, 0.2), 1 / FULL),
    ],
)
def test_curves(dimming, keys, wanted, tolerance):
    assert show(make(dimming, 256, **keys), range(256)) == pytest.approx(wanted, abs=tolerance)


@pytest.mark.parametrize(("blend", "level"), [(0, 200), (25, 175), (100, 100)])
def test_blend_goes_from_peak_to_mean(dimming, blend, level):
    assert show(make(dimming, blend=blend), [200, 100], True) == pytest.approx([level / 255], 1e-3)


@pytest.mark.parametrize("halo", [50, 69, 90])
def test_neighbours_bring_a_lone_highlight_to_the_halo_setting(dimming, halo):
    levels = np.zeros((7, 7), np.uint8)
    levels[3, 3] = 255
    light = show(make(dimming, 7, 7, halo=halo), levels.tobytes()).reshape(7, 7)
    centre = gaussian_filter(light, 0.7, mode="constant")[3, 3]
    assert 0.95 * halo <= 100 * centre <= halo  # zones beyond the next would add 4%


@given(st.integers(1, 6), st.integers(1, 5), st.sampled_from([(0.7, 1), (1.3, 2)]), st.data())
def test_a_full_halo_is_the_maximum_nearby_and_does_not_wrap(dimming, columns, rows, light, data):
    spread, reach = light
    levels = data.draw(st.binary(min_size=columns * rows, max_size=columns * rows))
    padded = np.pad(np.reshape(list(levels), (rows, columns)), reach)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (2 * reach + 1,) * 2)
    grid = make(dimming, columns, rows, spread=spread, halo=100)
    assert show(grid, levels) == pytest.approx(windows.max((2, 3)).ravel() / 255, abs=1e-4)


@pytest.mark.parametrize("hz", [80, 120, 480, 1000])
def test_rise_and_fall_take_their_milliseconds_at_any_rate(dimming, hz):
    grid = make(dimming, rise_ms=100, fall_ms=400)
    grid.set_period(round(1e6 / hz))
    show(grid, [0])
    for level, time_ms in ((255, 100), (0, 400)):
        lights = [show(grid, [level])[0] for _ in range(3 * hz)]
        frames = 1 + next(n for n, light in enumerate(lights) if abs(light - level / 255) <= 0.1)
        assert frames * 1000 / hz == pytest.approx(time_ms, abs=1000 / hz + 2)
        assert lights[-1] == level / 255


def test_a_scene_cut_skips_the_easing_but_a_local_change_does_not(dimming):
    grid = make(dimming, 10, cut=12, rise_ms=500, fall_ms=500)
    show(grid, [0] * 10)
    assert show(grid, [255] + [0] * 9)[0] < 0.05
    assert list(show(grid, [255] * 10)) == [1] * 10


def test_noise_is_gated_yet_a_small_real_fall_arrives(dimming):
    grid = make(dimming, noise=4)
    lights = [show(grid, [100 + step])[0] for step in [2, -2, 0, 2, -1, 1, -2, 2] * 3]
    assert np.ptp(lights) == 0
    assert [show(grid, [99])[0] for _ in range(60)][-1] == pytest.approx(99 / 255, abs=1e-4)


def test_linear_duties_skip_curve_and_filters_but_not_gains(dimming):
    grid = make(dimming, 3, gains=[32768, 16384, 32768], curve="srgb", halo=100, rise_ms=500)
    grid.take(3, bytearray(np.array([16384, 65535, 0], "<u2").tobytes()))
    assert advance(grid) == pytest.approx([0.25, 0.5, 0], abs=1e-4)


@given(st.lists(st.integers(0, 65535), min_size=1, max_size=40), st.integers(0, 65536))
def test_the_power_limit_holds_and_wastes_little(dimming, duties, limit):
    grid = make(dimming, len(duties))
    grid.take(3, bytearray(np.array(duties, "<u2").tobytes()))
    scale = grid.advance(65536, limit)
    wanted = np.mean(duties) / 65536
    given_power = grid.light_sum() / len(duties) / 32768 * scale / 65536
    assert min(wanted, limit / 65536) - 1e-4 <= given_power <= limit / 65536


@pytest.mark.parametrize(("lightness", "luminance"), [(0, 0), (5, 0.00554), (50, 0.1842), (100, 1)])
def test_brightness_is_cie_lightness(dimming, lightness, luminance):
    grid, chip = make(dimming), dimming.codes.Codes([(1, 16)])
    chip.set_route(2, grid.route(0))
    grid.fill(FULL)
    scale = grid.advance(dimming.curves.luminance(lightness))
    dimming.fused.pack(chip.buffer, 0, grid.records, scale)
    assert np.frombuffer(chip.buffer, "<u2")[2] / 65536 == pytest.approx(luminance, abs=5e-5)


def test_dither_averages_to_a_level_between_codes(dimming):
    grid, chip, residues = make(dimming), dimming.codes.Codes([(2, 8)]), bytearray(2)
    chip.set_route(3, grid.route(0))
    grid.fill(round(10.25 / 256 * 32768))
    grid.advance()
    codes = []
    for _ in range(64):
        dimming.extras.dither(chip.buffer, 0, grid.records, 65536, residues)
        codes.append(np.frombuffer(chip.buffer, "<u2")[2:4].copy())
    assert list(np.mean(codes, axis=0)) == [0, 10.25]
    assert set(np.ravel(codes)) == {0, 10, 11}


@pytest.mark.parametrize(
    ("name", "step", "picture"),
    [
        ("walk", 4, "... .#. ..."),
        ("walk", 9, "#.. ... ..."),
        ("rows", 1, "... ### ..."),
        ("columns", 2, "..# ..# ..#"),
        ("checker", 0, "#.# .#. #.#"),
        ("ramp", 0, ".+# .+# .+#"),
        ("box", 2, "... ... ..#"),
        ("box", 3, "... .#. ..."),
    ],
)
def test_patterns(dimming, name, step, picture):
    grid = make(dimming, 3, 3)
    sheet = SimpleNamespace(columns=3, rows=3, zones=9, target=array("H", [0] * 9))
    dimming.patterns.PATTERNS[name][0](sheet, step)
    grid.load_lights(sheet.target)
    drawn = "".join(".+#"[round(2 * light)] for light in advance(grid))
    assert drawn == picture.replace(" ", "")
