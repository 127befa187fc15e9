"""The one parser of what a board says. It does no I/O: it is fed bytes, and gives messages."""

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, TypeAlias

from picodim.errors import PicodimError

Value: TypeAlias = int | float | str

_STARTED = "picodim started"
_EVENT = re.compile(f"^! .*|! {_STARTED}.*")  # a reset may cut the line before it short
_GREETING = "Ada"  # said each second while the board's `greeting` is on
_TEXT_KEYS = ("board", "problem", "version", "id", "board_hash")  # a board may be named 1152
# At MicroPython's prompt a board may say anything, and never end it.
_LONGEST_LINE = 4096
_MOST_LINES = 16384


class CommandError(PicodimError):
    """The board answered `error: ...`. `message` is the cause, and `lines` what came before."""

    def __init__(self, reply: list[str]) -> None:
        super().__init__(reply[-1])
        self.message = reply[-1].removeprefix("error: ")
        self.lines = reply[:-1]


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

    @property
    def is_start(self) -> bool:
        return self.text.startswith(_STARTED)

    @property
    def line(self) -> str:
        return f"! {self.text}"

    def encode(self) -> bytes:
        return f"{self.line}\r\n".encode()


@dataclass(frozen=True)
class Reply:
    """The answer to one command. Its last line is `ok` or `error: ...`."""

    lines: list[str]

    @classmethod
    def of(cls, values: dict[str, str]) -> Self:
        return cls([*(f"{key}={value}" for key, value in values.items()), "ok"])

    def result(self) -> list[str]:
        """The lines before `ok`. A refusal is raised."""
        if self.lines[-1] != "ok":
            raise CommandError(self.lines)
        return self.lines[:-1]

    def encode(self) -> bytes:
        return "".join(f"{line}\r\n" for line in self.lines).encode()


class Parser:
    """Follows one port. Echoes, greetings and blank lines are dropped."""

    def __init__(self) -> None:
        self.partial = b""  # a line that has not ended yet
        self.lines: deque[str] = deque(maxlen=_MOST_LINES)  # a reply that has not
        self._echo = ""

    def expect(self, line: str) -> None:
        """Says which command has just been typed."""
        self._echo = line.strip().lower()

    def feed(self, data: bytes) -> list[Event | Reply]:
        *lines, partial = (self.partial + data).split(b"\n")
        self.partial = partial[-_LONGEST_LINE:]
        return list(filter(None, (self.take(line.decode(errors="replace")) for line in lines)))

    def take(self, line: str) -> Event | Reply | None:
        line = line.rstrip()
        if event := parse_event(line):
            if event.is_start:
                self.lines.clear()
            return event
        if self._echo and line.strip().lower() == self._echo:
            self._echo = ""
            self.lines.clear()
        elif line and line != _GREETING:
            self.lines.append(line)
            if line == "ok" or line.startswith("error:"):
                reply = Reply(list(self.lines))
                self.lines.clear()
                return reply
        return None


def parse_event(line: str) -> Event | None:
    found = _EVENT.search(line)
    return Event(found[0][2:]) if found else None


def parse_values(lines: Iterable[str]) -> dict[str, str]:
    return dict(line.split("=", 1) for line in lines if re.match(r"\w+=", line))


def parse_records(lines: Iterable[str]) -> list[dict[str, str]]:
    """A dictionary for each line that tells of a chip: `chip=0 zone=5 result=not observable`."""
    field = r"(\w+)=(.*?)(?= \w+=|$)"
    parts = (line.partition(" ; ") for line in lines if line.startswith("chip="))
    return [
        dict(re.findall(field, facts)) | ({"advice": advice} if advice else {})
        for facts, _, advice in parts
    ]


def parse_by_zone(lines: Iterable[str]) -> list[int]:
    """The values in a reply to `gains` or `duties`, whose lines are `FIRST=v,v,...`."""
    values: list[int] = []
    for first, _, rest in (line.partition("=") for line in lines):
        if first.isdecimal():
            if int(first) != len(values):
                raise ValueError(f"zones {len(values)} to {int(first) - 1} are missing")
            values += map(int, rest.split(","))
    return values


def typed(values: dict[str, str]) -> dict[str, Value]:
    """Decimal numbers become numbers, and all else stays text."""
    return {key: text if key in _TEXT_KEYS else _number(text) for key, text in values.items()}


def _number(text: str) -> Value:
    if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text):
        return text
    return float(text) if "." in text else int(text)
