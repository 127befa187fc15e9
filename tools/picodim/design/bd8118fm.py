"""BD8118FM: a boost converter and four current sinks, dimmed as one."""

import numpy as np

from picodim.board.check.margins import bd8118fm_dim_levels
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.design import boost
from picodim.design.load import Load, current_accuracy, heat, led_load
from picodim.design.reference import pwm_reference
from picodim.design.sheet import Sheet

MAX_PIN_V = 36
LED_PIN_V, LED_PIN_MAX_V = 0.8, 0.9
GAIN = 3300
GATE_V = 5.0
GATE_PEAK_A = GATE_V / 3  # through SWOUT's typical 3 ohm
LOAD_SWITCH_W = 15 * 10e-3**2
RT_RANGE_OHMS = 62.6e3, 523e3
COPPER_PERCENT, RATED_W = (3, 34, 60), (2.2, 3.2, 3.5)


def calculate(sheet: Sheet) -> None:
    load = led_load(sheet, 4, LED_PIN_V, MAX_PIN_V * boost.OPEN_SHARE_OF_OVP)
    sheet.rate("vin", 4.5, 30)
    sheet.rate("led_current", high=0.15)
    _current(sheet, load)
    stage = boost.power_stage(
        sheet, load, _timing(sheet), 0.4, ocp_min_v=0.3, ocp_max_v=0.5, slowest=250 / 300
    )
    boost.over_voltage_with_open_detection(
        sheet,
        load,
        1.55,
        low_ohms=22e3,
        max_v=MAX_PIN_V,
        highest_pin_v=2.14,
        lowest_open_v=1.56,
        extra_v=LED_PIN_MAX_V - LED_PIN_V,
    )
    boost.lead_compensation(sheet, stage)
    _losses(sheet, load, stage)
    sheet.notes += [
        "Current follows the formula; the datasheet's board claims 50 mA where it gives 66 mA.",
        "The oscillator table's second '50 kohm' is read as 150 kohm.",
        "Gate loss is Ciss x 5 V x f x VCC, as the datasheet's total needs; it prints 5 V twice.",
        "Leave SS open: soft start follows EN, not PWM.",
    ]


def _oscillator_hz(rt_ohms: float) -> float:
    """With the datasheet's correction table, as board files are checked."""
    (oscillator,) = CHIP_TYPES["bd8118fm"].clocks
    return oscillator.internal_khz(rt_ohms / 1e3) * 1e3


def _current(sheet: Sheet, load: Load) -> None:
    sheet.section = "LED current"
    nominal_v = sheet.inputs.get("ref_v", 2.0)
    ohms_per_v = GAIN / load.string_a
    rset = sheet.part(
        "rset", "RSET", nominal_v * ohms_per_v, low=0.1 * ohms_per_v, high=2.0 * ohms_per_v
    )
    nominal_a = min(nominal_v, 2.0) * GAIN / rset
    sheet.add("nominal_current", f"Current at VDAC = {nominal_v:g} V", nominal_a, "A")
    current_accuracy(sheet, load.string_a, 0.06, 0.15)
    pwm_reference(sheet, "VDAC", load.string_a * rset / GAIN, 0.1, 2.0)
    sheet.board_keys |= {"strings": load.strings, "rset_kohms": rset / 1e3}


def _timing(sheet: Sheet) -> float:
    sheet.section = "Timing"
    wanted_hz = sheet.inputs.get("fsw_khz", 300) * 1e3
    ideal = 100e3
    for _ in range(5):  # the correction depends on the resistor, but so weakly that this converges
        ideal *= _oscillator_hz(ideal) / wanted_hz
    rt = sheet.part("rt", "RT", ideal, low=RT_RANGE_OHMS[0], high=RT_RANGE_OHMS[1])
    sheet.rate("rt", *RT_RANGE_OHMS, "the recommended limit")
    fsw_hz = sheet.add("fsw", "Switching frequency", _oscillator_hz(rt), "Hz")
    sheet.rate("fsw", 50e3, 550e3)
    pwm_hz = sheet.add("pwm", "Dimming frequency", sheet.inputs.get("pwm_hz", 150), "Hz")
    sheet.rate("pwm", high=20e3)
    if caution := bd8118fm_dim_levels(pwm_hz):
        sheet.notes.append(f"At {pwm_hz:g} Hz, {caution}.")
    sheet.board_keys |= {"rt_kohms": rt / 1e3, "pwm_hz": round(pwm_hz)}
    return fsw_hz


def _losses(sheet: Sheet, load: Load, stage: boost.Boost) -> None:
    inputs = sheet.inputs
    sheet.section = "Converter losses"
    path_ohms, crss_f = inputs.get("path_mohms", 200) / 1e3, inputs.get("crss_pf", 50) / 1e12
    gate_a = inputs.get("ciss_pf", 500) / 1e12 * GATE_V * stage.fsw_hz
    switching_w = load.vin**2 * crss_f * load.total_a * stage.fsw_hz / GATE_PEAK_A
    sheet.add("conduction_loss", "Coil and FET resistance", load.total_a**2 * path_ohms, "W")
    sheet.add("switching_loss", "Switching", switching_w, "W")
    sheet.add("esr_loss", "Capacitor ESR", sheet["capacitor_rms"] ** 2 * stage.esr_ohms, "W")
    gate_w = sheet.add("gate_loss", "Gate drive", gate_a * load.vin, "W")
    supply_w = sheet.add("supply_loss", "The chip's own supply", 10e-3 * load.vin, "W")

    sinks_w = (LED_PIN_V * load.strings + load.spread_v * (load.strings - 1)) * load.string_a
    rated_w = float(np.interp(inputs.get("copper_percent", 3), COPPER_PERCENT, RATED_W))
    # On every board the rating falls in a line to nothing at 150 C.
    heat(sheet, supply_w + gate_w + LOAD_SWITCH_W + sinks_w, rated_w, rated_w / 125, max_c=95)
