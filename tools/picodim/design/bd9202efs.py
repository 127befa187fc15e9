"""BD9202EFS: a boost converter and eight current sinks, which can work in pairs."""

from picodim.design import boost
from picodim.design.load import Load, current_accuracy, heat, led_load, lowest_string
from picodim.design.reference import pwm_reference
from picodim.design.sheet import Sheet

CHANNELS = 8
MAX_CHANNEL_A = 0.15
MAX_PIN_V = 60
LED_PIN_V, LED_PIN_MAX_V = 0.75, 0.95
RT_OHM_HZ = 3.04e10
PWM_COUNTS = 1024
UVLO_RELEASE_MAX_V = 2.1 + 0.2  # the highest threshold and the widest hysteresis
FILTER_S_PER_F = 2.0 / 1e-6  # 1 uA charges CP to 2 V

# A channel sinks VSET / (RSET + 20 kohm) x 7980, less 8 mA.
GAIN, INTERNAL_OHMS, OFFSET_A = 7980, 20e3, 8e-3


def calculate(sheet: Sheet) -> None:
    load = led_load(sheet, CHANNELS, LED_PIN_V, MAX_PIN_V * boost.OPEN_SHARE_OF_OVP)
    sheet.rate("vin", 5.25, 36)
    paired = load.string_a > MAX_CHANNEL_A and load.strings <= CHANNELS // 2
    sinks = 2 if paired else 1
    sheet.rate("led_current", high=MAX_CHANNEL_A * sinks)
    _current(sheet, load.string_a / sinks)
    if paired:
        sheet.board_keys |= {"paired": True, "current_ma": load.string_a / sinks * 1e3}
        sheet.notes.append("Each string takes a pair of channels, joined on the board.")

    sheet.section = "Timing"
    wanted_hz = sheet.inputs.get("fsw_khz", 600) * 1e3
    fsw_hz = _oscillator(sheet, "rt", ("fsw", "Switching frequency"), wanted_hz, (300e3, 800e3))
    wanted_hz = sheet.inputs.get("pwm_hz", 586) * PWM_COUNTS
    bct_hz = _oscillator(sheet, "brt", ("bct", "Dimming counter's clock"), wanted_hz, (100e3, 1e6))
    sheet.add("pwm", "Dimming frequency", bct_hz / PWM_COUNTS, "Hz")

    stage = boost.power_stage(
        sheet, load, fsw_hz, 0.2, ocp_min_v=0.1, ocp_max_v=0.3, slowest=500 / 600
    )
    _protection(sheet, load)
    boost.lead_compensation(sheet, stage)

    gate_a = sheet.inputs.get("ciss_pf", 500) / 1e12 * 5.0 * fsw_hz
    sinks_w = (LED_PIN_MAX_V * load.strings + load.spread_v * (load.strings - 1)) * load.string_a
    heat(sheet, (21e-3 + gate_a) * load.vin + sinks_w, rated_w=4.5, w_per_c=36e-3)
    sheet.notes += [
        "VSET's floor is taken as 0.9 V; the datasheet also says 0.6 V.",
        "Gate loss follows the datasheet's example; its formula has a further factor of 2.",
        "OVP releases at the tables' 75% of its trip level; the prose says 80%.",
    ]


def _current(sheet: Sheet, channel_a: float) -> None:
    sheet.section = "LED current"
    nominal_v = sheet.inputs.get("ref_v", 1.6)
    low, ideal, high = (
        volts * GAIN / (channel_a + OFFSET_A) - INTERNAL_OHMS for volts in (0.9, nominal_v, 2.0)
    )
    rset = sheet.part("rset", "RSET", ideal, low=low, high=high)
    a_per_v = GAIN / (rset + INTERNAL_OHMS)
    nominal_a = min(nominal_v, 2.0) * a_per_v - OFFSET_A
    sheet.add("nominal_current", f"Channel current at VSET = {nominal_v:g} V", nominal_a, "A")
    current_accuracy(sheet, channel_a, 0.05, MAX_CHANNEL_A)
    pwm_reference(sheet, "VSET", (channel_a + OFFSET_A) / a_per_v, 0.9, 2.0)
    sheet.board_keys["rset_kohms"] = rset / 1e3


def _oscillator(
    sheet: Sheet,
    resistor: str,
    row: tuple[str, str],
    wanted_hz: float,
    range_hz: tuple[float, float],
) -> float:
    high, ideal, low = (RT_OHM_HZ / hz for hz in (range_hz[0], wanted_hz, range_hz[1]))
    ohms = sheet.part(resistor, resistor.upper(), ideal, low=low, high=high)
    sheet.board_keys[f"{resistor}_kohms"] = ohms / 1e3
    hz = sheet.add(*row, RT_OHM_HZ / ohms, "Hz")
    sheet.rate(row[0], *range_hz)
    return hz


def _protection(sheet: Sheet, load: Load) -> None:
    inputs = sheet.inputs
    boost.over_voltage_with_open_detection(
        sheet,
        load,
        1.5,
        low_ohms=20e3,
        max_v=MAX_PIN_V,
        highest_pin_v=2.15,
        lowest_open_v=1.85 * boost.OPEN_SHARE_OF_OVP,
        extra_v=LED_PIN_MAX_V - LED_PIN_V,
    )
    lowest_string(sheet, "LED pin", LED_PIN_MAX_V + load.spread_v, short_v=3.5)

    wanted = inputs.get("uvlo_v", 0.8 * load.vin) / 1.9
    ratio = boost.divider(sheet, "UVLO", wanted, 10e3, load.vin / UVLO_RELEASE_MAX_V)
    sheet.add("uvlo", "UVLO stops the chip below", 1.9 * ratio, "V")
    sheet.add("uvlo_release", "UVLO releases at", 2.0 * ratio, "V")
    sheet.add("uvlo_release_max", "UVLO releases at, at most", UVLO_RELEASE_MAX_V * ratio, "V")
    sheet.rate("uvlo_release_max", high=load.vin, limit="the supply voltage")
    sheet.add("uvlo_pin", "Voltage on the UVLO pin", load.vin / ratio, "V")
    sheet.rate("uvlo_pin", high=4.8, limit="which is VREG at its lowest")

    filter_s = inputs.get("fault_filter_us", 54) / 1e6
    farads = sheet.part("ccp", "CP1 and CP2 capacitors", filter_s / FILTER_S_PER_F, "F")
    sheet.add("latch_time", "Faults latch after", farads * FILTER_S_PER_F, "s")
    sheet.add("latch_time_min", "Faults latch after, at least", farads * 1.8 / 2e-6, "s")
