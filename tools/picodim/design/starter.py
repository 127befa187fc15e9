"""A first board file for a design: one chip with its zones in a row, or a whole panel."""

import json
import math
from typing import Any

from picodim.board import compile_board
from picodim.board.compiling.pins import HEADER_PINS
from picodim.design.panel import Panel, address_lines, zones_a_chip
from picodim.design.sheet import Sheet
from picodim.errors import PicodimError

Tables = dict[str, dict[str, Any]]

_SPI = {"id": 0, "sck": 2, "mosi": 3, "miso": 4, "hz": 8_000_000}
_BAUDS = ((128, 115_200), (1152, 921_600), (2304, 2_000_000))  # up to so many zones, at 60 Hz
_DECODER_ENABLE = 5
_SHARED = {"BD9267KUT": ("stb", "err")}  # pins that one GPIO may serve on every chip

# For each chip: its channels, the tables that it needs, and its own pins.
_WIRING: dict[str, tuple[int, Tables, dict[str, Any]]] = {
    "BD9267KUT": (
        16,
        {"sync": {"hsync": 10, "vsync": 11}, "spi.main": _SPI},
        {"bus": "main", "cs": 5, "stb": 6, "err": 7},
    ),
    "BD9202EFS": (
        8,
        {"spi.main": _SPI},
        {"bus": "main", "cs": 8, "en": 9, "fail1": 12, "fail2": 13, "vset": 18},
    ),
    "BD7844AEFV": (
        16,
        {"i2c.main": {"id": 1, "sda": 14, "scl": 15, "hz": 1_000_000}},
        {"bus": "main", "address": 0x50},
    ),
    "BD9421F": (1, {}, {"stb": 16, "pwm": 17, "vref": 18}),
    "BD8118FM": (1, {}, {"en": 19, "pwm": 20, "fail1": 21, "vdac": 22, "fail2": 26}),
}


def as_board(sheet: Sheet, panel: Panel | None = None) -> str:
    channels, buses, pins = _WIRING[sheet.chip]
    each = min(zones_a_chip(sheet), channels)
    panel = panel or Panel(each, 1)
    count = math.ceil(panel.zones / each)
    if count > 1:
        buses, pins = _wire_several(sheet.chip, count)
    chip = {
        "type": sheet.chip.lower(),
        **pins,
        "current_ma": sheet["led_current"] * 1e3,
        **sheet.board_keys,
        **_layout(panel, each, channels, 2 if sheet.board_keys.get("paired") else 1),
    }
    baud = next((rate for most, rate in _BAUDS if panel.zones <= most), _BAUDS[-1][1])
    tables: Tables = {
        "panel": {**panel._asdict(), "pwm_hz": 120, **sheet.panel_keys},
        "console": {"uart": 0, "tx": 0, "rx": 1, "baud": baud},
        **buses,
        "[chip]": chip,
    }
    lines = [
        "# A starter board from `picodim design`. Change the pins and the zone grid to suit.",
        "format = 1",
        f'name = "my-{sheet.chip.lower()}"',
    ]
    for name, keys in tables.items():
        lines += ["", f"[{name}]", *(f"{key} = {_toml(key, value)}" for key, value in keys.items())]
    text = "\n".join(lines)
    compile_board(text, "the starter board")  # the firmware has limits of its own
    return text


def _wire_several(name: str, count: int) -> tuple[Tables, dict[str, Any]]:
    """SPI chips get a decoder, and each chip its own GPIO for any pin that it cannot share."""
    _, buses, pins = _WIRING[name]
    shared = {key: pins[key] for key in ("bus", "address", *_SHARED.get(name, ())) if key in pins}
    own = [key for key in pins if key not in shared and key != "cs"]
    taken = {0, 1, _DECODER_ENABLE, *shared.values()}
    taken |= {value for keys in buses.values() for key, value in keys.items() if key != "id"}
    free = [gpio for gpio in sorted(HEADER_PINS) if gpio not in taken]
    lines = address_lines(count) if "cs" in pins else 0
    # A PWM slice has two neighbouring pins and one rate, so each use gets whole slices.
    needed = lines + len(own) * (count + count % 2)
    if own:
        free = [gpio for gpio in free if gpio ^ 1 in free] + [g for g in free if g ^ 1 not in free]
    if needed > len(free):
        raise PicodimError(
            f"{count} {name} need {needed} pins beside their bus, and a Pico has {len(free)} left; "
            "use a smaller --panel on each of several boards"
        )
    chip = {"count": count, **shared}
    for key in sorted(own, key=lambda key: key not in ("pwm", "vref", "vset", "vdac")):
        chip[key], free = free[:count], free[count + count % 2 :]
    if not lines:
        return buses, chip
    decoder = {"address": sorted(free)[-lines:], "enable": _DECODER_ENABLE}
    return {**buses, "decoder.main": decoder}, {**chip, "decoder": "main"}


def _layout(panel: Panel, each: int, channels: int, channels_a_zone: int) -> dict[str, Any]:
    """Blocks as square as will fill the panel, or else the zones in reading order."""
    if panel.zones > each and each * channels_a_zone == channels:
        tiles = [
            [width, each // width]
            for width in range(each, 0, -1)
            if not (each % width or panel.columns % width or panel.rows % (each // width))
        ]
        return {"tile": min(tiles, key=sum)} if tiles else {"layout": "rows"}
    zones: list[int] = []
    for zone in range(panel.zones):
        if zone % each == 0:
            zones += [-1] * (-len(zones) % channels)
        zones += [zone] * channels_a_zone
    return {"zones": zones}


def _toml(key: str, value: Any) -> str:
    if key == "address" and isinstance(value, int):
        return f"0x{value:02X}"
    # Strings, booleans, numbers and lists of them are written alike in JSON and TOML.
    return json.dumps(round(value, 6) if isinstance(value, float) else value)
