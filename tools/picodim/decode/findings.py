"""What a search of a capture found, whichever bus it was for."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Value = bool | int | None
Keys = dict[str, Value]

# "writes": several readings fit, and they differ only in how a register is read.
Verdict = Literal["sure", "writes", "ambiguous", "none"]


class Write(NamedTuple):
    time_s: float
    chip: str  # its select's name, or its I2C address
    address: int
    data: bytes


@dataclass
class Findings:
    verdict: Verdict
    reasons: list[str]
    wires: dict[str, list[str]] = field(default_factory=dict)  # the names, by role
    readings: list[Keys] = field(default_factory=list)  # all that fit, the likeliest first
    clock_hz: float | None = None
    addresses: list[int] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)
    raw: list[tuple[float, str]] = field(default_factory=list)  # the first transfers, as seen

    @property
    def is_usable(self) -> bool:
        return self.verdict in ("sure", "writes")

    @property
    def choices(self) -> dict[str, list[Value]]:
        """Each key's values, over all the readings that fit."""
        keys = self.readings[0] if self.readings else {}
        return {key: list(dict.fromkeys(other[key] for other in self.readings)) for key in keys}
