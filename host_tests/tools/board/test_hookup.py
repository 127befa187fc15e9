"""The wiring advice, against the datasheets' pin tables and the chip models' ratings."""

import re
from pathlib import Path

import pytest

from board_text import chip, compiled
from picodim.board import load_board
from picodim.board.check.hookup import alike_chips, bus_parts, pin_rows
from picodim.board.check.report import describe_board
from picodim.design import design

DOCS = Path(__file__).parents[3] / "docs"
# Each package from pin 1, as its datasheet lists it.
PACKAGES = {
    "bd9267kut": " ".join(f"G{n} D{n} S{n}" for n in range(1, 9))
    + " S9 D9 G9 "
    + " ".join(f"S{n} D{n} G{n}" for n in range(10, 17))
    + " VREF5V LSP VCC STB GND COMP2 COMP1 DGND CS CLK DI DO VSYNC HSYNC ERR_DET DVDD",
    "bd9202efs": "LED1 PGND2 LED2 CP1 CP2 FAIL1 FAIL2 AGND CPUDI CPUDO CPUVDD CPUCLK CPUCS VCC "
    "VREG VREF ISET VSET TEST LED3 PGND3 LED4 LED5 PGND4 LED6 TOUT1 BRT RT CS OVP SWOUT PGND1 "
    "LOADSW UVLO CT_SYNC_OUT BCT_SYNC_OUT CT_SYNC_IN BCT_SYNC_IN COMP TOUT2 EN LED7 PGND5 LED8",
    "bd7844aefv": "I2CSEL A0 A1 A2 A3 OUT0 OUT1 OUT2 OUT3 GND OUT4 OUT5 OUT6 OUT7 OUT8 OUT9 OUT10 "
    "OUT11 GND OUT12 OUT13 OUT14 OUT15 GND RESETB SCL SDA VDD",
    "bd9421f": "REG75 N PGND CS FB VREF BS1 BS2 BS3 BS4 BS5 BS6 CL6 CL5 CL4 CL3 CL2 CL1 PWM OVP RT "
    "AGND STB VCC",
    "bd8118fm": "VCC LOADSW FAIL1 VREG PWM SYNC GND VDAC ISET LEDEN1 LEDEN2 LED1 N.C. LED2 LED3 "
    "N.C. LED4 N.C. N.C. FAIL2 PGND CS SWOUT EN OVP RT SS COMP",
}
PAGE_BOARDS = dict.fromkeys(PACKAGES, "bench") | {"bd9267kut": "fald16", "bd7844aefv": "sign224"}


def rows_of(board, name):
    (group,) = (group for group in alike_chips(board) if group.chip["type"] == name)
    return pin_rows(group)


def wiring(name, **keys):
    return {row.name: row.connection for row in rows_of(compiled(chip(name, **keys)), name)}


def spelt_out(text):
    """ "A0-A2, B" as A0, A1, A2 and B."""
    for item in text.split(", "):
        if run := re.fullmatch(r"(\D*)(\d+)-\D*(\d+)", item):
            first, last = int(run[2]), int(run[3])
            step = 1 if last > first else -1
            yield from (f"{run[1]}{n}" for n in range(first, last + step, step))
        else:
            yield item


def as_markdown(rows):
    return "\n".join(f"| {row.name} | {row.numbers} | {row.connection} |" for row in rows)


def ohms(text):
    return float(text.removesuffix("k")) * 1e3


@pytest.mark.parametrize("name", PACKAGES)
def test_every_pin_is_given_once_under_its_own_number(name):
    pins = []
    for row in rows_of(load_board("bench"), name):
        numbers, names = [*spelt_out(row.numbers)], [*spelt_out(row.name)]
        if row.numbers:
            names *= len(numbers) // len(names)
            pins += zip(map(int, numbers), names, strict=True)
    assert sorted(pins) == list(enumerate(PACKAGES[name].split(), 1))


@pytest.mark.parametrize("name", PACKAGES)
def test_each_chips_page_has_the_table_that_check_prints(name):
    table = as_markdown(rows_of(load_board(PAGE_BOARDS[name]), name))
    assert table in (DOCS / "chips" / f"{name}.md").read_text()


