"""[optics], and the places of the grid that have no LED."""

import pytest

from board_text import chip, compiled, refusal

SQUARE = {"columns": 4, "rows": 4}
CORNERS = [0, 3, 12, 15]
INNER = [1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14]


def test_without_optics_the_spread_gives_one_lobe():
    board = compiled(panel={"spread": 0.9})
    usual = {"tolerance": 1, "peak_nits": None, "white_nits": 203}
    assert board["optics"] == {"lobes": [[1, 0.9, 0.9]], "contrast": 1000, "gamma": "srgb", **usual}
    assert board["panel"]["absent"] == []


def test_optics_are_kept_as_written():
    optics = {"lobes": [[0.25, 1.24, 1.3], [0.75, 5, 4]], "contrast": 3000, "gamma": 2.2}
    optics |= {"tolerance": 0.5, "peak_nits": 600, "white_nits": 100}
    assert compiled(optics=optics)["optics"] == optics


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"lobes": []}, "lobes = [] must be a list of 1-6"),
        ({"lobes": [[0.1, 1, 1]] * 7}, "lobes = [[0.1, 1, 1], "),
        ({"lobes": [1, 0.7, 0.7]}, "lobes[0] = 1 must be [share"),
        ({"lobes": [[1, 1, 1], [1, 0.7]]}, "lobes[1] = [1, 0.7] must be [share"),
        ({"lobes": [[0, 1, 1]]}, "lobes[0] = [0, 1, 1] must be"),
        ({"lobes": [[1, 1, -1]]}, "lobes[0] = [1, 1, -1] must be"),
        ({"gamma": "pq"}, 'gamma = "pq" must be "srgb" or a number, 1-4'),
        ({"contrast": 0}, "contrast = 0 must be a number"),
        ({"tolerance": 3.5}, "tolerance = 3.5 must be a number, 0-3"),
        ({"peak_nits": 0}, "peak_nits = 0 must be a number, 50-10000"),
        ({"peak_nits": 300, "white_nits": 400}, "white_nits = 400 must be from 10 to peak_nits"),
    ],
)
def test_bad_optics_are_refused(keys, start):
    assert refusal(optics=keys).startswith(f"[optics]: {start}")


def test_a_panel_without_corners_is_pointed_to_absent_and_then_works():
    assert refusal(chip(zones=INNER), panel=SQUARE).endswith("add [0, 3, 12, 15] to absent")
    board = compiled(chip(zones=INNER), panel={**SQUARE, "absent": [15, 0, 12, 3]})
    assert board["panel"]["absent"] == CORNERS


def test_a_layout_passes_over_absent_places():
    board = compiled(chip(zones=None, layout="rows"), panel={**SQUARE, "absent": CORNERS})
    assert board["chips"][0]["zones"] == INNER + [None] * 4


def test_a_tile_leaves_their_channels_unused():
    board = compiled(chip(zones=None, tile=[4, 4]), panel={**SQUARE, "absent": CORNERS})
    assert board["chips"][0]["zones"] == [None, 1, 2, None, *range(4, 12), None, 13, 14, None]


@pytest.mark.parametrize(
    ("absent", "message"),
    [
        ([16], "absent[0] = 16 is off the panel"),
        ([0, 3, 0], "absent lists zone 0 twice"),
        (list(range(16)), "absent lists every zone"),
        ([*CORNERS, 2], "zones[1] = 2 is listed in absent"),
    ],
)
def test_bad_absent_places_are_refused(absent, message):
    assert message in refusal(chip(zones=INNER), panel={**SQUARE, "absent": absent})
