import numpy as np

from picodim.preview.tiles import Views, compensated_picture

LEFT_HALF_LIT = np.array([[1.0] * 4 + [0.0] * 4])


def ends(tile):
    return np.asarray(tile.image)[0, [0, -1], 0].tolist()


def test_black_is_grey_only_where_the_backlight_is_on():
    views = Views(np.zeros((4, 4, 3), np.uint8), (80, 10), 0.7)
    assert ends(views.undimmed()) == [44, 44]  # sRGB of 0.025
    assert ends(views.dimmed(LEFT_HALF_LIT, "live")) == [44, 0]
    assert views.dimmed(LEFT_HALF_LIT, "live").caption == "power 50%"


def test_only_the_compensated_preset_is_drawn_with_raised_pixels():
    views = Views(np.full((4, 4, 3), 128, np.uint8), (8, 8), 0.7)
    half = np.full((2, 2), 0.5)
    assert ends(views.dimmed(half, "compensated")) == [128, 128]
    assert ends(views.dimmed(half, "live")) == [96, 96]  # sRGB of 0.5 x (0.025 + 0.975 x 0.216)


def test_half_the_light_doubles_each_colour():
    pixels = np.full((150, 7, 3), (0, 128, 160), np.uint8)
    raised = compensated_picture(pixels, np.full((2, 2), 0.5), 0.7)
    assert raised.shape == pixels.shape
    assert (raised == (0, 175, 218)).all()  # sRGB of 0.431 and 0.703
