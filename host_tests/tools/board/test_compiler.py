import codecs
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from board_text import CHIPS, board_text, chip, compiled, refusal, refusal_of
from picodim import paths
from picodim.board import board_warnings, compile_board, load_board, shipped_boards
from picodim.board.check.report import describe_board
from picodim.board.compiling.chips import CHIP_KEYS
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.errors import PicodimError

FALD16 = (paths.BOARDS / "fald16.toml").read_text()


def test_every_key_is_filled_in():
    board = compiled(i2c_main=None)
    assert 120 <= board["panel"].pop("max_pwm_hz") <= 1000
    assert board["panel"].pop("max_hz_by_phasing").keys() == {"aligned", "stagger", "scan"}
    assert board["panel"].pop("shortest_frame_us").keys() == {"aligned", "stagger", "scan"}
    assert board == {
        "format": 1,
        "name": "mine",
        "panel": {
            "columns": 1,
            "rows": 1,
            "pwm_hz": 120,
            "spread": 0.7,
            "absent": [],
            "gains": None,
        },
        "optics": {
            "lobes": [[1, 0.7, 0.7]],
            "contrast": 1000,
            "gamma": "srgb",
            "tolerance": 1,
            "peak_nits": None,
            "white_nits": 203,
        },
        "dimming": {
            "preset": "live",
            "brightness": 100,
            "power_limit": 100,
            "timeout_ms": 2000,
            "sleep": "never",
            "dither": False,
            "phasing": "aligned",
        },
        "console": {"uart": 0, "tx": 0, "rx": 1, "baud": 115200},
        "sync": {"hsync": 10, "vsync": 11, "input": None},
        "supply": {"enable": None, "active_high": True},
        "spi": {"main": {"id": 0, "sck": 2, "mosi": 3, "miso": 4, "hz": 8_000_000}},
        "i2c": {},
        "decoder": {},
        "chips": [
            {
                "type": "bd9267kut",
                "zones": [0] + [None] * 15,
                "bus": "main",
                "cs": 5,
                "decoder": None,
                "select": None,
                "cs_active_high": False,
                "read_bit": 1,
                "read_bit_position": 7,
                "lead_byte": None,
                "late_read": False,
                "spi_mode": 0,
                "lsb_first": False,
                "stb": None,
                "err": None,
                "sense_ohms": 3.0,
                "current_ma": 100,
                "max_current_ma": 100,
                "burst": True,
                "error_mask_hsync": 32,
                "soft_start_frames": 12,
                "headroom_v": 0.6,
                "detect": ["open", "short", "resistor", "mosfet"],
            }
        ],
    }


@pytest.mark.parametrize(
    ("name", "zones", "chips"),
    [
        ("fald16", 16, 1),
        ("fald384", 384, 24),
        ("fald1152", 1152, 72),
        ("bench", 42, 5),
        ("edge16", 16, 2),
        ("sign224", 224, 14),
    ],
)
def test_shipped_boards_light_each_zone_once(name, zones, chips):
    board = load_board(name)
    assert name in shipped_boards()
    assert (board["name"], len(board["chips"])) == (name, chips)
    assert sorted(zone for each in board["chips"] for zone in each["zones"]) == list(range(zones))
    assert json.loads(json.dumps(board)) == board
    assert board_warnings(board) == []


