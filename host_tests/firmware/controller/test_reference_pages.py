"""Keeps docs/reference/console.md and docs/reference/link.md true to the code."""

import re
from pathlib import Path

import pytest

from fault_checks import figures
from receiver import Receiver, load
from wire_formats import AMBIENT, native

DOCS = Path(__file__).parents[3] / "docs" / "reference"


def section(page, heading):
    return (DOCS / page).read_text().split(f"# {heading}\n")[1].split("\n## ")[0]


def table(page, heading):
    rows = [line for line in section(page, heading).splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", row)[1:-1]] for row in rows[1:]]


def test_the_command_table():
    commands = load("controller.console.commands")
    assert table("console.md", "Commands") == [
        ["`" + usage.replace("|", "\\|") + "`", summary, "yes" if flags & commands.SYSTEM else ""]
        for usage, _, flags, summary in commands.COMMANDS
    ]


def test_help_lists_the_same_commands(start):
    listed = [re.split(" {2,}", line) for line in start().command("help")[:-1]]
    rows = table("console.md", "Commands")
    assert listed == [[usage.strip("`").replace("\\", ""), does] for usage, does, _ in rows]


def test_the_settings_table(start):
    values = figures(start(), "get")
    settings = load("controller.settings.table")
    rows = []
    meanings = load("controller.settings.meanings").MEANINGS
    for key, limits in settings.TABLE:
        allowed = ", ".join(limits) if isinstance(limits[0], str) else "{}-{} {}".format(*limits)
        rows.append([f"`{key}`", allowed, values[key], meanings[key]])
    assert table("console.md", "Settings") == rows


def test_the_keys_of_status_and_stats(start):
    board = start()
    for command in ("status", "stats"):
        keys = [key for row in table("console.md", command) for key in re.findall(r"\w+", row[0])]
        assert [key for key in keys if key != "app"] == list(figures(board, command))


@pytest.mark.parametrize(
    "heading", ["The console", "Asking a board what it is", "Finding the wiring by hand"]
)
def test_the_example_exchanges(start, heading):
    board = start()
    exchanges = section("console.md", heading).split("    > ")[1:]
    assert len(exchanges) >= 2
    for exchange in exchanges:
        line, *reply = (text.strip() for text in exchange.split("\n\n")[0].strip().splitlines())
        assert board.command(line) == reply


def test_the_frame_types_are_those_taken():
    taken = [
        [str(kind), str(size)]
        for kind in range(256)
        for size in (1, 2, 3)
        if Receiver(2).send(native(kind, bytes(2 * size))).pause().frames
    ]
    assert [row[:2] for row in table("link.md", "picodim frames")] == taken


def test_the_example_frame_and_the_function_that_makes_it():
    text = section("link.md", "picodim frames")
    frame = bytes.fromhex(re.search(r"^ {4}(A5 5A 01.*)", text, re.MULTILINE)[1])
    scope = {}
    exec(text.split("```python")[1].split("```")[0], scope)
    assert scope["frame"](1, 7, b"\x80\xff") == scope["frame"](1, 263, b"\x80\xff") == frame
    assert Receiver(2).send(frame).frames == [(1, b"\x80\xff")]


def test_the_ambient_protocols_open_as_listed():
    rows = table("link.md", "Ambient-light protocols")
    for row, encode in zip(rows, AMBIENT.values(), strict=True):
        opening = bytes.fromhex(row[1].strip("`"))
        frame = opening + encode(bytes(6))[len(opening) :]
        assert Receiver(2).send(frame).frames == [(1, bytes(2))]


def test_the_controls_that_count_as_text_and_the_room_for_it():
    text = section("link.md", "Telling text from frames")
    listed = re.findall(r"(\w\w)h", re.search(r"the controls (.*)\.", text)[1])
    controls = [code for code in range(32) if Receiver(2).send(bytes([code])).pause().text]
    assert [int(code, 16) for code in listed] == controls
    most = int(re.search(r"Up to (\d+) bytes", text)[1])
    assert len(Receiver(2).send(b"\n" * most).pause().text) == most
    assert len(Receiver(2).send(b"\n" * (most + 1)).pause().text) == 1
