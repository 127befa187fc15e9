"""The boost converter that BD9202EFS, BD9421F and BD8118FM each control."""

import math
from typing import NamedTuple

from picodim.design.load import Load
from picodim.design.sheet import Sheet, Spread, quantity
from picodim.errors import PicodimError

RIPPLE_SHARE = 0.4  # of the load current: the middle of BD9421F's advice, 30-50%
LIMIT_OVER_PEAK = 2.0  # these two margins are those of BD9421F's worked example
RATING_OVER_LIMIT = 1.25
RATING_OVER_HIGHEST_LIMIT = 1.1
BANDWIDTH_SHARE = 0.1  # of the switching rate, at which the loop is sampled
OVP_MARGIN = 1.1
OPEN_SHARE_OF_OVP = 0.85
SENSE_FILTER_HZ = 1.6e6


class Boost(NamedTuple):
    fsw_hz: float
    duty: float
    coil_h: float
    rcs_ohms: float
    cout_f: float
    esr_ohms: float


def power_stage(
    sheet: Sheet,
    load: Load,
    fsw_hz: float,
    ocp_v: float,
    ocp_min_v: float,
    ocp_max_v: float | None = None,
    slowest: float = 1,
) -> Boost:
    """Coil, current limit and capacitors. The limit trips at `ocp_v`, within the other two.

    `slowest` is the share of `fsw_hz` that the oscillator may fall to.
    """
    if load.vout <= load.vin:
        raise PicodimError(
            f"{sheet.chip} can only step up, but the output of {quantity(load.vout, 'V')} "
            f"is not above --vin {load.vin:g}: use longer strings or a lower supply"
        )
    inputs = sheet.inputs
    sheet.section = "Converter"
    efficiency = _efficiency(sheet)
    duty = 1 - load.vin / load.vout
    sheet.add("switch_duty", "Switch duty", duty * 100, "%")
    input_a = load.vout * load.total_a / (load.vin * efficiency)
    coil_h, peak_a = _coil(sheet, load, input_a, volt_seconds=load.vin * duty / fsw_hz)
    _slowest_clock(sheet, slowest)
    rcs_ohms = _current_limit(sheet, peak_a, Spread(ocp_min_v, ocp_v, ocp_max_v or ocp_v))

    cout_f, esr_ohms = inputs.get("cout_uf", 220) / 1e6, inputs.get("esr_mohms", 50) / 1e3
    ripple_v = peak_a * esr_ohms + load.total_a / (cout_f * efficiency * fsw_hz)
    sheet.add("output_ripple", "Output ripple", ripple_v, "V")
    sheet.add("capacitor_rms", "Input capacitor RMS current", load.total_a * math.sqrt(duty), "A")
    return Boost(fsw_hz, duty, coil_h, rcs_ohms, cout_f, esr_ohms)


def _efficiency(sheet: Sheet) -> float:
    stated = sheet.inputs.get("efficiency", 0.9)
    if 1 < stated < 10:
        raise PicodimError(f"--efficiency {stated:g}: expected 0.1 to 1, or 10 to 100 percent")
    return stated / 100 if stated > 1 else stated


def _coil(sheet: Sheet, load: Load, input_a: float, volt_seconds: float) -> tuple[float, float]:
    """Returns the inductance and the peak current in it."""
    if stated_uh := sheet.inputs.optional("inductor_uh"):
        coil_h = sheet.add("inductor", "Coil", stated_uh / 1e6, "H")
    else:
        coil_h = sheet.part("inductor", "Coil", volt_seconds / (RIPPLE_SHARE * load.total_a), "H")
    sheet.add("input_current", "Mean input current", input_a, "A")
    ripple_a = sheet.add("ripple_current", "Coil ripple current", volt_seconds / coil_h, "A")
    peak_a = sheet.add("peak_current", "Peak coil current", input_a + ripple_a / 2, "A")
    sheet.add("valley_current", "Lowest coil current", input_a - ripple_a / 2, "A")
    return coil_h, peak_a


def _slowest_clock(sheet: Sheet, slowest: float) -> None:
    input_a, swing_a = sheet["input_current"], sheet["ripple_current"] / slowest / 2
    sheet.add("peak_current_max", "Peak, with the slowest clock", input_a + swing_a, "A")
    sheet.add("valley_current_min", "Lowest, with the slowest clock", input_a - swing_a, "A")
    sheet.rate("valley_current_min", low=0, limit="so the converter leaves continuous mode")


