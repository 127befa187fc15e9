"""BD9421F: a current-mode boost converter, and six strings regulated by external PNPs."""

import math

from picodim.board.check.margins import bd9421f_dark_share, bd9421f_dim_levels
from picodim.design.boost import (
    BANDWIDTH_SHARE,
    Boost,
    corner_hz,
    divider,
    over_voltage,
    power_stage,
)
from picodim.design.load import Load, heat, led_load, lowest_string
from picodim.design.reference import pwm_reference
from picodim.design.sheet import Sheet

RT_OHM_HZ = 1.5e10
BASE_EMITTER_V = 0.7
MAX_PIN_V = 60
OVP_PIN_V = 3.0, 2.8
OVP_TRIP_MAX_V, OVP_RELEASE_MIN_V = 3.12, 2.88 - 0.25
MOST_DARK_PERCENT = 10
REG75_V = 7.5
DISCHARGE_S_PER_F = 1e6 * math.log(REG75_V / 4.0)
TRANSCONDUCTANCE_S = 4e-4

TIMERS = {
    "soft_start": ("Soft start", 12480),
    "latch_time": ("Open, short and SCP latch after", 2**15),
    "gnd_short_latch_time": ("Short to ground latches after", 2**15 + 2**7),
    "ovp_latch_time": ("OVP latches after", 2**18),
    "blind_pulse": ("PWM pulses must be longer than", 4),
}


def calculate(sheet: Sheet) -> None:
    nominal_v = sheet.inputs.get("ref_v", 0.9)
    max_vout = MAX_PIN_V * OVP_PIN_V[1] / OVP_PIN_V[0]
    load = led_load(sheet, 6, nominal_v * 2 / 3 + BASE_EMITTER_V, max_vout)
    sheet.rate("vin", 9, 35)
    sheet.rate("led_current", high=0.5)
    vref = _current(sheet, load, nominal_v)
    boost = power_stage(
        sheet, load, _timing(sheet), 0.4, ocp_min_v=0.35, ocp_max_v=0.45, slowest=0.95
    )
    sheet.rate("switch_duty", high=90)
    _protection(sheet, load, vref)
    _compensation(sheet, load, boost)

    gate_a = sheet.inputs.get("ciss_pf", 500) / 1e12 * REG75_V * boost.fsw_hz
    heat(sheet, (10e-3 + gate_a) * load.vin, rated_w=0.68, w_per_c=5.5e-3)
    sheet.add("gate_current", "Gate drive drawn from REG75", gate_a, "A")
    sheet.rate("gate_current", high=10e-3)
    pnp_v = vref / 3 + BASE_EMITTER_V + load.spread_v
    sheet.add("transistor_dissipation", "Hottest PNP", pnp_v * load.string_a, "W")
    sheet.notes.append("Dissipation is supply plus gate current: the datasheet has no formula.")


def _current(sheet: Sheet, load: Load, nominal_v: float) -> float:
    sheet.section = "LED current"
    low, ideal, high = (volts / (3 * load.string_a) for volts in (0.6, nominal_v, 3.0))
    rcl = sheet.part("rcl", "RCL, one a string", ideal, low=low, high=high)
    sheet.add("nominal_current", f"Current at VREF = {nominal_v:g} V", nominal_v / (3 * rcl), "A")
    vref = 3 * rcl * load.string_a
    pwm_reference(sheet, "VREF", vref, 0.6, 3.0)
    if vref < REG75_V:
        sheet.section = "VREF from REG75 instead"
        ratio = divider(sheet, "VREF", REG75_V / vref, 12e3)
        sheet.add("divider_current", "Current with that divider", REG75_V / ratio / (3 * rcl), "A")
    sheet.board_keys |= {"strings": load.strings, "sense_ohms": rcl}
    return vref


