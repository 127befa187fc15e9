"""Commands by which the board describes itself, so that no PC program needs its board file."""

from array import array

from ..settings.table import TABLE, is_choice
from .values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..settings.table import Settings

    Reply = Iterator[str | int]


def _allowed(limits: "tuple[Any, ...]") -> str:
    return "|".join(limits) if is_choice(limits) else "%s-%s %s" % limits


def show_help(commands: "Sequence[tuple[str, str, int, str]]", name: str = "") -> "Reply":
    found = False
    for usage, _, _, summary in commands:
        if not name or (usage + " ").startswith(name + " "):
            found = True
            yield "%-24s %s" % (usage, summary)
    for key, limits, meaning in TABLE:
        if key == name:
            found = True
            yield "set %s %s: %s" % (key, _allowed(limits), meaning)
    if not found:
        raise ValueError("no command or setting %r; `help` and `get` list them" % name)


def settings(table: "Settings") -> "Reply":
    for key, _, meaning in TABLE:
        yield "%s=%s; %s" % (key, _allowed(table.allowed(key)), meaning)


def optics(description: str) -> "list[str]":
    return description.split()


def wiring(outputs: "Outputs") -> "Reply":
    for unit in outputs.units:
        chip = unit.chip
        zones = (str(outputs.zone_of(unit, channel)) for channel in range(chip.CHANNELS))
        facts = (unit.index, chip.NAME, chip.BITS, chip.top_code, ",".join(zones))
        yield ("chip=%d type=%s bits=%d top=%d zones=%s" % facts).lower()


def gains(backlight: "Backlight", word: str = "") -> "Reply":
    if word:
        backlight.use_gains(parse("gains", word, ("off", "on")) == "on")
        return
    yield from _by_zone(0, backlight.zones, lambda zone: backlight.gain(zone) * 625 + 1024 >> 11)


def duties(backlight: "Backlight", outputs: "Outputs", first: str = "0", most: str = "") -> "Reply":
    """From the codes of one frame. A zone with several channels gets their mean."""
    start = parse("the first zone", first, (0, backlight.zones - 1, ""))
    count = backlight.zones - start
    if most:
        count = parse("the count", most, (1, count, ""))
    codes = outputs.snapshot()
    means = array("H", bytes(2 * count))
    channels = bytearray(count)
    for unit in outputs.units:
        bits = unit.chip.BITS
        whole = (1 << bits) - (bits in (8, 16))  # the code that would mean always on
        for channel in range(unit.chip.CHANNELS):
            zone = outputs.zone_of(unit, channel)
            if zone is not None and 0 <= zone - start < count:
                n = zone - start
                duty = codes[unit.slot + channel] * 65535 // whole if unit.running else 0
                channels[n] = seen = min(255, channels[n] + 1)
                means[n] += (duty - means[n]) // seen
        yield 0
    yield from _by_zone(start, start + count, lambda zone: means[zone - start])


def _by_zone(start: int, end: int, value: "Callable[[int], int]") -> "Reply":
    for first in range(start, end, 16):
        zones = range(first, min(end, first + 16))
        yield "%d=%s" % (first, ",".join([str(value(zone)) for zone in zones]))
