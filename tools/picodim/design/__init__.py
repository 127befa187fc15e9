"""The component calculator: from a string of LEDs to the parts around a chip."""

from collections.abc import Callable

from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.design import bd7844aefv, bd8118fm, bd9202efs, bd9267kut, bd9421f
from picodim.design.inputs import Inputs
from picodim.design.panel import Panel, dims_as_one, size_panel
from picodim.design.sheet import Sheet
from picodim.errors import PicodimError

CALCULATORS: dict[str, Callable[[Sheet], None]] = {
    "BD9267KUT": bd9267kut.calculate,
    "BD9202EFS": bd9202efs.calculate,
    "BD7844AEFV": bd7844aefv.calculate,
    "BD9421F": bd9421f.calculate,
    "BD8118FM": bd8118fm.calculate,
}
_PART_NUMBER = len("BD9421")


def design(chip: str, series: str = "E24", panel: Panel | None = None, **given: float) -> Sheet:
    """Work out the parts for `chip`, and how many a `panel` needs. The keywords are the names in
    `inputs.FLAGS`. With a panel, `strings` may be those of one chip or all of them."""
    name = _full_name(chip)
    if panel and not dims_as_one(name):
        channels = CHIP_TYPES[name.lower()].channels
        if given.get("strings", panel.zones) == panel.zones:
            given["strings"] = min(panel.zones, channels)
        elif given["strings"] > channels:
            raise PicodimError(
                f"--strings {given['strings']:g} is neither the panel's {panel.zones}, "
                f"one a zone, nor a chip's {channels} or fewer"
            )
    sheet = _calculate(name, series, given)
    sheet.inputs.refuse_unused()
    _find_longest_string(sheet)
    if panel:
        size_panel(sheet, panel)
    return sheet


def _calculate(name: str, series: str, given: dict[str, float]) -> Sheet:
    sheet = Sheet(name, series, Inputs(name, given))
    CALCULATORS[name](sheet)
    return sheet


def _find_longest_string(sheet: Sheet) -> None:
    """Voltage alone gives a bound. Heat, spread and rounding may lower it, so try each length."""
    row = sheet.rows["longest_string"]
    others = {name: value for name, value in sheet.inputs.given.items() if name != "vout"}

    def passes(leds: int) -> bool:
        try:
            return not _calculate(sheet.chip, sheet.series, {**others, "leds": leds}).broken
        except PicodimError:
            return False

    most = next(filter(passes, range(int(row.value), 0, -1)), 0)
    sheet.rows["longest_string"] = row._replace(value=most)
    if not most:
        sheet.notes.append("No length of string meets every rating with these values.")


def _full_name(chip: str) -> str:
    typed = chip.strip().upper()
    for name in CALCULATORS:
        if len(typed) >= _PART_NUMBER and name.startswith(typed):
            return name
    raise PicodimError(f"unknown chip '{chip}': choose from {', '.join(CALCULATORS)}")
