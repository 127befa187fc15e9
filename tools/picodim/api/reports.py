"""What a board reports, as typed values. docs/reference/console.md explains each field."""

import re
from dataclasses import dataclass, fields
from typing import Any, Self, TypeVar

from picodim.errors import PicodimError

_Report = TypeVar("_Report", "Status", "Stats")


@dataclass(frozen=True)
class Status:
    board: str
    columns: int
    rows: int
    zones: int
    chips: int
    light: str
    source: str
    power: float  # the mean duty, in percent
    power_limit: float
    gains: bool
    brightness: float
    preset: str
    blend: float
    timeout_ms: int
    pwm_hz: float
    sync: str
    baud: int
    faults: int
    settings: str
    reset: str


@dataclass(frozen=True)
class Stats:
    frames: int
    missed: int
    rx_frames: int
    rx_bad: int
    period_us: int
    update_us: int
    busy_us_max: int
    busy_us_mean: int
    frame_us_max: int
    collections: int
    mem_free: int


def parse_report(kind: type[_Report], values: dict[str, str]) -> _Report:
    if values.get("mode") == "safe":
        raise PicodimError(f"the board is in safe mode: {values.get('problem')}")
    parsers: dict[object, Any] = {int: int, float: float, str: str, bool: "on".__eq__}
    try:
        return kind(*(parsers[field.type](values[field.name]) for field in fields(kind)))
    except (KeyError, ValueError) as error:
        raise PicodimError(
            f"the board's reply lacks a sound {error}; if its firmware is old, run `picodim flash`"
        ) from error


@dataclass(frozen=True)
class Fault:
    """`channel` and `zone` are None for a fault of the whole chip."""

    chip: int
    channel: int | None
    zone: int | None
    kind: str
    state: str

    @classmethod
    def parse(cls, record: dict[str, str]) -> Self:
        return cls(*_place(record), record["kind"], record["state"])


@dataclass(frozen=True)
class ChannelTest:
    """`result` is `ok`, `not observable` or the kind of fault."""

    chip: int
    channel: int | None
    zone: int | None
    result: str

    @classmethod
    def parse(cls, record: dict[str, str]) -> Self:
        return cls(*_place(record), record["result"])


@dataclass(frozen=True)
class Event:
    """A line that the board sent unasked, such as `fault chip=0 channel=9 zone=9 kind=open`."""

    text: str

    @property
    def kind(self) -> str:
        """The first word, such as `fault` or `cleared`."""
        return self.text.partition(" ")[0]

    @property
    def fields(self) -> dict[str, str]:
        return dict(re.findall(r"(\w+)=([^\s;,]+)", self.text))


def _place(record: dict[str, str]) -> tuple[int, int | None, int | None]:
    channel, zone = (record.get(key, "") for key in ("channel", "zone"))
    return (
        int(record["chip"]),
        int(channel) if channel.isdecimal() else None,
        int(zone) if zone.isdecimal() else None,
    )
