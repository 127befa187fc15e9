"""Commands that choose what the panel shows."""

from .values import PERCENT, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..health.supervisor import Supervisor
    from .patterns import PatternPlayer

_STEPS = {"next": 1, "back": -1}


def on(backlight: "Backlight", supervisor: "Supervisor") -> None:
    if supervisor.supply_cut:
        raise ValueError("the LED supply was cut by a fault; see `faults`, then `faults clear`")
    backlight.on = True


def off(backlight: "Backlight") -> None:
    backlight.on = False


def fill(backlight: "Backlight", percent: str) -> None:
    backlight.fill(parse("the duty", percent, PERCENT))


def zone(backlight: "Backlight", number: str, percent: str) -> None:
    index = parse("the zone", number, (0, backlight.zones - 1, ""))
    backlight.set_zone(index, parse("the duty", percent, PERCENT))


def pattern(
    player: "PatternPlayer", outputs: "Outputs", word: str = "", time: str = ""
) -> "Iterator[str | int]":
    if word:
        name = parse("the pattern", word, player.names() + ("off", "next", "back"))
        if name in player.names():
            player.show(name, parse("the step", time, (0, 600000, "ms")) if time else None)
            return
        if time:
            raise ValueError("`pattern %s` takes no time" % name)
        if name == "off":
            player.stop()
            return
        player.step_by(_STEPS[name])
    yield from _describe_pattern(player, outputs)


def _describe_pattern(player: "PatternPlayer", outputs: "Outputs") -> "Iterator[str | int]":
    place = player.place()
    for pair in place.items():
        yield "%s=%s" % pair
    for unit in outputs.units if "zone" in place else ():
        for channel in range(unit.chip.CHANNELS):
            if outputs.zone_of(unit, channel) == place["zone"]:
                yield "chip=%d" % unit.index
                yield "channel=%d" % channel
        yield 0
