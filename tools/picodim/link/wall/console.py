"""Turns a command for a wall into its boards' commands, and their replies into one. No I/O."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from picodim.link.replies import CommandError, Event, Reply, parse_by_zone, parse_values
from picodim.link.reports import Status
from picodim.link.wall.layout import Layout

_PLACE_OF_CHIP = {"channel": 1, "reg": 1, "probe": 1, "current": 2}  # which word names a chip
_BY_CHIP = ("faults", "selftest", "probe", "wiring", "current", "chips")  # of every board
_ZONES_A_LINE = 16
_STATS: dict[str, Callable[[Sequence[int]], int]] = {  # the others give the highest
    "frames": min, "rx_frames": min, "mem_free": min, "missed": sum, "rx_bad": sum
}  # fmt: skip
_LIGHTS = ("off", "asleep", "on", "supply_cut")  # the last that any board gives is the wall's


def route(line: str, layout: Layout) -> dict[int, str]:
    """The line for each board that the command concerns."""
    words, boards = line.lower().split(), range(layout.wall.boards)
    if words[0] == "zone" and len(words) > 1:
        board, zone = layout.locate(_whole(words[1], "the zone", 0, layout.zones - 1))
        return {board: " ".join(["zone", str(zone), *words[2:]])}
    if words[0] == "duties" and len(words) <= 3:
        _span(words, layout)
        return dict.fromkeys(boards, "duties")
    place = _PLACE_OF_CHIP.get(words[0], len(words))
    place += words[place : place + 1] == ["ma"]
    if place >= len(words) or words == ["probe", "all"]:
        return dict.fromkeys(boards, line)
    chip = _whole(words[place], "the chip", 0, layout.chips * len(boards) - 1)
    board, words[place] = chip // layout.chips, str(chip % layout.chips)
    darkened = dict.fromkeys(boards, "fill 0") if words[0] == "channel" else {}
    return {board: " ".join(words)} | {one: darkened[one] for one in darkened if one != board}


def merge(line: str, layout: Layout, replies: dict[int, Reply]) -> Reply:
    """`replies` is in the order of `route`, less the boards that are lost."""
    words = line.lower().split()
    said = {
        board: [renumber(text, layout, board) for text in reply.lines[:-1]]
        for board, reply in replies.items()
    }
    lines, ending = next(iter(said.values())), _ending(layout, replies)
    if words[0] in _BY_CHIP:
        lines = _gathered([text for lines in said.values() for text in lines])
    elif words[0] in ("duties", "gains") and lines and ending == "ok":
        try:
            lines = list(_by_zone(words, layout, said))
        except ValueError as error:
            return Reply([f"error: a board's reply came garbled ({error}); try again"])
    elif words[0] == "status" and ending == "ok" and len(said) == layout.wall.boards:
        return Reply.of(merge_status(layout, list(map(Status.parse, said.values())), []).values)
    elif words[0] == "stats" and ending == "ok":
        each = [parse_values(lines) for lines in said.values()]
        with suppress(KeyError, ValueError):
            lines = [f"{k}={_STATS.get(k, max)([int(one[k]) for one in each])}" for k in each[0]]
    return Reply([*lines, ending])


def event_of(event: Event, layout: Layout, board: int) -> Event:
    facts, *advice = renumber(event.text, layout, board).partition(" ; ")
    return Event("".join([f"{facts} wall_board={board}", *advice]))


def renumber(text: str, layout: Layout, board: int) -> str:
    """Gives the chips and zones in one of a board's lines the wall's numbers."""
    down, across = divmod(board, layout.wall.columns)
    offsets = {
        "chip": board * layout.chips,
        "row": down * layout.rows,
        "column": across * layout.columns,
    }

    def field(found: re.Match[str]) -> str:
        def number(digits: re.Match[str]) -> str:
            own, key = int(digits[0]), found[1].strip("s= ")
            return str(layout.zone(board, own) if key == "zone" else own + offsets[key])

        return found[1] + re.sub(r"\d+", number, found[2])

    return re.sub(r"\b((?:chips?|zones?|row|column)=|chips? )((?:\d+|none|[,-])+)", field, text)


def merge_status(layout: Layout, statuses: Sequence[Status], lost: Sequence[int]) -> Status:
    """The settings are the first board's. The lost count for nothing, unless all are."""
    live = [one for board, one in enumerate(statuses) if board not in lost] or statuses
    whole = {
        "rows": layout.grid[0],
        "columns": layout.grid[1],
        "zones": layout.zones,
        "chips": layout.chips * len(statuses),
        "light": max((one.light for one in live), key=lambda word: _rank(word, _LIGHTS)),
        "power": f"{sum(one.power for one in live) / len(live):.1f}",
        "faults": sum(one.faults for one in live),
        "wall": layout.wall,
        "lost": ",".join(map(str, lost)) or "none",
    }
    for key in ("id", "board_hash"):
        if key in live[0].values:
            whole[key] = ",".join(one.values.get(key, "") for one in statuses)
    if any(one.values.get("unsaved") == "yes" for one in live):
        whole["unsaved"] = "yes"
    if "protocol" in live[0].values:
        whole["protocol"] = min(one.protocol for one in live)
    return Status.of(live[0].values | {key: str(value) for key, value in whole.items()})


def _rank(word: str, order: Sequence[str]) -> int:
    return order.index(word) if word in order else -1


def _ending(layout: Layout, replies: dict[int, Reply]) -> str:
    """The first refusal. It names its board, unless that is no news."""
    endings = {board: reply.lines[-1] for board, reply in replies.items()}
    for board, ending in endings.items():
        if ending != "ok":
            cause = renumber(ending.removeprefix("error: "), layout, board)
            is_common = len(set(endings.values())) == 1
            return f"error: {cause}" if is_common else f"error: board {board}: {cause}"
    return "ok"


def _gathered(lines: list[str]) -> list[str]:
    """Totals such as `faults=2` are added up, and keep the first one's place."""
    totals: dict[str, int] = {}
    kept: list[str] = []
    for line in lines:
        if total := re.fullmatch(r"(\w+=)(\d+)", line):
            kept += [total[1]] * (total[1] not in totals)
            totals[total[1]] = totals.get(total[1], 0) + int(total[2])
        else:
            kept.append(line)
    return [f"{line}{totals.get(line, '')}" for line in kept]


def _by_zone(words: list[str], layout: Layout, said: dict[int, list[str]]) -> Iterator[str]:
    size = layout.rows * layout.columns
    blocks = [
        parse_by_zone(said[board]) if board in said else [0] * size
        for board in range(layout.wall.boards)
    ]
    if any(len(block) != size for block in blocks):
        raise ValueError("a line is missing")
    values, span = layout.join(blocks), _span(words, layout)
    for first in span[::_ZONES_A_LINE]:
        yield f"{first}=" + ",".join(
            map(str, values[first : min(first + _ZONES_A_LINE, span.stop)])
        )


def _span(words: list[str], layout: Layout) -> range:
    first = _whole(words[1], "the zone", 0, layout.zones - 1) if words[1:] else 0
    count = _whole(words[2], "the count", 1, layout.zones) if words[2:] else layout.zones
    return range(first, min(first + count, layout.zones))


def _whole(word: str, name: str, low: int, high: int) -> int:
    """As the console reads one: 31, 0x1f or 1fh."""
    with suppress(ValueError):
        is_hex = word.startswith("0x") or word.endswith("h")
        if low <= (number := int(word.removesuffix("h"), 16 if is_hex else 10)) <= high:
            return number
    raise CommandError([f"error: {name} must be a whole number from {low} to {high}"])
