"""The forms that a luminance CSV may take beside a grid and a list, and what it may leave out."""

import re

import pytest

from board_text import board_text, chip
from picodim.board import board_warnings, load_board
from picodim.board.tables.luminance import gains_from_csv, luminances_from_csv
from picodim.errors import PicodimError

VALUES = [500, 480, 510, 520, 490, 600, 610, 505, 495, 590, 620, 500, 470, 515, 525, 485]
NINE = [100, 200, 300, 400, 500, 600, 700, 800, 900]


def lines(form, values=VALUES, first=0):
    return "".join(
        form.format(zone=n + first, row=n // 4 + first, column=n % 4 + first, value=value) + "\n"
        for n, value in enumerate(values)
    )


def grid(values, columns=4):
    rows = (values[n : n + columns] for n in range(0, len(values), columns))
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "row,column,value\n" + lines("{row},{column},{value}"),
        lines("{row},{column},{value}"),
        lines("{row};{column};{value},0", first=1),
        "Col,Row,note,Nits\n" + lines("{column},{row},ok,{value}", first=1),
        lines("{value}"),
        "Luminance\n" + lines("{value}"),
        lines("{value},0"),
        "Lv,x,y,z\n" + grid(VALUES),
        "x,value\n" + lines("{zone},{value}"),
        lines("{zone},{value}", first=1),
        "zone,Lv,x,y\n" + lines("{zone},{value},0.31,0.33", first=1),
        "Lv,x,y\n" + lines("{value},0.3127,0.3290"),
        "No.;x;y;Lv [cd/m2]\n" + lines("{zone};0,313;0,329;{value},0", first=1),
        lines("{value},0.3127,0.3290"),
        "Lv,x,y\ncd/m\xb2,-,-\n" + lines("{value},0.3127,0.3290"),
        "value,T,zone\n[nit],[\xb0C],\n" + lines("{value},25,{zone}"),
        "column;row;L\n;;cd/m^2\n" + lines("{column};{row};{value}"),
        "1,2,3,4\nnits,nits,nits,nits\n" + grid(VALUES),
        "zone,value,note\n" + lines('{zone},{value},"warm;\r\nread at 25 ""C"""'),
        '"27 inch, with no closing quote\n' + lines('"{zone}","{value}"'),
    ],
    ids=range(20),
)
def test_every_form_gives_each_zone_its_value(text):
    assert luminances_from_csv(text, 4, 4) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        grid(NINE, 3),
        ",1,2,3\n1,100,200,300\n2,400,500,600\n3,700,800,900",
        lines("{value}", NINE),
        "Lv,x,y\n" + lines("{value},0.31,0.33", NINE),
        "row,column,value\n" + "".join(f"{n // 3 + 1},{n % 3 + 1},{NINE[n]}\n" for n in range(9)),
        "row,column,value\n"
        + "".join(f"{n // 3 * 3 + 1},{n % 3 * 3 + 1},{NINE[n]}\n" for n in range(9)),
    ],
    ids=range(6),
)
def test_nine_points_are_interpolated(text):
    # On 9 x 9 zones the points fall on rows and columns 1, 4 and 7, and these lie in a plane.
    steps = [0, 0, 1, 2, 3, 4, 5, 6, 6]
    plane = [100 + 100 * down + 100 * across / 3 for down in steps for across in steps]
    assert luminances_from_csv(text, 9, 9) == pytest.approx(plane)


def test_a_strip_takes_a_few_points():
    expected = [10, 10, 20, 30, 40, 40, 40, 40, 40]
    assert luminances_from_csv("10,40,40", 9, 1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3,4\n" + grid(VALUES[:12]), "line 1: 1, 2, 3... must be a heading, and then a row"),
        ("0,1,2,3\n" + grid([v / 500 for v in VALUES[:12]]), "must be a heading"),
        ("1,500,480,510\n2,490,600,610\n3,495,590,620\n4,470,515,525", "must be row numbers"),
        (grid(VALUES[:12]), "hold 3 rows of 4; expected a grid of 4 rows of 4"),
        (grid(VALUES[:12], 3), "line 1: has 3 values; the panel has 4 columns"),
        (lines("{value}", VALUES[:15]), "hold 15 luminances; the panel has 16 zones"),
        (lines("{zone},{value}", VALUES[:3]), "zone 3 has no luminance"),
        (lines("{row},{column},{value}", VALUES[:12]), "zone 12 has no luminance"),
        (lines("{row},{column},{value}") + "1,1,500", "repeats the zone of line 6"),
        (lines("{row},{column},{value}") + "4,1,500", '"4" must be a row, 0-3'),
        ('zone,value,note\n0,500,"two\nlines"\n0,400,', 'line 4: "0" repeats the zone of line 2'),
    ],
    ids=range(11),
)
def test_something_missing_is_never_taken_for_another_form(text, message):
    with pytest.raises(PicodimError, match=re.escape(message)):
        gains_from_csv(text, 4, 4)


@pytest.mark.parametrize("gap", ["", "-", 0, None])
@pytest.mark.parametrize("form", [None, "{zone},{value}", "{row},{column},{value}", "{value}"])
def test_absent_places_need_no_value(form, gap):
    absent = [0, 3, 12, 15]
    values = [gap if zone in absent else value for zone, value in enumerate(VALUES)]
    text = (
        re.sub(r".*None\n", "", lines(form, values)) if form else grid(values).replace("None", "")
    )
    expected = [0 if zone in absent else value for zone, value in enumerate(VALUES)]
    assert luminances_from_csv(text, 4, 4, absent) == expected


@pytest.mark.parametrize("reading", [3, 200])
def test_a_dead_zone_is_named_and_does_not_dim_the_rest(tmp_path, reading):
    values = [*VALUES[:5], reading, *VALUES[6:]]
    (tmp_path / "m.csv").write_text(grid(values))
    panel = {"columns": 4, "rows": 4, "luminance_csv": "m.csv"}
    (tmp_path / "b.toml").write_text(board_text(chip(zones=list(range(16))), panel=panel))
    board = load_board(tmp_path / "b.toml")
    assert board["panel"]["gains"] == [min(round(470 / value, 4), 1) for value in values]
    assert any("zone 5 (column 1, row 1) is dead" in line for line in board_warnings(board))


def falling_off(shape):
    return [round(500 * shape(c / 11.5 - 1, r / 7.5 - 1)) for r in range(16) for c in range(24)]


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y: 0.68 ** ((abs(x) == 1) + (abs(y) == 1)),
        lambda x, y: 0.4 ** ((abs(x) == 1) + (abs(y) == 1)),
        lambda x, y: (1 + x * x + y * y) ** -2,
    ],
)
def test_dim_corners_are_evened_out_as_in_the_first_release(shape):
    values = falling_off(shape)
    assert gains_from_csv(grid(values, 24), 24, 16) == [round(min(values) / v, 4) for v in values]


@pytest.mark.parametrize(
    "dead",
    [[0], [5], range(24, 48), [24 * row + column for row in range(4, 8) for column in range(4)]],
)
def test_a_dead_corner_row_or_block_is_found_among_dim_edges(dead):
    values = falling_off(lambda x, y: 0.68 ** ((abs(x) == 1) + (abs(y) == 1)))
    values = [30 if zone in dead else value for zone, value in enumerate(values)]
    assert gains_from_csv(grid(values, 24), 24, 16)[8 * 24 + 12] == 0.462
