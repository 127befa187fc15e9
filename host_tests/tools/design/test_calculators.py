"""Expected values are the datasheets' worked examples and application boards, or worked by hand."""

import pytest

from picodim.design import design
from picodim.design.sheet import quantity

BD9421F = {"vin": 24, "vout": 40, "led_ma": 120, "strings": 6}
BD9421F |= {"fsw_khz": 200, "inductor_uh": 33, "efficiency": 0.9}
TWELVE_LEDS = {"vin": 24, "leds": 12, "led_ma": 120}
FIVE_LEDS = {"vin": 12, "leds": 5, "led_ma": 50}


def check(sheet, **expected):
    assert {key: sheet[key] for key in expected} == pytest.approx(expected, rel=0.004)


def test_bd9421f_converter_example():
    sheet = design("BD9421F", **BD9421F)
    check(sheet, input_current=1.33, ripple_current=1.45, peak_current=2.06, rt=75e3)
    check(sheet, rcs=0.1, cs_peak=0.206, current_limit=4.0, part_rating=5.0, valley_current=0.606)
    assert sheet.broken == []


def test_bd9421f_timer_examples():
    sheet = design("BD9421F", **TWELVE_LEDS)
    check(sheet, rt=100e3, soft_start=83.2e-3, latch_time=0.218, ovp_latch_time=1.75)
    check(sheet, creg=1e-6, discharge_time=0.6286, min_duty=0.4)
    assert sheet["gnd_short_latch_time"] == pytest.approx(0.2193, abs=1e-4)


def test_bd9421f_divider_ripple_and_compensation():
    sheet = design("BD9421F", **BD9421F, ovp_v=48, cout_uf=100, esr_mohms=100)
    check(sheet, ovp_high=150e3, ovp_low=10e3, ovp=48, ovp_release=44.8, scp=1.6)
    check(sheet, output_ripple=0.206 + 0.04, output_pole=28.65, rhp_zero=96_460)
    # 96460 x 0.1 x 0.72 / (5 x 28.65 x 4e-4 x 40 x 0.6) = 5050 ohm
    check(sheet, rfb1=5100, cfb1=1e-6, cfb2=1.8e-9)
    ideals = [sheet.rows[key].ideal for key in ("rfb1", "cfb1", "cfb2")]
    assert ideals == pytest.approx([5050, 1.089e-6, 1.961e-9], rel=0.001)


@pytest.mark.parametrize(("series", "rcl", "amps"), [("E24", 2.4, 0.125), ("E96", 2.49, 0.12048)])
def test_results_come_from_the_rounded_parts(series, rcl, amps):
    sheet = design("BD9421F", series, **BD9421F)
    check(sheet, rcl=rcl, nominal_current=amps, reference=0.36 * rcl)


def test_the_reference_filter():
    sheet = design("BD8118FM", vin=12, leds=5, led_ma=66, ref_v=1.65, filter_ms=1)
    # 82 kohm needs 1.64 V, so half duty: 3.3 V x 0.25 / (100 kHz x 1 ms)
    check(sheet, rset=82e3, filter_r=1e3, filter_ripple=8.25e-3, filter_settling=5e-3)


def test_bd9202efs_examples():
    sheet = design("BD9202EFS", vin=30, leds=12, led_ma=75, ovp_v=58, ref_v=1.56)
    check(sheet, ovp_high=560e3, ovp_low=20e3, ovp=58, ovp_release=43.5, open_detect=49.3)
    check(sheet, dissipation=1.875, rset=130e3, rt=51e3, brt=51e3)


def test_bd9202efs_application_board():
    sheet = design("BD9202EFS", vin=24, leds=12, led_ma=137, inductor_uh=47)
    check(sheet, rset=68e3, nominal_current=0.1371, ccp=27e-12, latch_time=54e-6)
    check(sheet, uvlo_high=91e3, uvlo_low=10e3, uvlo=19.19, uvlo_release=20.2)
    check(sheet, rlpf=100, lc_resonance=1565, rpc=100, capacitor_rms=1.096 * 0.6221)


def test_bd9202efs_pairs_channels_for_more_than_150_ma():
    sheet = design("BD9202EFS", vin=24, leds=12, led_ma=274, strings=4)
    assert (sheet["rset"], sheet.board_keys["paired"], sheet.broken) == (68e3, True, [])


def test_bd8118fm_examples():
    check(design("BD8118FM", **FIVE_LEDS, ovp_v=32), ovp_high=330e3, ovp=32, ovp_release=24.8)
    sheet = design("BD8118FM", vin=30, vout=30.5, led_ma=100, vf_spread=3, ambient_c=95)
    assert sheet["dissipation"] == pytest.approx(1.544, abs=1e-6)
    check(sheet, dissipation_limit=0.968)
    check(design("BD8118FM", **FIVE_LEDS, ambient_c=95, copper_percent=34), dissipation_limit=1.408)


