"""Splits a CSV into cells and reads its numbers, as a spreadsheet or a meter saved it."""

import csv
import math
import re
from dataclasses import dataclass

from picodim.board.syntax.keys import quote
from picodim.board.syntax.text import plain_lines
from picodim.errors import PicodimError

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' \u202f\u2019]*(e[-+]?\d+)?", re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
_WHOLE = re.compile(r"\+?(\d{1,9}([.,]0+)?|\d([.,]\d+)?[eE]\+?0?\d)")
_NOTHING = ("", "-", "-1", "x", "n/a", "none", "unused", "absent")
_QUOTED = re.compile(r'(?<![^\n,;\t| ])"(?:[^"]|"")*+"(?![^\n,;\t| ])')
_UNIT = re.compile(
    r"\[[^]]*\]|\([^)]*\)|cd ?[/ *\xb7]? ?m.{0,3}|nits?|nt|lu?x|ft?-?l|[%#k]|\xb0c|m[amsv]|s|v"
    r"|units?:?|no\.?|index",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Cell:
    line: int
    text: str

    @property
    def is_number(self) -> bool:
        return bool(_NUMBER.fullmatch(self.text))

    @property
    def is_nothing(self) -> bool:
        return self.text.lower() in _NOTHING

    @property
    def whole(self) -> int | None:
        value = float(self.text.replace(",", ".")) if _WHOLE.fullmatch(self.text) else math.nan
        return int(value) if value.is_integer() else None

    def number(self, decimal_mark: str) -> float:
        """NaN if it is none."""
        grouping = "[' \u202f\u2019" + ("." if decimal_mark == "," else ",") + "]"
        digits = re.sub(rf"(?<=\d){grouping}(?=\d{{3}}(\D|$))", "", self.text)
        try:
            return float(digits.replace(decimal_mark, "."))
        except ValueError:
            return math.nan

    def index(self, first: int, count: int, what: str) -> int:
        """Its place among `count` things that are numbered from `first`."""
        if self.whole is None or not first <= self.whole < first + count:
            raise self.refuse(f"must be a {what}, {first}-{first + count - 1}")
        return self.whole - first

    def refuse(self, problem: str) -> PicodimError:
        return PicodimError(f"line {self.line}: {quote(self.text)} {problem}")


Row = list[Cell]


def read_table(text: str) -> tuple[list[Row], str]:
    """The cells, less empty rows, margins and rows of units, and the delimiter between them."""
    # Not a bare "#", which also begins a spreadsheet's error values.
    lines = _unbroken(["" if line.startswith("# ") else line for line in plain_lines(text)])
    delimiter = _delimiter(lines)
    table: list[Row] = []
    for number, line in enumerate(lines, start=1):
        try:
            texts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise PicodimError(f"line {number}: {error}") from None
        row = [Cell(number, text.strip()) for text in texts]
        while row and not row[-1].text:
            row.pop()
        if row and not (table and _is_of_units(row)):
            table.append(row)
    margin = min((next(i for i, c in enumerate(row) if c.text) for row in table), default=0)
    return [row[margin:] for row in table], delimiter


def _unbroken(lines: list[str]) -> list[str]:
    """Puts a row whose quoted cell has line breaks on its first line, so line numbers hold."""
    marked = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\r"), "\n".join(lines))
    return [
        line
        for row in marked.split("\n")
        for line in [row.replace("\r", " "), *[""] * row.count("\r")]
    ]


def _is_of_units(row: Row) -> bool:
    units = [cell for cell in row if not cell.is_nothing]
    return bool(units) and all(_UNIT.fullmatch(cell.text) for cell in units)


def _delimiter(lines: list[str]) -> str:
    """Judged on the last line of figures, since a title may hold any punctuation."""
    figures = [line.strip() for line in lines if re.search(r"\d", line)]
    figures = [line for line in figures if not line.isdecimal()]  # a lone number shows none
    last = re.sub(r'"[^"]*"', "", figures[-1]) if figures else ""
    return next((mark for mark in "\t;|," if mark in last), " ")


def padded(row: Row, width: int) -> Row:
    return row + [Cell(row[0].line, "")] * (width - len(row))


def find_heading(headings: list[str], pattern: str) -> int | None:
    found = (i for i, text in enumerate(headings) if re.fullmatch(pattern, text, re.IGNORECASE))
    return next(found, None)


def decimal_mark(cells: Row, delimiter: str) -> str:
    marked = [cell for cell in cells if re.search("[.,]", cell.text)]
    for cell in marked:
        last = re.findall("[.,]", cell.text)[-1]
        if cell.text.count(last) == 1 and not _MAY_BE_THOUSANDS.fullmatch(cell.text):
            return str(last)
    if not marked or (delimiter == "," and "." in marked[0].text):
        return "."
    if len(marked) == len(cells):  # only ratios matter, so either reading gives the same gains
        return "," if "," in marked[0].text else "."
    raise marked[0].refuse(
        "could hold a decimal mark or a thousands mark; save it without grouping"
    )
