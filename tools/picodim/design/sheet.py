"""A design as it is worked out: parts, what they give, and the ratings that they break."""

import math
from typing import Any, NamedTuple

import eseries

from picodim.design.inputs import Inputs
from picodim.errors import PicodimError

RESISTOR_SERIES = {"E24": eseries.E24, "E96": eseries.E96}

_PREFIXES = {-12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M"}
_UNSCALED_UNITS = ("", "%", "C")
_SLACK = 1e-9  # a value that sits exactly on a limit must not break it by rounding


def quantity(value: float, unit: str) -> str:
    """Four significant digits with an SI prefix, such as `83.2 ms`."""
    value = float(f"{value:.4g}")
    exponent = 0
    if value and unit not in _UNSCALED_UNITS:
        exponent = min(max(math.floor(math.log10(abs(value)) / 3) * 3, -12), 6)
    return f"{value / 10**exponent:g} {_PREFIXES[exponent]}{unit}".rstrip()


class Spread(NamedTuple):
    """A figure from a datasheet's table."""

    least: float
    typical: float
    most: float


class Row(NamedTuple):
    section: str
    label: str
    value: float  # in `unit`, which has no prefix
    unit: str
    ideal: float | None = None  # for a part, the value before rounding


class Sheet:
    def __init__(self, chip: str, series: str, inputs: Inputs) -> None:
        self.chip = chip
        self.series = series
        self.inputs = inputs
        self.section = ""
        self.rows: dict[str, Row] = {}
        self.broken: list[str] = []
        self.notes: list[str] = []
        self.board_keys: dict[str, Any] = {}  # what the design settles in the chip's board entry
        self.panel_keys: dict[str, Any] = {}

    def __getitem__(self, key: str) -> float:
        return self.rows[key].value

    def add(self, key: str, label: str, value: float, unit: str = "") -> float:
        self.rows[key] = Row(self.section, label, value, unit)
        return value

    def part(
        self,
        key: str,
        label: str,
        ideal: float,
        unit: str = "ohm",
        *,
        low: float = 0,
        high: float = math.inf,
    ) -> float:
        """Add the nearest part that can be bought. Capacitors and coils come in E12.

        Rounding does not cross `low` or `high`, so passing `ideal` as one rounds up or down.
        If no value lies between them, `high` wins.
        """
        if ideal <= 0:
            raise PicodimError(f"{self.chip}: {label} would have to be {quantity(ideal, unit)}")
        series = RESISTOR_SERIES[self.series] if unit == "ohm" else eseries.E12
        values: list[float] = list(eseries.erange(series, ideal / 2, ideal * 2))
        low, high = low - ideal * _SLACK, high + ideal * _SLACK
        if low <= ideal <= high:
            values = [each for each in values if each <= high]
            values = [each for each in values if each >= low] or values
        value = min(values, key=lambda each: abs(each - ideal))
        self.rows[key] = Row(self.section, label, value, unit, ideal)
        return value

    def rate(
        self,
        key: str,
        low: float = -math.inf,
        high: float = math.inf,
        limit: str = "the chip's rating",
    ) -> None:
        """Record a broken rating if the row's value lies outside `low` to `high`."""
        _, label, value, unit, _ = self.rows[key]
        margin = abs(value) * _SLACK
        if not low - margin <= value <= high + margin:
            side, bound = ("below", low) if value < low else ("above", high)
            self.broken.append(
                f"{label}: {quantity(value, unit)} is {side} {quantity(bound, unit)}, {limit}"
            )