@pytest.mark.parametrize(("khz", "kohms"), [(300, 100), (202, 150), (153, 200), (103, 300)])
def test_bd8118fm_oscillator_correction(khz, kohms):
    sheet = design("BD8118FM", **FIVE_LEDS, fsw_khz=khz)
    assert (sheet.rows["rt"].ideal, sheet["fsw"]) == pytest.approx((kohms * 1e3, khz * 1e3))


def test_bd9267kut():
    sheet = design("BD9267KUT", vin=12, leds=10, led_ma=100, short_v=10, ambient_c=75)
    assert (sheet["sense"], sheet["ledref"], sheet["soft_start_frames"]) == (3.0, 0x266, 12)
    # 25 V x (10k || 500k) / ((15k || 2M) + (10k || 500k))
    check(sheet, vout=32.6, lsp_high=15e3, short_detect=9.926, dissipation_limit=0.45)


def test_bd7844aefv_rounds_its_resistor_up():
    sheet = design("BD7844AEFV", vin=5, vf=2, led_ma=80, vf_spread=0)  # 35 ohm
    check(sheet, series=36, nominal_current=3 / 38.5, longest_string=2, series_dissipation=0.2186)
    assert sheet.broken == []


@pytest.mark.parametrize(("series", "widest_step"), [("E24", 1.16), ("E96", 1.04)])
def test_rounding_up_finds_the_next_value_anywhere_in_the_series(series, widest_step):
    for led_ma in range(1, 81):
        row = design("BD7844AEFV", series, vin=12, led_ma=led_ma).rows["series"]
        assert 0.999999 < row.value / row.ideal < widest_step


@pytest.mark.parametrize(
    ("chip", "edge"),
    [
        ("BD9421F", {"fsw_khz": 800}),
        ("BD9421F", {"ref_v": 0.6}),
        ("BD9202EFS", {"ovp_v": 55.8, "fsw_khz": 800, "ref_v": 2}),
        ("BD9267KUT", {"ref_v": 0.1}),
    ],
)
def test_rounding_does_not_cross_a_rating(chip, edge):
    assert design(chip, **TWELVE_LEDS, **edge).broken == []


@pytest.mark.parametrize(
    ("chip", "given", "complaint"),
    [
        ("BD9421F", BD9421F | {"vin": 8}, "Supply voltage: 8 V is below 9 V"),
        ("BD9421F", BD9421F | {"inductor_uh": 10}, "continuous mode"),
        ("BD9421F", BD9421F | {"rcs_ohms": 0.2}, "Peak coil current: 2.061 A is above 1.75 A"),
        ("BD9421F", BD9421F | {"rating_a": 3}, "Current limit: 4 A is above 3 A"),
        ("BD9421F", BD9421F | {"fsw_khz": 1000}, "above 800 kHz"),
        ("BD9421F", BD9421F | {"strings": 7}, "Strings: 7 is above 6"),
        ("BD9421F", BD9421F | {"ovp_v": 40}, "OVP releases at"),
        ("BD9421F", BD9421F | {"discharge_ms": 100}, "CREG"),
        ("BD9202EFS", TWELVE_LEDS | {"led_ma": 160}, "160 mA is above 150 mA"),
        ("BD9202EFS", TWELVE_LEDS | {"ambient_c": 85}, "above 2.34 W"),
        ("BD9202EFS", TWELVE_LEDS | {"vf_spread": 3}, "short detection"),
        ("BD9202EFS", TWELVE_LEDS | {"uvlo_v": 24}, "UVLO releases at"),
        ("BD9202EFS", TWELVE_LEDS | {"ovp_v": 44}, "Open detection from"),
        ("BD8118FM", TWELVE_LEDS, "39.2 V is above 30.6 V"),
        ("BD9267KUT", TWELVE_LEDS | {"pwm_hz": 60}, "VSYNC: 60 Hz is below 80 Hz"),
        ("BD9267KUT", TWELVE_LEDS | {"short_v": 20}, "LSP's range"),
        ("BD7844AEFV", {"vin": 24, "led_ma": 20}, "above 20 V"),
        ("BD7844AEFV", {"vin": 5, "led_ma": 100}, "above 80 mA"),
    ],
)
def test_a_broken_rating_is_named(chip, given, complaint):
    assert complaint in "\n".join(design(chip, **given).broken)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.0832, "s", "83.2 ms"),
        (999.97, "Hz", "1 kHz"),
        (-0.5, "A", "-500 mA"),
        (0.3, "%", "0.3 %"),
    ],
)
def test_quantities(value, unit, text):
    assert quantity(value, unit) == text