def test_fald384_tiles_run_row_by_row():
    for n, each in enumerate(load_board("fald384")["chips"]):
        corner = n // 6 * 4 * 24 + n % 6 * 4
        assert each["zones"] == [corner + c // 4 * 24 + c % 4 for c in range(16)]
        assert (each["decoder"], each["select"], each["cs"]) == ("main", n, None)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + FALD16.encode(),
        FALD16.encode("utf-16"),
        FALD16.encode("utf-16-le"),
        FALD16.encode("utf-16-be"),
        FALD16.encode("utf-32"),
        ("# Gr\xf6\xdfe\n" + FALD16).encode("cp1252"),
        FALD16.replace("\n", "\r\n").encode(),
        FALD16.replace("\n", "\r").encode(),
        FALD16.replace(" = ", "\xa0=\xa0").encode(),
        FALD16.upper().replace("FALD16", "fald16").encode(),
        FALD16.replace("bd9267kut", "BD9267").encode(),
        FALD16.replace("bd9267kut", "BD9267KUT-E2").encode(),
        FALD16.replace("cs = 5", 'cs = "GP5"').replace("stb = 6", 'stb = "gpio6"').encode(),
        FALD16.replace("8_000_000", "8e6").replace("sense_ohms", "sense-ohms").encode(),
    ],
    ids=range(14),
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "saved.toml").write_bytes(data)
    assert load_board(tmp_path / "saved.toml") == load_board("fald16")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnew = 1", "format = 2 is newer than this picodim"),
        ("[panel]", "[pannel]", "unknown section [pannel]; did you mean panel?"),
        ("columns", "colums", "[panel]: unknown key colums = 4; did you mean columns?"),
        (
            "\ncurrent_ma",
            "\ncurrent",
            "chip 0: unknown key current = 100; did you mean current_ma?",
        ),
        ("rows = 4", "rows = 4\nRows = 4", "[panel]: rows is given twice"),
        ("rows = 4", "", "[panel]: rows is missing"),
        ("rows = 4", "rows = 4.5", "rows = 4.5 must be a whole number, 1-2304"),
        ("rows = 4", "rows = true", "rows = true must be a whole number"),
        ("rows = 4", 'rows = "4"', 'rows = "4" must be a whole number, 1-2304, without quotes'),
        ("rows = 4", "rows = 577", "make 2308 zones; the limit is 2304"),
        ("spread = 0.7", "spread = nan", "[panel]: spread = nan must be a number, 0.1-4"),
        ("pwm_hz = 120", "pwm_hz = inf", "pwm_hz = inf must be a whole number, 80-1000"),
        ("pwm_hz = 120", "pwm_hz = 60", "pwm_hz = 60 must be a whole number, 80-1000"),
        ("8_000_000", "12_000_000", "[spi.main]: hz = 12000000 must be a whole number, 100000-"),
        ("[spi.main]", "[spi]", "[spi]: needs a name, as in [spi.main]"),
        ("[[chip]]", "[chip]", "needs a [[chip]] section, in double brackets"),
        ("[panel]", "[[panel]]", "[panel]: must be one section of keys"),
        ("bd9267kut", "bd9276", 'type = "bd9276" is unknown; did you mean bd9267kut?'),
        ('bus = "main"', 'bus = "mian"', 'bus = "mian" is no [spi] section; did you mean main?'),
        ("hsync = 10", "", "[sync]: hsync is missing; BD9267KUT needs hsync and vsync"),
        ("cs = 5", "cs = GP5", "in `cs = GP5`; put words in quotes"),
        ("cs = 5", "cs = 5\nburst = True", "write true and false in lower case"),
        ("3.0", "3,0", "write decimals with a point"),
        ("= 100", "= 100 mA", "leave the unit off"),
        ('"main"', "\u201cmain\u201d", "use straight quotes"),
        ("cs = 5", "cs = " + "[" * 5000, "nest too deeply"),
        (FALD16, "# nothing yet", "is empty"),
    ],
    ids=range(27),
)
def test_mistakes_are_named(old, new, message):
    assert message in refusal_of(FALD16.replace(old, new))


def test_files_that_cannot_be_boards(tmp_path):
    (tmp_path / "big.toml").write_text("#" * (2**20 + 1))
    (tmp_path / "sheet.xlsx").write_bytes(b"PK\x03\x04\x14\0\0\0")
    for name, message in [
        (tmp_path / "big.toml", "big.toml: is larger than the limit of 1 MiB"),
        (tmp_path / "sheet.xlsx", "sheet.xlsx: is not a text file"),
        (tmp_path / "absent.toml", "absent.toml: cannot be read: No such file"),
        (tmp_path, "cannot be read"),
        ("fald348", "fald348: no such file or board; did you mean fald384"),
    ]:
        with pytest.raises(PicodimError, match=message):
            load_board(name)


def test_too_many_chips_are_refused_before_their_keys_are_read():
    assert refusal(chip(), {"count": 144}) == "chip 1: makes 145 chips; the limit is 144"


_SCALARS = st.one_of(
    st.integers(-2, 130),
    st.booleans(),
    st.sampled_from([math.nan, math.inf, 0.5, 10**400, "", "main", "rows", "GP7", "51h", "a\nb"]),
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_any_value_gives_a_board_or_one_line(data):
    name = data.draw(st.sampled_from(list(CHIPS)))
    keys = st.sampled_from([key.name for key in (*CHIP_KEYS, *CHIP_TYPES[name].keys)])
    changes = data.draw(
        st.dictionaries(keys, _SCALARS | st.lists(_SCALARS, max_size=4), max_size=2)
    )
    text = board_text(chip(name, **changes), decoder_main={"address": [26], "enable": 27})
    try:
        assert describe_board(compile_board(text, "mine.toml")).startswith("mine: 1 x 1 zones")
    except PicodimError:
        assert refusal_of(text)
