"""`pattern` and `channel`. They load the player only if none is playing, since a large board has no
room for its code twice."""

from dimming.curves import light_of
from dimming.tables import paint

from ..modules import borrow_steps
from ..settings.values import PERCENT, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..health.faults import FaultLog
    from ..link.inbox import Inbox
    from ..units import Unit
    from .player import PatternPlayer

    Reply = Iterator[str | int]

_PLAYER = "controller.console.player"
_STEPS = {"next": 1, "back": -1}


def pattern(
    inbox: "Inbox",
    backlight: "Backlight",
    outputs: "Outputs",
    log: "FaultLog",
    word: str = "",
    time: str = "",
) -> "Reply":
    player = yield from _player(inbox, backlight, outputs, log)
    patterns = player.PATTERNS
    if word:
        word = parse("the pattern", word, tuple(sorted(patterns)) + ("off", "next", "back"))
    if word in patterns:
        player.begin(
            word, parse("the step", time, (0, 600000, "ms")) if time else patterns[word][1]
        )
        player.show(patterns[word][0])
        return
    if time:
        raise ValueError("`pattern %s` takes no time" % word)
    if word == "off":
        backlight.show_uniform()
        return
    name = player.name if backlight.source == "pattern" else "off"
    if word and name not in patterns:
        raise ValueError("no pattern is showing; try `pattern walk 0`")
    step, step_ms = player.step + _STEPS.get(word, 0), 0 if word else player.step_ms
    lines = yield from _place(player, outputs, name, step, step_ms)
    if word and backlight.source == "pattern" and player.name == name:
        player.step, player.step_ms = step, 0  # by hand, so it then stands still
        player.show(patterns[name][0])
    for n in range(len(lines)):  # an iterator would be allocated, after the change
        yield lines[n]


def channel(
    inbox: "Inbox",
    backlight: "Backlight",
    outputs: "Outputs",
    log: "FaultLog",
    chip: str,
    number: str,
    percent: str = "100",
) -> "Reply":
    """Light its zone, and keep the zone's other channels dark."""
    unit = outputs.units[parse("the chip", chip, (0, len(outputs.units) - 1, ""))]
    index = parse("the channel", number, (0, unit.chip.CHANNELS - 1, ""))
    light = light_of(parse("the duty", percent, PERCENT))
    zone = outputs.zone_of(unit, index)
    where = "chip %d channel %d " % (unit.index, index)
    if zone is None:
        raise ValueError(where + "is unused in the board file; give it a zone first")
    if log.channel_fault(unit, index):
        raise ValueError(where + "was switched off; see `faults`")
    channels = yield from _channels_of(outputs, zone)
    player = yield from _player(inbox, backlight, outputs, log)
    others = tuple(other for other in channels if other != (unit, index))
    reply = "zone=%d" % zone

    def draw(grid: "Any", _step: int) -> None:
        paint(1, zone, 1, light, grid.target)

    player.begin("channel", 0)
    player.show(None)
    player.darkened = others
    for other in others:
        outputs.darken(other[0], other[1], True)
    player.show(draw)
    yield reply


def _player(
    inbox: "Inbox", backlight: "Backlight", outputs: "Outputs", log: "FaultLog"
) -> "Generator[int, None, PatternPlayer]":
    kind: Any = backlight.player and type(backlight.player)
    if not kind:
        kind = (yield from borrow_steps(["dimming.patterns", _PLAYER]))[_PLAYER].PatternPlayer
    player: PatternPlayer = backlight.player or kind(inbox, backlight, outputs, log)
    return player


def _place(
    player: "PatternPlayer", outputs: "Outputs", name: str, step: int, step_ms: int
) -> "Generator[int, None, list[str]]":
    """The lines that say where a pattern is at this step."""
    lines = ["pattern=" + name]
    if name in player.PATTERNS:
        lines.append("step_ms=%d" % step_ms)
    if name == "walk":
        lines.append("zone=%d" % (step % player.zones))
    if name in ("walk", "columns"):
        lines.append("column=%d" % (step % player.columns))
    if name in ("walk", "rows"):
        lines.append(
            "row=%d" % ((step // player.columns if name == "walk" else step) % player.rows)
        )
    if name == "walk":
        for unit, number in (yield from _channels_of(outputs, step % player.zones)):
            lines += "chip=%d" % unit.index, "channel=%d" % number
    return lines


def _channels_of(outputs: "Outputs", zone: int) -> "Generator[int, None, list[tuple[Unit, int]]]":
    route, codes, found = outputs.engine.route(zone), outputs.codes, []
    for unit in outputs.units:
        slot = unit.slot
        for number in range(unit.chip.CHANNELS):
            if codes.route(slot + number) == route:
                found.append((unit, number))
        yield 0
    return found
