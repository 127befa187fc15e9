"""BD9267KUT: sixteen external MOSFETs, each with a sense resistor, on an outside LED supply."""

import math

from picodim.board.check.margins import HEADROOM_TOLERANCE
from picodim.design.load import Load, heat, led_load, lowest_string
from picodim.design.sheet import Sheet

HEADROOMS_V = (0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.5)
MOSFET_V = 0.3  # what the chip's defaults leave across it: 0.6 V of headroom, 0.3 V of sense
MAX_DRAIN_V = 40
VOLTS_PER_CODE = 2 / 4095
RESISTOR_SHORT_V = 0.2
MASKS_HSYNC = 4 + 8 + 32  # the wait for a tick of the counter, the PWM mask and the error mask

# Inside the chip, LSP sits on a divider from 5 V; the short threshold is five times its voltage.
LSP_UPPER_OHMS, LSP_LOWER_OHMS, LSP_GAIN_V = 2e6, 500e3, 5 * 5.0
DEFAULT_SHORT_V = 5.0


def calculate(sheet: Sheet) -> None:
    nominal_v = sheet.inputs.get("ref_v", 0.3)
    enough = (volts for volts in HEADROOMS_V if volts >= round(nominal_v + MOSFET_V, 6))
    headroom_v = next(enough, HEADROOMS_V[-1])
    load = led_load(sheet, 16, headroom_v, MAX_DRAIN_V)
    sheet.rate("vin", 9, 35)
    sheet.add("headroom", "Error amplifier reference", headroom_v, "V")
    sheet.board_keys["headroom_v"] = headroom_v
    sense_v = _current(sheet, load, nominal_v)
    least_v, most_v = (headroom_v * (1 + sign * HEADROOM_TOLERANCE) for sign in (-1, 1))
    sheet.rate("reference", high=least_v, limit="the error amplifier's reference at its lowest")
    _timing(sheet)
    lowest_string(sheet, "Drain", most_v + load.spread_v, 0.9 * _short_detection(sheet))

    heat(sheet, 5e-3 * load.vin, rated_w=0.75, w_per_c=6e-3)
    mosfet_v = most_v + load.spread_v - sense_v
    sheet.add("transistor_dissipation", "Hottest MOSFET", mosfet_v * load.string_a, "W")
    sheet.add("sense_dissipation", "Each sense resistor", sense_v * load.string_a, "W")
    sheet.notes += [
        "The chip has no converter: the output voltage is what the LED supply must give.",
        "Dissipation is VCC times the highest supply current: the datasheet has no formula.",
    ]


def _current(sheet: Sheet, load: Load, nominal_v: float) -> float:
    sheet.section = "LED current"
    low, ideal, high = (volts / load.string_a for volts in (0.1, nominal_v, 1.0))
    ohms = sheet.part("sense", "Sense resistor, one a string", ideal, low=low, high=high)
    sense_v = sheet.add("reference", "Sense voltage", load.string_a * ohms, "V")
    sheet.rate("reference", 0.1, 1.0)
    code = sheet.add("ledref", "LEDREF code", round(sense_v / VOLTS_PER_CODE))
    sheet.add("nominal_current", "Current at that code", code * VOLTS_PER_CODE / ohms, "A")
    sheet.board_keys["sense_ohms"] = ohms
    if sense_v < RESISTOR_SHORT_V:
        sheet.notes.append("Below 0.2 V of sense voltage, a shorted resistor cannot be detected.")
    return sense_v


def _timing(sheet: Sheet) -> None:
    sheet.section = "Timing"
    pwm_hz = sheet.add("pwm", "VSYNC", sheet.inputs.get("pwm_hz", 120), "Hz")
    sheet.rate("pwm", 80, 1000)
    hsync_hz = sheet.add("hsync", "HSYNC", 4096 * pwm_hz, "Hz")
    sheet.add("blind_pulse", "Faults are seen in pulses over", MASKS_HSYNC / hsync_hz, "s")
    frames = math.ceil(round(sheet.inputs.get("soft_start_ms", 100) / 1e3 * pwm_hz, 6))
    sheet.add("soft_start_frames", "Soft-start mask, in frames", frames)
    sheet.rate("soft_start_frames", high=255)
    sheet.add("soft_start", "Soft-start mask", frames / pwm_hz, "s")
    sheet.board_keys["soft_start_frames"] = frames
    sheet.panel_keys["pwm_hz"] = round(pwm_hz)


def _short_detection(sheet: Sheet) -> float:
    sheet.section = "Protection"
    short_v = sheet.inputs.get("short_v", DEFAULT_SHORT_V)
    if short_v == DEFAULT_SHORT_V:
        sheet.notes.append("LSP needs no divider for 5 V, only 1 nF to ground.")
    else:
        lower = _parallel(sheet.part("lsp_low", "LSP divider, to ground", 10e3), LSP_LOWER_OHMS)
        ideal = _parallel(lower * (LSP_GAIN_V / short_v - 1), -LSP_UPPER_OHMS)
        upper = _parallel(sheet.part("lsp_high", "LSP divider, to VREF5V", ideal), LSP_UPPER_OHMS)
        short_v = LSP_GAIN_V * lower / (upper + lower)
    sheet.add("short_detect", "Short detected above", short_v, "V")
    sheet.rate("short_detect", 4, 15, "the end of LSP's range")
    return short_v


def _parallel(a_ohms: float, b_ohms: float) -> float:
    """A negative resistance takes that resistor out of the pair again."""
    return 1 / (1 / a_ohms + 1 / b_ohms)
