"""The boost converter that BD9202EFS, BD9421F and BD8118FM each control."""

import math
from typing import NamedTuple

from picodim.design.load import Load
from picodim.design.sheet import Sheet, quantity
from picodim.errors import PicodimError

RIPPLE_SHARE = 0.4  # of the load current: the middle of BD9421F's advice, 30-50%
LIMIT_OVER_PEAK = 2.0  # these two margins are those of BD9421F's worked example
RATING_OVER_LIMIT = 1.25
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


def power_stage(sheet: Sheet, load: Load, fsw_hz: float, ocp_v: float, ocp_min_v: float) -> Boost:
    """Coil, current limit and capacitors. The limit trips at `ocp_v`, or `ocp_min_v` at worst."""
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
    rcs_ohms = _current_limit(sheet, peak_a, ocp_v, ocp_min_v)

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
    sheet.rate("valley_current", low=0, limit="so the converter leaves continuous mode")
    return coil_h, peak_a


def _current_limit(sheet: Sheet, peak_a: float, ocp_v: float, ocp_min_v: float) -> float:
    label = "RCS, coil current sense"
    if rcs_ohms := sheet.inputs.optional("rcs_ohms"):
        sheet.add("rcs", label, rcs_ohms, "ohm")
    else:
        ideal = ocp_v / (LIMIT_OVER_PEAK * peak_a)
        rcs_ohms = sheet.part("rcs", label, ideal, high=ocp_min_v / peak_a)
    sheet.add("cs_peak", "Peak voltage on CS", peak_a * rcs_ohms, "V")
    limit_a = sheet.add("current_limit", "Current limit", ocp_v / rcs_ohms, "A")
    lowest_a = sheet.add("current_limit_min", "Current limit, at least", ocp_min_v / rcs_ohms, "A")
    sheet.rate("peak_current", high=lowest_a, limit="where the current limit can trip")
    sheet.add("part_rating", "Rate coil, FET and diode for", limit_a * RATING_OVER_LIMIT, "A")
    if rating_a := sheet.inputs.optional("rating_a"):
        sheet.rate("current_limit", high=rating_a, limit="the rating of coil, FET and diode")
    return rcs_ohms


def divider(
    sheet: Sheet, name: str, ratio: float, low_ohms: float, max_ratio: float = math.inf
) -> float:
    """Add two resistors that divide by about `ratio`, and return what they really divide by."""
    key = name.lower()
    low_ohms = sheet.part(f"{key}_low", f"{name} divider, to ground", low_ohms)
    ideal, most = low_ohms * (ratio - 1), low_ohms * (max_ratio - 1)
    high_ohms = sheet.part(f"{key}_high", f"{name} divider, upper", ideal, high=most)
    return 1 + high_ohms / low_ohms


def over_voltage(
    sheet: Sheet, wanted_v: float, pin_v: tuple[float, float], low_ohms: float, max_v: float
) -> float:
    """The OVP divider, for a pin that trips and releases at `pin_v`. Returns its ratio."""
    sheet.section = "Protection"
    trip_v, release_v = pin_v
    target_v = sheet.inputs.get("ovp_v", min(wanted_v * OVP_MARGIN, max_v))
    ratio = divider(sheet, "OVP", target_v / trip_v, low_ohms, max_v / trip_v)
    sheet.add("ovp", "OVP trips at", trip_v * ratio, "V")
    sheet.rate("ovp", high=max_v, limit="the rating of the LED pins")
    sheet.add("ovp_release", "OVP releases at", release_v * ratio, "V")
    return ratio


def over_voltage_with_open_detection(
    sheet: Sheet, load: Load, release_v: float, low_ohms: float, max_v: float
) -> None:
    """BD9202EFS and BD8118FM take an output near the OVP level to mean an open string."""
    over_voltage(sheet, load.vout / OPEN_SHARE_OF_OVP, (2.0, release_v), low_ohms, max_v)
    sheet.add("open_detect", "Open detection from", sheet["ovp"] * OPEN_SHARE_OF_OVP, "V")
    sheet.rate("open_detect", low=load.vout, limit="the output voltage")


def lead_compensation(sheet: Sheet, boost: Boost) -> None:
    """BD9202EFS and BD8118FM: a phase lead at the LC resonance, and a noise filter on CS."""
    sheet.section = "Compensation"
    resonance_s = math.sqrt(boost.coil_h * boost.cout_f)
    sheet.add("lc_resonance", "LC resonance", corner_hz(resonance_s), "Hz")
    sheet.add("esr_zero", "Output capacitor's zero", corner_hz(boost.esr_ohms * boost.cout_f), "Hz")
    cpc = sheet.part("cpc", "CPC, on COMP", 1e-6, "F")
    rpc = sheet.part("rpc", "RPC, in series with it", resonance_s / cpc)
    sheet.add("lead_zero", "Phase lead at", corner_hz(rpc * cpc), "Hz")
    sheet.add("max_bandwidth", "Keep the loop's bandwidth under", boost.fsw_hz / 10, "Hz")
    clpf = sheet.part("clpf", "CLPF, filter on CS", 1e-9, "F")
    rlpf = sheet.part("rlpf", "RLPF, filter on CS", 1 / (math.tau * SENSE_FILTER_HZ * clpf))
    sheet.add("cs_filter", "CS filter cut-off", corner_hz(rlpf * clpf), "Hz")


def corner_hz(time_constant_s: float) -> float:
    return 1 / (math.tau * time_constant_s)