@pytest.mark.parametrize(
    ("name", "keys", "pins"),
    [
        ("bd9267kut", {"stb": 6}, "STB"),
        ("bd9202efs", {"vset": 22, "current_ma": 80}, "VSET"),
        ("bd9202efs", {"ct_sync": 9, "ct_sync_khz": 750}, "CT_SYNC_IN"),
        ("bd9202efs", {"bct_sync": 9, "bct_sync_khz": 750}, "BCT_SYNC_IN"),
        ("bd8118fm", {"vdac": 22, "current_ma": 50, "leden1": 6}, "EN PWM VDAC LEDEN1"),
        ("bd8118fm", {"sync": 22, "sync_khz": 400, "leden2": 6}, "SYNC LEDEN2"),
    ],
)
def test_a_pin_that_a_lost_supply_leaves_past_its_rating_has_a_series_resistor(name, keys, pins):
    table = wiring(name, **keys)
    assert all(re.search(r"\dk in series", table[pin]) for pin in pins.split())


@pytest.mark.parametrize(
    ("strings", "straps"),
    [(4, "ground ground"), (3, "VREG ground"), (2, "ground VREG"), (1, "VREG VREG")],
)
def test_the_leden_straps_follow_the_truth_table(strings, straps):
    table = wiring("bd8118fm", strings=strings)
    assert [table[pin].split(",")[0] for pin in ("LEDEN1", "LEDEN2")] == straps.split()


@pytest.mark.parametrize(("volts", "source_v"), [(1.5, 3.3), (3.0, 3.3), (4.0, 5.0)])
def test_a_divided_reference_has_the_board_files_voltage_and_time_constant(volts, source_v):
    text = wiring("bd9421f", vref=18, current_ma=100, reference_v=volts, filter_ms=3)["VREF"]
    upper, lower = map(ohms, re.search(r"(\S+) to a node with 1 uF and (\S+) to", text).groups())
    assert source_v * lower / (upper + lower) == pytest.approx(volts, rel=0.01)
    assert upper * lower / (upper + lower) * 1e-6 == pytest.approx(3e-3, rel=0.02)


def test_an_undivided_reference_comes_with_a_divider_that_caps_it():
    keys = {"vref": 18, "current_ma": 120}
    text = wiring("bd9421f", **keys)["VREF"]
    assert "pull-down at the Pico" in text and "cost 17%" in text  # 10k under 2k
    assert "stuck high gives 367 mA" in text  # 3.3 V / (3 x 3 ohm)
    volts = float(re.search(r"reference_v = ([\d.]+\d)", text)[1])
    assert 120 < volts / 9 * 1000 < 135
    assert "stuck" not in wiring("bd9421f", **keys, reference_v=volts)["VREF"]


@pytest.mark.parametrize(
    ("name", "given", "ovp_high"),
    [
        (
            "bd9202efs",
            {"vin": 24, "leds": 12, "led_ma": 150, "inductor_uh": 47, "rcs_ohms": 0.039},
            510e3,
        ),
        (
            "bd8118fm",
            {"vin": 12, "leds": 5, "led_ma": 50, "inductor_uh": 47, "rcs_ohms": 0.1, "ovp_v": 32},
            330e3,
        ),
        (
            "bd9421f",
            {
                "vin": 24,
                "vout": 40,
                "led_ma": 120,
                "fsw_khz": 200,
                "inductor_uh": 33,
                "rcs_ohms": 0.1,
            },
            150e3,
        ),
    ],
)
def test_the_example_converters_pass_the_worst_case(name, given, ovp_high):
    sheet, table = design(name, **given), wiring(name)
    assert (sheet.broken, sheet["ovp_high"]) == ([], ovp_high)
    assert f"{ovp_high / 1e3:g}k over" in table["OVP"]
    assert f"{given['inductor_uh']} uH, RCS {given['rcs_ohms'] * 1e3:g} mohm" in table["converter"]


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ("fald16", "DGND (56) ground"),
        ("edge16", "EN (41) GP6 (chip 0), GP9 (chip 1)"),
        ("bench", "under 7 V, its absolute maximum"),
        ("sign224", "840 ohm or less"),  # 120 ns / (0.8473 x 14 x 12 pF)
        ("sign224", "RESETB (25) GP6, with a 10k pull-down"),
        ("fald384", "3 x 74LVC138"),
        ("fald1152", "9 x 74LVC138"),
        ("fald1152", "2 more, whose output k"),
        ("fald1152", "buffer HSYNC and VSYNC with 74LVC244 on 3V3: 9 outputs"),
    ],
)
def test_check_prints_it(board, words):
    assert words in " ".join(describe_board(load_board(board)).split())


def test_a_small_board_is_sold_no_buffers():
    assert bus_parts(load_board("fald16")) == []
