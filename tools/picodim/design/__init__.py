"""The component calculator: from a string of LEDs to the parts around a chip."""

from collections.abc import Callable

from picodim.design import bd7844aefv, bd8118fm, bd9202efs, bd9267kut, bd9421f
from picodim.design.inputs import Inputs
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


def design(chip: str, series: str = "E24", **given: float) -> Sheet:
    """Work out the parts for `chip`. The keywords are the names in `inputs.FLAGS`."""
    name = _full_name(chip)
    sheet = Sheet(name, series, Inputs(name, given))
    CALCULATORS[name](sheet)
    sheet.inputs.refuse_unused()
    return sheet


def _full_name(chip: str) -> str:
    typed = chip.strip().upper()
    for name in CALCULATORS:
        if len(typed) >= _PART_NUMBER and name.startswith(typed):
            return name
    raise PicodimError(f"unknown chip '{chip}': choose from {', '.join(CALCULATORS)}")
