"""The LED strings that a chip is to drive, and the heat that it may shed doing so."""

import math
from typing import NamedTuple

from picodim.design.sheet import Sheet
from picodim.errors import PicodimError

WHITE_VF = 3.2
SPREAD_V_PER_LED = 0.1  # as in BD9202EFS's dissipation example


class Load(NamedTuple):
    vin: float
    vout: float
    string_a: float
    strings: int
    spread_v: float

    @property
    def total_a(self) -> float:
        return self.string_a * self.strings


def supply_and_current(sheet: Sheet, channels: int) -> tuple[float, float, int]:
    """Supply voltage, current in a string and number of strings."""
    inputs = sheet.inputs
    sheet.section = "Load"
    vin = sheet.add("vin", "Supply voltage", inputs.require("vin"), "V")
    string_a = sheet.add("led_current", "String current", inputs.require("led_ma") / 1e3, "A")
    strings = int(sheet.add("strings", "Strings", inputs.get("strings", channels)))
    sheet.rate("strings", high=channels, limit="the chip's outputs")
    if strings > channels:
        sheet.notes.append("To share the strings among several chips, give --panel COLUMNSxROWS.")
    return vin, string_a, strings


def led_load(sheet: Sheet, channels: int, headroom_v: float, max_vout: float) -> Load:
    """Strings on a regulated supply; the driver needs `headroom_v` below the highest of them."""
    inputs = sheet.inputs
    vin, string_a, strings = supply_and_current(sheet, channels)
    vf = inputs.get("vf", WHITE_VF)
    if ("leds" in inputs.given) == ("vout" in inputs.given):
        raise PicodimError(f"{sheet.chip} needs either --leds (with --vf) or --vout, not both")
    vout = inputs.optional("vout") or inputs.require("leds") * vf + headroom_v
    leds = max(round((vout - headroom_v) / vf), 1)
    sheet.add("vout", "Output voltage", vout, "V")
    sheet.rate("vout", high=max_vout, limit="the most that the chip can regulate")
    sheet.add("longest_string", "Most LEDs in a string", math.floor((max_vout - headroom_v) / vf))
    load = Load(vin, vout, string_a, strings, inputs.get("vf_spread", leds * SPREAD_V_PER_LED))
    sheet.add("total_current", "Total LED current", load.total_a, "A")
    return load


def current_accuracy(sheet: Sheet, channel_a: float, tolerance: float, most_a: float) -> None:
    """A note and no more, since the datasheets' own boards are set to the absolute maximum."""
    highest_a = channel_a * (1 + tolerance)
    sheet.add("highest_current", f"Channel current, {tolerance:.0%} high", highest_a, "A")
    if channel_a <= most_a < highest_a:
        sheet.notes.append(
            f"A channel may pass its {most_a * 1e3:g} mA rating by the chip's own error; "
            f"{math.floor(most_a / (1 + tolerance) * 1e3)} mA leaves room for that."
        )


def lowest_string(sheet: Sheet, label: str, volts: float, short_v: float) -> None:
    """The string with the lowest forward voltage must not be taken for a shorted one."""
    sheet.add("lowest_string_pin", f"{label} on the lowest string", volts, "V")
    sheet.rate("lowest_string_pin", high=short_v, limit="where short detection can trip")


def heat(sheet: Sheet, watts: float, rated_w: float, w_per_c: float, max_c: float = 85) -> None:
    """Compare the chip's dissipation with its package's rating, which falls above 25 C."""
    sheet.section = "Heat"
    ambient_c = sheet.add("ambient", "Ambient temperature", sheet.inputs.get("ambient_c", 25), "C")
    sheet.rate("ambient", -40, max_c)
    allowed_w = max(rated_w - w_per_c * max(ambient_c - 25, 0), 0)
    sheet.add("dissipation", "Chip dissipation", watts, "W")
    sheet.add("dissipation_limit", "Package rating at that ambient", allowed_w, "W")
    sheet.rate("dissipation", high=allowed_w, limit=f"the package's rating at {ambient_c:g} C")
