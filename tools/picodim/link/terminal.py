"""Runs commands from the keyboard, a pipe or a list, and prints the board's replies."""

import json
from collections.abc import Iterable, Iterator

from picodim.errors import printable
from picodim.link.base import Link
from picodim.link.keyboard import Keyboard
from picodim.link.replies import CommandError, Event, parse_records, parse_values, typed

_KEYBOARD_S = 0.005


def run_lines(
    link: Link, lines: Iterable[str], *, interactive: bool, as_json: bool = False
) -> None:
    """A script stops at its first error, so that a `save` never follows a failed `set`."""
    for line in lines:
        command = " ".join(line.split())
        if not command or command.startswith("#"):
            continue
        failure = None
        try:
            reply = link.run(command)
        except CommandError as error:
            reply, failure = error.lines, error
        if as_json:
            print(json.dumps(_described(command, reply, failure)), flush=True)
        else:
            _print(reply if failure and not interactive else [*reply, str(failure or "ok")])
        if failure and not interactive:
            raise failure


def typed_lines(link: Link) -> Iterator[str]:
    """Lines of standard input. While it waits, events are printed and a lost board is noticed."""
    keyboard = Keyboard()
    while not keyboard.ended:
        if line := keyboard.take():
            yield line
        else:
            link.sleep(_KEYBOARD_S)


def print_event(event: Event, *, as_json: bool) -> None:
    _print([json.dumps({"event": event.text}) if as_json else event.line])


def _described(command: str, reply: list[str], failure: CommandError | None) -> dict[str, object]:
    records = [line for line in reply if " " in line and parse_records([line])]
    values = parse_values([line for line in reply if line not in records])
    described: dict[str, object] = {
        "command": command,
        "ok": not failure,
        "error": failure and failure.message,
        "values": typed({key: text for key, text in values.items() if not key.isdecimal()}),
        "records": [typed(record) for record in parse_records(records)],
        "lines": reply,
    }
    if by_zone := [text for key, text in values.items() if key.isdecimal()]:
        described["zones"] = [int(one) for one in ",".join(by_zone).split(",") if one.isdecimal()]
    return described


def _print(lines: list[str]) -> None:
    """In one piece, since events are printed from the link's thread."""
    print("".join(f"{printable(line)}\n" for line in lines), end="", flush=True)