def _current_limit(sheet: Sheet, peak_a: float, ocp_v: Spread) -> float:
    label = "RCS, coil current sense"
    if rcs_ohms := sheet.inputs.optional("rcs_ohms"):
        sheet.add("rcs", label, rcs_ohms, "ohm")
    else:
        most = ocp_v.least / sheet["peak_current_max"]
        ideal = min(ocp_v.typical / (LIMIT_OVER_PEAK * peak_a), most)
        rcs_ohms = sheet.part("rcs", label, ideal, high=most)
    sheet.add("cs_peak", "Peak voltage on CS", peak_a * rcs_ohms, "V")
    limit_a = Spread(*(volts / rcs_ohms for volts in ocp_v))
    sheet.add("current_limit", "Current limit", limit_a.typical, "A")
    sheet.add("current_limit_min", "Current limit, at least", limit_a.least, "A")
    sheet.add("current_limit_max", "Current limit, at most", limit_a.most, "A")
    for key in ("peak_current", "peak_current_max"):
        sheet.rate(key, high=limit_a.least, limit="where the current limit can trip")
    needed_a = max(limit_a.typical * RATING_OVER_LIMIT, limit_a.most * RATING_OVER_HIGHEST_LIMIT)
    sheet.add("part_rating", "Rate coil, FET and diode for", needed_a, "A")
    if rating_a := sheet.inputs.optional("rating_a"):
        for key in ("current_limit", "current_limit_max"):
            sheet.rate(key, high=rating_a, limit="the rating of coil, FET and diode")
    return rcs_ohms


def divider(
    sheet: Sheet,
    name: str,
    ratio: float,
    low_ohms: float,
    max_ratio: float = math.inf,
    min_ratio: float = 1,
) -> float:
    """Add two resistors that divide by about `ratio`, and return what they really divide by."""
    key = name.lower()
    low_ohms = sheet.part(f"{key}_low", f"{name} divider, to ground", low_ohms)
    least, ideal, most = (low_ohms * (each - 1) for each in (min_ratio, ratio, max_ratio))
    label = f"{name} divider, upper"
    return 1 + sheet.part(f"{key}_high", label, ideal, low=min(least, ideal), high=most) / low_ohms


def over_voltage(
    sheet: Sheet,
    wanted_v: float,
    pin_v: tuple[float, float],
    low_ohms: float,
    max_v: float,
    highest_pin_v: float | None = None,
    min_ratio: float = 1,
) -> float:
    """The OVP divider, for a pin that trips and releases at `pin_v`. Returns its ratio.

    The output stays within `max_v` even if the pin trips only at `highest_pin_v`.
    """
    sheet.section = "Protection"
    trip_v, release_v = pin_v
    highest_pin_v = highest_pin_v or trip_v
    max_ratio = max_v / highest_pin_v
    usual_v = min(max(wanted_v * OVP_MARGIN, min_ratio * trip_v), max_ratio * trip_v)
    target_v = sheet.inputs.get("ovp_v", usual_v)
    ratio = divider(sheet, "OVP", target_v / trip_v, low_ohms, max_ratio, min_ratio)
    sheet.add("ovp", "OVP trips at", trip_v * ratio, "V")
    sheet.add("ovp_max", "OVP trips at, at most", highest_pin_v * ratio, "V")
    sheet.rate("ovp_max", high=max_v, limit="the rating of the LED pins")
    sheet.add("ovp_release", "OVP releases at", release_v * ratio, "V")
    return ratio


def over_voltage_with_open_detection(
    sheet: Sheet,
    load: Load,
    release_v: float,
    low_ohms: float,
    max_v: float,
    highest_pin_v: float = 2.0,
    lowest_open_v: float = 2.0 * OPEN_SHARE_OF_OVP,
    extra_v: float = 0,
) -> None:
    """BD9202EFS and BD8118FM take an output near the OVP level to mean an open string.

    The output may stand `extra_v` above its typical level.
    """
    vout = load.vout + extra_v
    wanted_v, min_ratio = load.vout / OPEN_SHARE_OF_OVP, vout / lowest_open_v
    pin_v = 2.0, release_v
    ratio = over_voltage(sheet, wanted_v, pin_v, low_ohms, max_v, highest_pin_v, min_ratio)
    sheet.add("open_detect", "Open detection from", sheet["ovp"] * OPEN_SHARE_OF_OVP, "V")
    sheet.add("open_detect_min", "Open detection from, at least", lowest_open_v * ratio, "V")
    sheet.rate("open_detect_min", low=vout, limit="the highest output voltage")


def lead_compensation(sheet: Sheet, boost: Boost) -> None:
    """BD9202EFS and BD8118FM: a phase lead at the LC resonance, and a noise filter on CS."""
    sheet.section = "Compensation"
    resonance_s = math.sqrt(boost.coil_h * boost.cout_f)
    sheet.add("lc_resonance", "LC resonance", corner_hz(resonance_s), "Hz")
    sheet.add("esr_zero", "Output capacitor's zero", corner_hz(boost.esr_ohms * boost.cout_f), "Hz")
    cpc = sheet.part("cpc", "CPC, on COMP", 1e-6, "F")
    rpc = sheet.part("rpc", "RPC, in series with it", resonance_s / cpc)
    sheet.add("lead_zero", "Phase lead at", corner_hz(rpc * cpc), "Hz")
    sheet.add(
        "max_bandwidth", "Keep the loop's bandwidth under", boost.fsw_hz * BANDWIDTH_SHARE, "Hz"
    )
    clpf = sheet.part("clpf", "CLPF, filter on CS", 1e-9, "F")
    rlpf = sheet.part("rlpf", "RLPF, filter on CS", 1 / (math.tau * SENSE_FILTER_HZ * clpf))
    sheet.add("cs_filter", "CS filter cut-off", corner_hz(rlpf * clpf), "Hz")


def corner_hz(time_constant_s: float) -> float:
    return 1 / (math.tau * time_constant_s)
