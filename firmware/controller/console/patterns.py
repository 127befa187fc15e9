"""`pattern` and `channel`. They load the player only if none is playing, since a large board has no
room for its code twice."""

from ..modules import borrow
from ..settings.values import PERCENT, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..health.faults import FaultLog
    from ..link.inbox import Inbox


_STEPS = {"next": 1, "back": -1}


def pattern(
    inbox: "Inbox", backlight: "Backlight", outputs: "Outputs", word: str = "", time: str = ""
) -> "Iterator[str]":
    player = backlight.player or borrow("console.player")[0].PatternPlayer(
        inbox, backlight, outputs
    )
    if word:
        name = parse("the pattern", word, tuple(sorted(player.PATTERNS)) + ("off", "next", "back"))
        if name in player.PATTERNS:
            player.show(name, parse("the step", time, (0, 600000, "ms")) if time else None)
            return
        if time:
            raise ValueError("`pattern %s` takes no time" % name)
        if name == "off":
            backlight.show_uniform()
            return
        player.step_by(_STEPS[name])
    for pair in player.place():
        yield "%s=%s" % pair


def channel(
    inbox: "Inbox",
    backlight: "Backlight",
    outputs: "Outputs",
    log: "FaultLog",
    chip: str,
    number: str,
    percent: str = "100",
) -> "Iterator[str]":
    unit = outputs.units[parse("the chip", chip, (0, len(outputs.units) - 1, ""))]
    index = parse("the channel", number, (0, unit.chip.CHANNELS - 1, ""))
    duty = parse("the duty", percent, PERCENT)
    zone = outputs.zone_of(unit, index)
    where = "chip %d channel %d " % (unit.index, index)
    if zone is None:
        raise ValueError(where + "is unused in the board file; give it a zone first")
    if log.channel_fault(unit, index):
        raise ValueError(where + "was switched off; see `faults`")
    player = backlight.player or borrow("console.player")[0].PatternPlayer(
        inbox, backlight, outputs
    )
    player.show_channel(unit, index, zone, duty, log)
    yield "zone=%d" % zone
