"""BD7844AEFV: sixteen open-drain switches. A series resistor sets each string's current."""

from picodim.design.load import SPREAD_V_PER_LED, WHITE_VF, heat, supply_and_current
from picodim.design.sheet import Sheet, quantity
from picodim.errors import PicodimError

ON_OHMS, MAX_ON_OHMS = 2.5, 6.875
MAX_OUTPUT_A = 0.08
SUPPLY_W = 5.5 * 13e-3  # VDD and its current, both at their highest


def calculate(sheet: Sheet) -> None:
    inputs = sheet.inputs
    vin, string_a, strings = supply_and_current(sheet, 16)
    sheet.rate("vin", high=20, limit="the rating of the outputs")
    vf = inputs.get("vf", WHITE_VF)
    leds = inputs.get("leds", 1)
    string_v = sheet.add("string_voltage", "String voltage", leds * vf, "V")
    usable_v = vin - string_a * ON_OHMS
    if string_v >= usable_v:
        raise PicodimError(
            f"{sheet.chip}: a string of {quantity(string_v, 'V')} leaves nothing of "
            f"--vin {vin:g} for a series resistor: use fewer LEDs or a higher supply"
        )
    sheet.add("longest_string", "Most LEDs in a string", -(-usable_v // vf) - 1)

    sheet.section = "LED current"
    ideal = (usable_v - string_v) / string_a
    ohms = sheet.part("series", "Series resistor, one a string", ideal, low=ideal)
    real_a = sheet.add("nominal_current", "Current", (vin - string_v) / (ohms + ON_OHMS), "A")
    least_a = (vin - string_v) / (ohms + MAX_ON_OHMS)
    sheet.add("lowest_current", "Current with the poorest switch", least_a, "A")
    highest_a = real_a + inputs.get("vf_spread", leds * SPREAD_V_PER_LED) / (ohms + ON_OHMS)
    sheet.add("highest_current", "Current in the lowest string", highest_a, "A")
    sheet.rate("highest_current", high=MAX_OUTPUT_A)
    sheet.board_keys["current_ma"] = round(real_a * 1e3, 2)

    heat(sheet, SUPPLY_W + strings * highest_a**2 * MAX_ON_OHMS, rated_w=1.45, w_per_c=11.6e-3)
    sheet.add("series_dissipation", "Each series resistor", highest_a**2 * ohms, "W")
    sheet.notes += [
        "The highest current takes the switch as 2.5 ohm: the datasheet gives no minimum.",
        "Dissipation is supply plus switch loss: the datasheet has no formula.",
    ]
