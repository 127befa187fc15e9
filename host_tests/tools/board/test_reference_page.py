"""Keeps board-files.md true to the key tables. A failure's diff shows the rows to paste."""

import json
import re
from pathlib import Path

import pytest

from board_text import chip, compiled
from picodim.board import compile_board
from picodim.board.compiling.chips import CHIP_KEYS
from picodim.board.schema import sections
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.syntax.keys import REQUIRED
from picodim.board.syntax.text import MAX_FILE_BYTES
from picodim.board.syntax.toml import MAX_DEPTH, MAX_DIGITS

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "board-files.md"
TABLES = {
    "Top level": sections.TOP,
    **{f"`[{name}]`": keys for name, keys in (sections.SINGLE | sections.OPTIONAL).items()},
    **{f"`[{name}.NAME]`": keys for name, keys in sections.NAMED.items()},
    "`[[chip]]`": CHIP_KEYS,
    **{name.upper(): chip_type.keys for name, chip_type in CHIP_TYPES.items()},
}


def row(key):
    default = "required" if key.default is REQUIRED else f"`{json.dumps(key.default)}`"
    return f"| `{key.name}` | {key.kind} | {default.replace('`null`', '')} | {key.meaning} |"


def under(heading):
    return PAGE.read_text().split(f"# {heading}\n")[1].split("\n##")[0]


@pytest.mark.parametrize("heading", TABLES)
def test_each_table_lists_exactly_its_keys(heading):
    rows = [line for line in under(heading).splitlines() if line.startswith("| `")]
    assert rows == [row(key) for key in TABLES[heading]]


def test_the_stated_limits():
    size = f"{MAX_FILE_BYTES >> 20} MiB"
    for limit in (sections.MAX_ZONES, sections.MAX_CHIPS, size, MAX_DEPTH, MAX_DIGITS):
        assert f"| {limit} |" in under("Limits")


def test_the_opening_example_loads():
    example = re.search(r"```toml\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]
    assert compile_board(example)["chips"][0]["zones"] == list(range(16))


def test_the_layout_examples():
    examples = re.findall(r"^\| `(.+)` \| (.+) \| (.+) \|$", under("Layouts"), re.MULTILINE)
    assert examples
    for keys, *zones in examples:
        layout = {key: json.loads(value) for key, value in re.findall(r"(\w+) = ([^`]+)", keys)}
        pair = chip("bd9202efs", count=2, cs=[5, 6], zones=None, **layout)
        chips = compiled(pair, panel={"columns": 4, "rows": 4})["chips"]
        assert [" ".join(map(str, each["zones"])) for each in chips] == zones
