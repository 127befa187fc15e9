import numpy as np
import pytest

from picodim.sources.zones import pixel_levels, reduce_zones


@pytest.mark.parametrize("size", [(64, 96), (67, 101), (16, 24), (17, 500)])
def test_peaks_and_means_match_a_zone_by_zone_count(size):
    pixels = np.random.default_rng(1).integers(0, 256, (*size, 3), np.uint8)
    zones = reduce_zones(pixels, (16, 24))
    for row, column in np.ndindex(16, 24):
        area = pixels[
            row * size[0] // 16 : (row + 1) * size[0] // 16,
            column * size[1] // 24 : (column + 1) * size[1] // 24,
        ].max(axis=2)
        assert zones.peaks[row, column] == area.max()
        assert abs(int(zones.means[row, column]) - area.mean()) <= 0.5


def test_a_picture_smaller_than_the_grid_is_stretched():
    zones = reduce_zones(np.array([[10, 20], [30, 40]], np.uint8), (4, 6))
    expected = [[10, 10, 10, 20, 20, 20]] * 2 + [[30, 30, 30, 40, 40, 40]] * 2
    assert zones.peaks.tolist() == zones.means.tolist() == expected


@pytest.mark.parametrize(
    ("pixel", "zone"), [((0, 0), (0, 0)), ((1079, 1919), (15, 23)), ((541, 961), (8, 12))]
)
def test_one_blue_pixel_in_1080p_lights_its_zone_alone(pixel, zone):
    pixels = np.zeros((1080, 1920, 3), np.uint8)
    pixels[pixel] = (0, 0, 255)
    peaks = reduce_zones(pixels, (16, 24)).peaks
    assert peaks[zone] == peaks.sum() == 255


@pytest.mark.parametrize(("percent", "peak"), [(0, 250), (0.9, 250), (1, 200), (2, 90), (3, 10)])
def test_the_brightest_share_of_a_zone_is_disregarded(percent, peak):
    pixels = np.full((10, 20, 3), 10, np.uint8)  # two zones of 100 pixels
    pixels[0, 0, 0], pixels[5, 5, 1], pixels[9, 9, 2] = 250, 200, 90
    pixels[:, 10:12] = 255  # a fifth of the other zone
    zones = reduce_zones(pixels, (1, 2), ignore_percent=percent)
    assert zones.peaks.tolist() == [[peak, 255]]
    assert zones.means.tolist() == [[min(15, peak), 59]]


@pytest.mark.parametrize(
    "view",
    [
        lambda four: four[..., :3],
        lambda four: four[..., 2::-1],
        lambda four: four[..., :3].copy(),
        lambda four: four[2:5, :, :0:-1],
        lambda four: four[::-1, 1:, 1:],
        lambda four: four[:, ::-1, :3],
        lambda four: four.swapaxes(0, 1)[..., :3],
        lambda four: four[..., :3].copy()[:, :1],
    ],
    ids=[
        "RGBA",
        "BGRA",
        "RGB",
        "ABGR, a band",
        "ARGB, cropped",
        "mirrored",
        "turned",
        "one column",
    ],
)
def test_levels_do_not_depend_on_the_layout_in_memory(view):
    pixels = view(np.random.default_rng(2).integers(0, 256, (190, 177, 4), np.uint8))
    assert np.array_equal(pixel_levels(pixels), pixels.max(axis=2))


@pytest.mark.parametrize("lines", [257, 258])
def test_the_mean_of_a_tall_white_zone_does_not_overflow(lines):
    assert reduce_zones(np.full((lines, 2), 255, np.uint8), (1, 1)).means == 255
