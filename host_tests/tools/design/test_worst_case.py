"""A design that passes holds for a chip at either end of its datasheet's limits.

The limits here are copied from the datasheets, and applied to the parts that the design names.
"""

from contextlib import suppress
from itertools import product

import pytest

from picodim.design import CALCULATORS, design
from picodim.errors import PicodimError

# CS threshold, slowest clock, OVP threshold, the OVP pin's lowest troublesome level, LED pin rating
LIMITS = {
    "BD9202EFS": ((0.1, 0.3), 500 / 600, 2.15, 0.85 * 1.85, 60),
    "BD8118FM": ((0.3, 0.5), 250 / 300, 2.14, 1.56, 36),
    "BD9421F": ((0.35, 0.45), 0.95, 3.12, 2.88 - 0.25, 60),
}


def passing(chip):
    sheets = []
    for series, vin, leds, led_ma in product(("E24", "E96"), (9, 12, 24), range(3, 19), (20, 150)):
        with suppress(PicodimError):
            sheets.append(design(chip, series, vin=vin, leds=leds, led_ma=led_ma))
    sheets = [sheet for sheet in sheets if not sheet.broken]
    assert len(sheets) > 20
    return sheets


@pytest.mark.parametrize("chip", LIMITS)
def test_a_converter_that_passes_holds_at_every_limit(chip):
    (lowest_cs, highest_cs), slowest, highest_ovp, lowest_trouble, pin_rating = LIMITS[chip]
    for sheet in passing(chip):
        peak_a = sheet["input_current"] + sheet["ripple_current"] / slowest / 2
        assert peak_a <= lowest_cs / sheet["rcs"]
        assert sheet["part_rating"] >= highest_cs / sheet["rcs"]
        ratio = 1 + sheet["ovp_high"] / sheet["ovp_low"]
        assert highest_ovp * ratio <= pin_rating
        assert lowest_trouble * ratio >= sheet["vout"]
        if chip == "BD9202EFS":
            assert (2.1 + 0.2) * (1 + sheet["uvlo_high"] / sheet["uvlo_low"]) <= sheet["vin"]


def test_bd9202efs_parts_are_rated_for_its_highest_current_limit():
    given = {"leds": 12, "led_ma": 150, "vin": 24}
    sheet = design("BD9202EFS", **given)
    assert (sheet["rcs"], sheet.broken) == (0.039, [])
    assert sheet["part_rating"] > 7.7
    assert "7.692 A is above 6.5 A" in design("BD9202EFS", **given, rating_a=6.5).broken[0]


def test_bd8118fm_ovp_stays_under_its_pins_rating_even_if_that_leaves_no_room():
    sheet = design("BD8118FM", vin=12, leds=8, led_ma=150)
    assert 2.14 * (1 + sheet["ovp_high"] / sheet["ovp_low"]) <= 36
    assert "Open detection" in sheet.broken[0]
    asked = design("BD8118FM", vin=12, leds=5, led_ma=50, ovp_v=35)
    assert "above 36 V" in asked.broken[0]


def test_bd7844aefv_allows_for_a_spread_of_forward_voltage():
    complaint = design("BD7844AEFV", vin=10, leds=3, led_ma=75).broken[0]
    assert "127.3 mA is above 80 mA" in complaint  # (10 - 9.6 + 0.3) V / (3 + 2.5) ohm


def test_bd9421f_says_which_levels_a_fast_pwm_blanks():
    given = {"vin": 24, "leds": 12, "led_ma": 120}
    assert "66.67 %" in design("BD9421F", **given, pwm_hz=20_000).broken[0]  # 5 clocks of 7.5
    slower = design("BD9421F", **given, pwm_hz=1000)
    assert (slower.broken, "3.3%" in "".join(slower.notes)) == ([], True)


def test_bd8118fm_says_which_levels_a_fast_pwm_puts_past_its_shortest_pulse():
    sheet = design("BD8118FM", vin=12, leds=5, led_ma=50, pwm_hz=2000)
    assert "5.1%" in "".join(sheet.notes)  # 0.38% at 150 Hz


@pytest.mark.parametrize("inductor_uh", [15, 22, 33, 220])
def test_bd9421f_crossover_stays_under_a_tenth_of_the_switching_rate(inductor_uh):
    sheet = design("BD9421F", vin=24, leds=12, led_ma=120, inductor_uh=inductor_uh)
    assert sheet["crossover"] <= min(sheet["fsw"] / 10, sheet["rhp_zero"] / 4.5)


@pytest.mark.parametrize("chip", CALCULATORS)
@pytest.mark.parametrize(("vin", "vf", "led_ma"), [(12, 3.2, 50), (10, 3.2, 75), (18, 2.1, 70)])
def test_the_most_leds_in_a_string_passes_and_one_more_does_not(chip, vin, vf, led_ma):
    given = {"vin": vin, "vf": vf, "led_ma": led_ma}
    leds = 1 if chip == "BD7844AEFV" else 10
    most = design(chip, **given, leds=leds)["longest_string"]
    assert design(chip, **given, leds=most).broken == []
    with suppress(PicodimError):
        assert design(chip, **given, leds=most + 1).broken


@pytest.mark.parametrize("chip", LIMITS)
def test_the_capping_divider_reaches_the_reference_and_little_more(chip):
    sheet = design(chip, vin=12, leds=6, led_ma=100)
    high, low = sheet["cap_high"], sheet["cap_low"]
    assert 1 <= 3.3 * low / (high + low) / sheet["reference"] < 1.25
    assert high * low / (high + low) == pytest.approx(sheet["filter_r"], rel=0.15)
