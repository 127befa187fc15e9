import pytest

from board_text import chip, compiled, refusal

#  0  1  2  3
#  4  5  6  7
#  8  9 10 11
# 12 13 14 15
PANEL = {"columns": 4, "rows": 4}
FILLER = chip("bd7844aefv", zones=list(range(16)))


def zones(name="bd9267kut", count=1, **keys):
    """The used channels of each chip, with another chip lighting the rest of the panel."""
    laid_out = chip(name, count=count, cs=[5, 6, 7, 8][:count], **{"zones": None, **keys})
    chips = compiled(laid_out, FILLER, panel=PANEL)["chips"][:-1]
    return [[zone for zone in each["zones"] if zone is not None] for each in chips]


@pytest.mark.parametrize(
    ("layout", "flip", "first_six"),
    [
        ("rows", None, [0, 1, 2, 3, 4, 5]),
        ("columns", None, [0, 4, 8, 12, 1, 5]),
        ("serpentine-rows", None, [0, 1, 2, 3, 7, 6]),
        ("Serpentine Columns", None, [0, 4, 8, 12, 13, 9]),
        ("rows", "horizontal", [3, 2, 1, 0, 7, 6]),
        ("rows", "vertical", [12, 13, 14, 15, 8, 9]),
        ("serpentine-columns", "both", [15, 11, 7, 3, 2, 6]),
    ],
)
def test_orders_and_flips(layout, flip, first_six):
    assert zones(layout=layout, flip=flip)[0][:6] == first_six


def test_channels_run_on_from_chip_to_chip():
    assert zones("bd9202efs", 2, layout="columns", area=[1, 0, 3, 4]) == [
        [1, 5, 9, 13, 2, 6, 10, 14],
        [3, 7, 11, 15],
    ]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [[0, 1, 4, 5], [2, 3, 6, 7], [8, 9, 12, 13]]),
        ({"layout": "columns"}, [[0, 1, 4, 5], [8, 9, 12, 13], [2, 3, 6, 7]]),
        ({"layout": "serpentine-rows"}, [[0, 1, 4, 5], [2, 3, 6, 7], [10, 11, 14, 15]]),
        ({"tile_layout": "columns"}, [[0, 4, 1, 5], [2, 6, 3, 7], [8, 12, 9, 13]]),
        ({"tile_flip": "vertical"}, [[4, 5, 0, 1], [6, 7, 2, 3], [12, 13, 8, 9]]),
        ({"flip": "horizontal"}, [[3, 2, 7, 6], [1, 0, 5, 4], [11, 10, 15, 14]]),
    ],
)
def test_tiles(keys, expected):
    assert zones(count=3, tile=[2, 2], **keys) == expected


def test_paired_channels_share_each_zone_of_a_layout():
    assert zones("bd9202efs", paired=True, layout="columns") == [[0, 0, 4, 4, 8, 8, 12, 12]]


def test_unused_channels_and_shared_zones():
    board = compiled(chip("bd9202efs", zones=[1, -1, "Unused", 0, 1]), panel={"columns": 2})
    assert board["chips"][0]["zones"] == [1, None, None, 0, 1, None, None, None]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"zones": [0, 16]}, "zones[1] = 16 is off the panel, whose zones are 0-15"),
        ({"zones": [0, -2]}, 'zones[1] = -2 must be a zone number, -1 or "unused"'),
        ({"zones": [0] * 9}, "zones has 9 entries; 1 x 8 channels take 1-8"),
        ({"zones": [0, 1, 2, 3, 4, 6]}, "[panel]: zone 5 (column 1, row 1) has no channel, nor"),
        ({"zones": [0, 1], "paired": True}, "must name each zone twice running"),
        ({"zones": [0], "flip": "both"}, 'flip = "both" cannot be used with zones'),
        ({}, "zones is missing"),
        ({"tile": [4, 4]}, "tile = [4, 4] has 16 zones; one chip lights 8"),
        ({"tile": [3, 2]}, "tile = [3, 2] must divide the 4 x 4 zones"),
        ({"layout": "rows", "tile_flip": "both"}, 'tile_flip = "both" needs tile as well'),
        ({"layout": "rows", "area": [2, 0, 3, 1]}, "area = [2, 0, 3, 1] must be [left, top,"),
        ({"layout": "rows", "count": 3, "cs": [5, 6, 7]}, "count = 3 is too many; 2 fill 4 x 4"),
    ],
)
def test_bad_layouts(keys, message):
    assert message in refusal(chip("bd9202efs", **{"zones": None, **keys}), panel=PANEL)
