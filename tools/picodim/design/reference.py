"""A current-setting voltage made from one of the RP2040's PWM pins and an RC filter."""

from picodim.design.sheet import Sheet

LOGIC_V = 3.3
PWM_HZ = 100e3
FILTER_F = 1e-6  # large, so that the resistor is small and the pin's leakage drops little
SETTLING_TIME_CONSTANTS = 5
CAP_MARGIN = 1.1  # a capped reference's full scale, over the voltage that is needed


def pwm_reference(sheet: Sheet, pin: str, volts: float, low_v: float, high_v: float) -> None:
    """`volts` is what gives the wanted current with the rounded resistor: the firmware sets it."""
    sheet.add("reference", f"{pin} for the string current", volts, "V")
    sheet.rate("reference", low_v, high_v)
    sheet.section = f"{pin} from PWM"
    duty = min(volts / LOGIC_V, 1)
    sheet.add("filter_duty", "Duty at 3.3 V, 100 kHz", duty * 100, "%")
    farads = sheet.part("filter_c", "Filter capacitor", FILTER_F, "F")
    ohms = sheet.part(
        "filter_r", "Filter resistor", sheet.inputs.get("filter_ms", 2) / 1e3 / farads
    )
    tau_s = ohms * farads
    sheet.add("filter_ripple", "Ripple", LOGIC_V * duty * (1 - duty) / (PWM_HZ * tau_s), "V")
    sheet.add("filter_settling", "Settles to 1% in", SETTLING_TIME_CONSTANTS * tau_s, "s")
    sheet.board_keys["filter_ms"] = tau_s * 1e3
    if volts * CAP_MARGIN**2 < LOGIC_V:
        _capped(sheet, pin, volts * CAP_MARGIN, ohms)


def _capped(sheet: Sheet, pin: str, full_scale_v: float, filter_ohms: float) -> None:
    """A divider with the filter resistor's impedance, so that a pin stuck high does little harm."""
    sheet.section = f"{pin} capped by a divider, in place of the filter resistor"
    share = full_scale_v / LOGIC_V
    high = sheet.part("cap_high", "From the Pico's pin", filter_ohms / share)
    ideal = high * share / (1 - share)
    low = sheet.part("cap_low", "Across the filter capacitor", ideal, low=ideal / 1.05)
    volts = sheet.add("cap_v", f"{pin} with the pin stuck high", LOGIC_V * low / (high + low), "V")
    sheet.notes.append(f"With the capping divider, add reference_v = {volts:.3f} to the [[chip]].")
