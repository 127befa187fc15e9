"""Parses TOML that anyone may have written, within limits that keep time and memory small."""

import re
import tomllib
from typing import Any

from picodim.board.syntax.text import plain_lines
from picodim.errors import PicodimError

MAX_DEPTH = 8  # the parser's memory grows with the square of a dotted key's parts
MAX_DIGITS = 100

_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']++|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_TOKEN = re.compile(r"[][{}=,\n]|[^][{}=,\n]++")
_WHOLE_NUMBER = re.compile(r"\s*+(?:0[xob][0_]*+([0-9a-fA-F_]++)|[-+]?([\d_]++))\s*+")


def parse_toml(text: str) -> dict[str, Any]:
    lines = plain_lines(text)
    text = "\n".join(lines)
    _check_limits(text)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        place = re.search(r"at line (\d+), column \d+\)$", str(error))
        line = lines[int(place[1]) - 1].strip()[:200] if place else ""
        quoted = f" in `{line[:60]}`{_syntax_hint(line)}" if line else ""
        cause = re.sub(r"^(.{80}).{4,}(.{40})$", r"\1...\2", str(error))
        raise PicodimError(f"is not valid TOML: {cause}{quoted}") from None


def _check_limits(text: str) -> None:
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    line, depth, in_value = 1, 0, False
    for found in _TOKEN.finditer(bare):
        token = found[0]
        line += token == "\n"
        depth = max(0, depth + (token in "[{") - (token in "]}"))
        in_value = token == "=" or (in_value and (depth > 0 or token != "\n"))
        if depth > MAX_DEPTH:
            raise PicodimError(f"line {line}: brackets nest too deeply; the limit is {MAX_DEPTH}")
        if (parts := token.count(".") + 1) > MAX_DEPTH:
            raise PicodimError(f"line {line}: a key has {parts} parts; the limit is {MAX_DEPTH}")
        if in_value and len(token) > MAX_DIGITS and (number := _WHOLE_NUMBER.fullmatch(token)):
            digits = len((number[1] or number[2]).replace("_", ""))
            if digits > MAX_DIGITS:
                raise PicodimError(
                    f"line {line}: a number has {digits} digits; the limit is {MAX_DIGITS}"
                )


def _syntax_hint(line: str) -> str:
    hints = {
        "[\u201c\u201d\u2018\u2019]": "use straight quotes",
        r"=\s*(True|TRUE|False|FALSE)": "write true and false in lower case",
        r"=\s*\d+,\d": "write decimals with a point, and lists in [brackets]",
        r'=\s*".*\\': "write paths with /",
        r"=\s*([A-Za-z]|[0-9A-Fa-f]+h\b)": "put words in quotes",
        r"=\s*[\d.]+\s*[A-Za-z%]": "leave the unit off",
    }
    return next((f"; {hint}" for pattern, hint in hints.items() if re.search(pattern, line)), "")
