"""The board's table of settings, and the values in its replies."""

import re
from typing import NamedTuple, TypeAlias

Value: TypeAlias = int | float | str

_TEXT_KEYS = ("board", "problem")  # a board may be named 1152


class Setting(NamedTuple):
    """Either one of `choices`, or a number from `low` to `high`, in `unit`."""

    key: str
    meaning: str
    choices: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    unit: str = ""


def parse_settings(lines: list[str]) -> list[Setting]:
    """Lines such as `knee=1-100 %; the level that...` and `dither=off|on; temporal...`."""
    table = []
    for line in lines:
        key, _, rest = line.partition("=")
        values, _, meaning = rest.partition("; ")
        if span := re.fullmatch(r"([\d.]+)-([\d.]+) ?(.*)", values):
            table.append(Setting(key, meaning, (), float(span[1]), float(span[2]), span[3]))
        else:
            table.append(Setting(key, meaning, tuple(values.split("|"))))
    return table


def typed(values: dict[str, str]) -> dict[str, Value]:
    """Decimal numbers become numbers, and all else stays text."""
    return {key: text if key in _TEXT_KEYS else _number(text) for key, text in values.items()}


def _number(text: str) -> Value:
    if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text):
        return text
    return float(text) if "." in text else int(text)
