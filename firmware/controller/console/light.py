"""Commands that choose what the panel shows, and `stats`."""

from dimming.patterns import PATTERNS

from .values import PERCENT, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..startup.assembly import Controller


def on(controller: "Controller") -> None:
    if controller.supervisor.supply_cut:
        raise ValueError("the LED supply was cut by a fault; see `faults`, then `faults clear`")
    controller.backlight.on = True


def off(controller: "Controller") -> None:
    controller.backlight.on = False


def fill(controller: "Controller", percent: str) -> None:
    controller.backlight.fill(parse("the duty", percent, PERCENT))


def zone(controller: "Controller", number: str, percent: str) -> None:
    backlight = controller.backlight
    index = parse("the zone", number, (0, backlight.pipeline.zones - 1, ""))
    backlight.set_zone(index, parse("the duty", percent, PERCENT))


def pattern(controller: "Controller", word: str) -> "Iterator[int]":
    name = parse("the pattern", word, tuple(sorted(PATTERNS)) + ("off",))
    yield 0
    if name == "off":
        controller.backlight.show_uniform()
    else:
        controller.backlight.show_pattern(name)


def stats(controller: "Controller", word: str = "") -> "Iterator[str]":
    counts = controller.stats
    if word:
        parse("the argument", word, ("reset",))
        counts.reset()
        return
    # All are read first, or printing them would count in them.
    figures = (
        ("frames", counts.frames),
        ("missed", counts.missed),
        ("rx_frames", counts.rx_frames),
        ("rx_bad", counts.rx_bad),
        ("period_us", controller.sync.period_us),
        ("busy_us_max", counts.worst_busy_us()),
        ("busy_us_mean", counts.busy_sixteenths >> 4),
        ("frame_us_max", counts.frame_us_max),
        ("collections", counts.collections),
        ("mem_free", controller.loop.collect()),
    )
    for pair in figures:
        yield "%s=%d" % pair
