"""From one chip's design to a whole panel's: how many chips, and what they draw together."""

import math
import re
from typing import NamedTuple, Self

from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.design.sheet import Sheet
from picodim.errors import PicodimError


class Panel(NamedTuple):
    columns: int
    rows: int

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (size := re.fullmatch(r"([1-9]\d{0,3})[xX]([1-9]\d{0,3})", text)):
            raise PicodimError(f"--panel takes COLUMNSxROWS of zones, such as 12x8; not {text!r}")
        return cls(int(size[1]), int(size[2]))

    @property
    def zones(self) -> int:
        return self.columns * self.rows


def dims_as_one(chip: str) -> bool:
    return CHIP_TYPES[chip.lower()].channels == 1


def zones_a_chip(sheet: Sheet) -> int:
    return 1 if dims_as_one(sheet.chip) else int(sheet["strings"])


def size_panel(sheet: Sheet, panel: Panel) -> None:
    sheet.section = f"The whole panel, {panel.columns}x{panel.rows} zones"
    chips = sheet.add("chips", "Chips", math.ceil(panel.zones / zones_a_chip(sheet)))
    strings = panel.zones * (sheet["strings"] if dims_as_one(sheet.chip) else 1)
    sheet.add("panel_strings", "Strings", strings)
    amps = sheet.add("panel_current", "LED current, all on", strings * sheet["led_current"], "A")
    volts = sheet["vout" if "vout" in sheet.rows else "vin"]
    sheet.add("panel_power", "LED supply power, all on", amps * volts, "W")
    if chips > 1 and CHIP_TYPES[sheet.chip.lower()].bus == "spi":
        sheet.add("address_lines", "Address lines of the select decoder", address_lines(int(chips)))


def address_lines(chips: int) -> int:
    return (chips - 1).bit_length()
