"""What a board reports, as typed values. docs/reference/console.md explains each field."""

import math
import re
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from picodim.errors import PicodimError
from picodim.link.replies import parse_values

PATTERNS = ("walk", "rows", "columns", "checker", "ramp", "box")

_PARSERS: dict[object, Any] = {int: int, float: float, str: str, bool: "on".__eq__}
# Before protocol 2, `status` did not give these. Protocol 0 gave no `gains` or `power_limit`.
_UNTOLD = {"problem": "", "version": "", "id": "", "board_hash": ""}
_PROTOCOL_0 = {"protocol": "0", "gains": "on", "power_limit": "nan"}


@dataclass(frozen=True)
class Status:
    """In safe mode a board tells little, and what it leaves out is 0 or empty here."""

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
    mode: str = "run"
    problem: str = ""
    version: str = ""
    protocol: int = 0
    id: str = ""
    board_hash: str = ""
    values: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    """The reply as it came."""

    @classmethod
    def parse(cls, lines: list[str]) -> Self:
        return cls.of(parse_values(lines))

    @classmethod
    def of(cls, values: dict[str, str]) -> Self:
        untold = _UNTOLD | ({"protocol": "1"} if "gains" in values else _PROTOCOL_0)
        if values.get("mode") == "safe":
            untold |= {one.name: "" if one.type is str else "0" for one in fields(cls)}
        return cls(**_typed_fields(cls, untold | values), values=values)

    @property
    def grid(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def boards(self) -> int:
        """More than one for a wall."""
        return math.prod(map(int, self.values.get("wall", "1").split("x")))

    @property
    def lost(self) -> tuple[int, ...]:
        """The boards of a wall that cannot be reached."""
        return tuple(map(int, re.findall(r"\d+", self.values.get("lost", ""))))

    @property
    def uses_means(self) -> bool:
        return self.blend != 0

    def require(self, protocol: int = 0) -> Self:
        """Refuses a board that is in safe mode, or whose firmware is older than `protocol`."""
        if self.mode == "safe":
            raise PicodimError(f"the board is in safe mode: {self.problem}")
        if self.protocol < protocol:
            raise PicodimError("the board's firmware is too old; update it with `picodim flash`")
        return self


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

    @classmethod
    def parse(cls, lines: list[str]) -> Self:
        values = parse_values(lines)  # at protocol 0, every period is an update
        return cls(**_typed_fields(cls, {"update_us": values.get("period_us", "")} | values))


def _typed_fields(kind: Any, values: dict[str, str]) -> dict[str, Any]:
    scalars = (one for one in fields(kind) if one.type in _PARSERS)
    try:
        return {one.name: _PARSERS[one.type](values[one.name]) for one in scalars}
    except (KeyError, ValueError) as error:
        raise PicodimError(f"the board's reply lacks a sound {error}") from error


@dataclass(frozen=True)
class Fault:
    """`channel` and `zone` are None for a fault of a whole chip, and `chip` for a shared one."""

    chip: int | None
    channel: int | None
    zone: int | None
    kind: str
    state: str

    @classmethod
    def parse(cls, record: dict[str, str]) -> Self:
        return cls(_index(record, "chip"), *_place(record), record["kind"], record["state"])


@dataclass(frozen=True)
class ChannelTest:
    """`result` is `ok`, `not observable` or the kind of fault."""

    chip: int
    channel: int | None
    zone: int | None
    result: str

    @classmethod
    def parse(cls, record: dict[str, str]) -> Self:
        return cls(int(record["chip"]), *_place(record), record["result"])


def _place(record: dict[str, str]) -> tuple[int | None, int | None]:
    return _index(record, "channel"), _index(record, "zone")


def _index(record: dict[str, str], key: str) -> int | None:
    return int(record[key]) if record.get(key, "").isdecimal() else None


class Setting(NamedTuple):
    """Either one of `choices`, or a number from `low` to `high`, in `unit`."""

    key: str
    meaning: str
    choices: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    unit: str = ""

    @classmethod
    def parse(cls, line: str) -> Self:
        """A line such as `knee=1-100 %; the level that...` or `dither=off|on; temporal...`."""
        key, _, rest = line.partition("=")
        values, _, meaning = rest.partition("; ")
        if span := re.fullmatch(r"([\d.]+)-([\d.]+) ?(.*)", values):
            return cls(key, meaning, (), float(span[1]), float(span[2]), span[3])
        return cls(key, meaning, tuple(values.split("|")))