def _timing(sheet: Sheet) -> float:
    inputs = sheet.inputs
    sheet.section = "Timing"
    ideal = RT_OHM_HZ / (inputs.get("fsw_khz", 150) * 1e3)
    rt = sheet.part("rt", "RT", ideal, low=18.75e3, high=150e3)
    fsw_hz = sheet.add("fsw", "Switching frequency", RT_OHM_HZ / rt, "Hz")
    sheet.rate("fsw", 100e3, 800e3)
    for key, (label, clocks) in TIMERS.items():
        sheet.add(key, label, clocks / fsw_hz, "s")
    pwm_hz = inputs.get("pwm_hz", 150)
    sheet.add("min_duty", f"Lowest duty at {pwm_hz:g} Hz", sheet["blind_pulse"] * pwm_hz * 100, "%")
    dark_percent = 100 * bd9421f_dark_share(pwm_hz, rt / 1e3)
    sheet.add("dark_below", "The driver blanks levels below", dark_percent, "%")
    sheet.rate("dark_below", high=MOST_DARK_PERCENT, limit="too many to dim with: lower --pwm-hz")
    if caution := bd9421f_dim_levels(pwm_hz, rt / 1e3):
        sheet.notes.append(f"At {pwm_hz:g} Hz, {caution}.")
    discharge_s = inputs.get("discharge_ms", DISCHARGE_S_PER_F * 1e-3) / 1e3
    creg = sheet.part("creg", "CREG, on REG75", discharge_s / DISCHARGE_S_PER_F, "F")
    sheet.rate("creg", 1e-6, 10e-6)
    sheet.add("discharge_time", "Discharge after STB falls", creg * DISCHARGE_S_PER_F, "s")
    sheet.board_keys |= {"rt_kohms": rt / 1e3, "creg_uf": creg * 1e6, "pwm_hz": round(pwm_hz)}
    return fsw_hz


def _protection(sheet: Sheet, load: Load, vref: float) -> None:
    highest_v = load.vout + (3.0 - vref) * 2 / 3  # BS is held at two thirds of VREF
    wanted_v, min_ratio = highest_v * OVP_PIN_V[0] / OVP_PIN_V[1], load.vout / OVP_RELEASE_MIN_V
    ratio = over_voltage(sheet, wanted_v, OVP_PIN_V, 10e3, MAX_PIN_V, OVP_TRIP_MAX_V, min_ratio)
    sheet.add("ovp_release_min", "OVP releases at, at least", OVP_RELEASE_MIN_V * ratio, "V")
    sheet.rate("ovp_release_min", low=load.vout, limit="the output voltage")
    sheet.add("scp", "Output short detected below", 0.1 * ratio, "V")
    sheet.add("vout_max", "Output voltage at VREF = 3 V", highest_v, "V")
    lowest_string(sheet, "BS", vref * 2 / 3 + load.spread_v, short_v=8.5)


def _compensation(sheet: Sheet, load: Load, boost: Boost) -> None:
    sheet.section = "Compensation"
    load_ohms, off_share = load.vout / load.total_a, 1 - boost.duty
    pole_hz = sheet.add("output_pole", "Output pole", corner_hz(load_ohms * boost.cout_f), "Hz")
    rhp_hz = corner_hz(boost.coil_h / (load_ohms * off_share**2))
    sheet.add("rhp_zero", "Right-half-plane zero", rhp_hz, "Hz")
    ohms_per_hz = boost.rcs_ohms / (pole_hz * TRANSCONDUCTANCE_S * load_ohms * off_share)
    # A small coil or a light load puts that zero so high that the switching rate is the limit.
    most = boost.fsw_hz * BANDWIDTH_SHARE * ohms_per_hz
    rfb1 = sheet.part("rfb1", "RFB1", min(rhp_hz / 5 * ohms_per_hz, most), high=most)
    sheet.part("cfb1", "CFB1", 1 / (math.tau * rfb1 * pole_hz), "F")
    sheet.part("cfb2", "CFB2", boost.esr_ohms * boost.cout_f / rfb1, "F")
    sheet.add("crossover", "Crossover", rfb1 / ohms_per_hz, "Hz")
