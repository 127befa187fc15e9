"""The kinds of value in a board file. Each reads what people write and describes itself."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

GPIO_COUNT = 30


class Kind(ABC):
    @abstractmethod
    def read(self, value: Any) -> Any:
        """The compiled value. Raises ValueError when `value` is not of this kind."""

    @abstractmethod
    def __str__(self) -> str:
        """What is allowed, worded to follow "must be"."""


@dataclass(frozen=True)
class Number(Kind):
    low: float
    high: float

    def read(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError
        if not self.low <= value <= self.high:  # also false for nan
            raise ValueError
        return value

    def __str__(self) -> str:
        return f"a number, {self.low}-{self.high}"


class Whole(Number):
    def read(self, value: Any) -> int:
        if super().read(value) % 1:
            raise ValueError
        return int(value)

    def __str__(self) -> str:
        if self.low == self.high:
            return str(self.low)
        return f"a whole number, {self.low}-{self.high}"


class Flag(Kind):
    def read(self, value: Any) -> bool:
        if not isinstance(value, bool):
            raise ValueError
        return value

    def __str__(self) -> str:
        return "true or false"


def _spelling(value: object) -> object:
    return re.sub(r"[ _]", "-", value.strip().lower()) if isinstance(value, str) else value


class Switch(Flag):
    """A flag that may also be written as the console has it."""

    def read(self, value: Any) -> bool:
        if isinstance(value, str):
            return Choice("off", "on").read(value) == "on"
        return super().read(value)


class Choice(Kind):
    def __init__(self, *options: str | float) -> None:
        self.options = options

    def read(self, value: Any) -> str | float:
        if isinstance(value, bool):
            raise ValueError
        return self.options[[_spelling(option) for option in self.options].index(_spelling(value))]

    def __str__(self) -> str:
        return "one of " + ", ".join(
            f'"{o}"' if isinstance(o, str) else str(o) for o in self.options
        )


@dataclass(frozen=True)
class Text(Kind):
    description: str
    pattern: str = r"[^\x00-\x1f]+"
    lower: bool = False

    def read(self, value: Any) -> str:
        if not isinstance(value, str) or not re.fullmatch(self.pattern, value.strip()):
            raise ValueError
        return value.strip().lower() if self.lower else value.strip()

    def __str__(self) -> str:
        return self.description


@dataclass(frozen=True)
class Name(Kind):
    longest: int
    characters: str  # as in a regular expression's brackets

    def read(self, value: Any) -> str:
        name = unicodedata.normalize("NFC", value.strip()) if isinstance(value, str) else ""
        if not name or name != self.nearest(name):
            raise ValueError
        return name

    def nearest(self, text: str) -> str:
        start = unicodedata.normalize("NFC", text)[: self.longest]
        return "".join(character if self._allows(character) else "-" for character in start)

    def _allows(self, character: str) -> bool:
        # MicroPython's JSON parser does not join the two escapes of a character above FFFFh.
        is_letter = unicodedata.category(character)[0] in "LM" and ord(character) <= 0xFFFF
        return is_letter or bool(re.fullmatch(f"[{self.characters}]", character))

    def __str__(self) -> str:
        return f"1-{self.longest} letters, digits, spaces or . _ + -"


@dataclass(frozen=True)
class Pin(Kind):
    note: str = ""  # for the pin table; formatted with the keys of the pin's section
    is_input: bool = False
    shared: bool = False  # chips of one type may have this pin in common
    active_high_key: str | None = None  # the key that gives its polarity, and so its pull
    pwm_hz: Callable[[dict[str, Any]], float] | None = None  # of its chip, if a PWM slice drives it

    def read(self, value: Any) -> int:
        if isinstance(value, str):
            value = int(re.sub(r"^gp(io)?[ _]?(?=\d)", "", value.strip().lower()))
        return Whole(0, GPIO_COUNT - 1).read(value)

    def __str__(self) -> str:
        return f"a pin, 0-{GPIO_COUNT - 1}"


@dataclass(frozen=True)
class Address(Kind):
    """A 7-bit I2C address."""

    allowed: tuple[int, ...]

    def read(self, value: Any) -> int:
        if isinstance(value, str):
            # A bare "50" could be decimal or hexadecimal, so it is not taken.
            digits = re.fullmatch(r"0x(\w+)|(\w+)h", value.strip().lower())
            value = int(digits[1] or digits[2], 16) if digits else None
        return self.allowed[self.allowed.index(value)]

    def __str__(self) -> str:
        first, last = self.allowed[0], self.allowed[-1]
        reserved = [f"0x{a:02X}" for a in range(first, last) if a not in self.allowed]
        return f"an address, 0x{first:02X}-0x{last:02X} but not {' or '.join(reserved)}"


@dataclass(frozen=True)
class HexBytes(Kind):
    """Bytes as a logic analyser shows them, or a list of numbers."""

    count: int

    def read(self, value: Any) -> list[int]:
        values = list(bytes.fromhex(value)) if isinstance(value, str) else value
        if not isinstance(values, list) or len(values) != self.count:
            raise ValueError
        return [int(Whole(0, 255).read(each)) for each in values]

    def __str__(self) -> str:
        return f"{self.count} bytes in hex"


class Zone(Kind):
    """Only the panel knows the highest zone, so that limit is checked with the layout."""

    def read(self, value: Any) -> int | None:
        if value == -1 or (isinstance(value, str) and value.strip().lower() == "unused"):
            return None
        return Whole(0, 1 << 31).read(value)

    def __str__(self) -> str:
        return 'a zone number, -1 or "unused"'


class Gamma(Kind):
    _EXPONENT = Number(1, 4)

    def read(self, value: Any) -> str | float:
        return (Choice("srgb") if isinstance(value, str) else self._EXPONENT).read(value)

    def __str__(self) -> str:
        return f'"srgb" or {self._EXPONENT}'


class Lobe(Kind):
    """One Gaussian of a zone's light."""

    SHARE = Number(0.0001, 1)
    SIGMA = Number(0.1, 100)

    def read(self, value: Any) -> list[float]:
        if not isinstance(value, list):
            raise ValueError
        kinds = (self.SHARE, self.SIGMA, self.SIGMA)
        return [kind.read(entry) for kind, entry in zip(kinds, value, strict=True)]

    def __str__(self) -> str:
        share, sigma = (f"{kind.low}-{kind.high}" for kind in (self.SHARE, self.SIGMA))
        return f"[share {share}, sigma across {sigma}, sigma down {sigma}]"


class BadEntry(ValueError):
    """Names the entry of a list that is at fault, since the list may be too long to quote."""

    def __init__(self, index: int, value: Any, kind: Kind) -> None:
        self.index, self.value, self.kind = index, value, kind


@dataclass(frozen=True)
class ListOf(Kind):
    """A list of `shortest` to `longest` entries. A lone value stands for a list of one."""

    entry: Kind
    shortest: int = 0
    longest: int | None = None

    def read(self, value: Any) -> list[Any]:
        values = value if isinstance(value, list) else [value]
        if not self.shortest <= len(values) <= (self.longest or len(values)):
            raise ValueError
        entries = []
        for index, entry in enumerate(values):
            try:
                entries.append(self.entry.read(entry))
            except ValueError:
                raise BadEntry(index, entry, self.entry) from None
        return entries

    def __str__(self) -> str:
        if self.longest is None:
            return f"a list, each {self.entry}"
        length = (
            self.longest if self.shortest == self.longest else f"{self.shortest}-{self.longest}"
        )
        return f"a list of {length}, each {self.entry}"
