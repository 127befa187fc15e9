"""A first board file for a design: one chip on a Pico, its zones in a row."""

import json
from typing import Any

from picodim.board import compile_board
from picodim.design.sheet import Sheet

Tables = dict[str, dict[str, Any]]

_SPI = {"id": 0, "sck": 2, "mosi": 3, "miso": 4, "hz": 8_000_000}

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


def as_board(sheet: Sheet) -> str:
    channels, buses, pins = _WIRING[sheet.chip]
    columns = min(int(sheet["strings"]), channels)
    channels_a_zone = 2 if sheet.board_keys.get("paired") else 1
    chip = {
        "type": sheet.chip.lower(),
        **pins,
        "current_ma": sheet["led_current"] * 1e3,
        **sheet.board_keys,
        "zones": [zone for zone in range(columns) for _ in range(channels_a_zone)],
    }
    tables: Tables = {
        "panel": {"columns": columns, "rows": 1, "pwm_hz": 120, **sheet.panel_keys},
        "console": {"uart": 0, "tx": 0, "rx": 1, "baud": 115200},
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


def _toml(key: str, value: Any) -> str:
    if key == "address":
        return f"0x{value:02X}"
    # Strings, booleans, numbers and lists of them are written alike in JSON and TOML.
    return json.dumps(round(value, 6) if isinstance(value, float) else value)
