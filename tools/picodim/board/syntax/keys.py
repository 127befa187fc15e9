"""Reads one section of a board file against the table of its keys."""

import difflib
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from picodim.board.syntax.kinds import BadEntry, Flag, Kind, Number
from picodim.errors import PicodimError, printable

Section = dict[str, Any]

REQUIRED = object()
_LONGEST_QUOTE = 48


@dataclass(frozen=True)
class Key:
    name: str
    kind: Kind
    default: Any
    meaning: str

    def read(self, value: Any) -> Any:
        try:
            return self.kind.read(value)
        except BadEntry as bad:
            where = f"{self.name}[{bad.index}]" if isinstance(value, list) else self.name
            raise PicodimError(f"{where} = {quote(bad.value)} must be {bad.kind}") from None
        except ValueError:
            quoted = isinstance(value, str) and isinstance(self.kind, Number | Flag)
            hint = ", without quotes" if quoted else ""
            raise PicodimError(f"{self.name} = {quote(value)} must be {self.kind}{hint}") from None


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts `place` before any refusal raised inside, so that nesting gives "file: section: "."""
    try:
        yield
    except PicodimError as error:
        raise PicodimError(printable(f"{place}: {error}")) from None


def quote(value: Any) -> str:
    """`value` much as the file has it, cut short enough for a one-line message."""
    text = json.dumps(value, default=str, ensure_ascii=False)
    if isinstance(value, float):
        text = str(value)  # TOML's nan and inf
    return _shortened(text)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest of `known` as a question, or all of them when none is near."""
    names = list(known)
    near = [name for name in names if name.startswith(f"{word}_")]
    near = near or difflib.get_close_matches(word, names, n=1)
    return f"did you mean {near[0]}?" if near else f"expected one of {', '.join(names)}"


def fold_case(table: Any) -> Section:
    """`table` with its keys in lower case."""
    if not isinstance(table, dict):
        raise PicodimError(f"must be one section of keys, not {quote(table)}")
    folded: Section = {}
    for written, value in table.items():
        name = written.strip().lower().replace("-", "_")
        if name in folded:
            raise PicodimError(f"{name} is given twice, once as {written}")
        folded[name] = value
    return folded


def refuse_unknown(given: Section, known: Sequence[str]) -> None:
    for name, value in given.items():
        if name not in known:
            name = _shortened(name)
            what = (
                f"section [{name}]" if isinstance(value, dict) else f"key {name} = {quote(value)}"
            )
            raise PicodimError(f"unknown {what}; {suggestion(name, known)}")


def read_section(table: Any, keys: Sequence[Key]) -> Section:
    """Every key of `keys`: checked where `table` gives it, and its default where not."""
    given = fold_case(table)
    refuse_unknown(given, [key.name for key in keys])
    section = {}
    for key in keys:
        if key.name in given:
            section[key.name] = key.read(given[key.name])
        elif key.default is REQUIRED:
            raise PicodimError(f"{key.name} is missing; it must be {key.kind}")
        else:
            section[key.name] = None if key.default is None else key.read(key.default)
    return section
