"""Commands by which the board describes itself, so that no PC program needs its board file."""

from micropython import const

from dimming.codes import word_at
from dimming.tables import words

from ..settings.values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Generator, Iterator

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs

    Reply = Iterator[str | int]

_A_LINE = const(16)  # zones


def optics(description: str) -> "list[str]":
    return description.split()


def wiring(outputs: "Outputs") -> "Reply":
    for unit in outputs.units:
        chip = unit.chip
        zones = (str(outputs.zone_of(unit, channel)) for channel in range(chip.CHANNELS))
        facts = (unit.index, chip.NAME, chip.BITS, chip.shortest, chip.top_code, ",".join(zones))
        yield ("chip=%d type=%s bits=%d least=%d top=%d zones=%s" % facts).lower()


def duties(backlight: "Backlight", outputs: "Outputs", first: str = "0", most: str = "") -> "Reply":
    """From the codes of one frame, unless the heap has no room to copy them."""
    start = parse("the first zone", first, (0, backlight.zones - 1, ""))
    end = backlight.zones
    if most:
        end = start + parse("the count", most, (1, end - start, ""))
    while start < end:
        means, channels = yield from _tallies(end - start)
        yield 0
        try:
            codes = bytes(outputs.codes.buffer)
        except MemoryError:
            codes = outputs.codes.buffer
        yield from _duties_of(start, means, channels, codes, outputs)
        start += len(means)
        del means, channels, codes


def _tallies(zones: int) -> "Generator[int, None, tuple[array[int], bytearray]]":
    """A word and a byte for each of `zones`, or for as many lines of them as the heap allows."""
    while True:
        try:
            return words(zones), bytearray(zones)
        except MemoryError:
            if zones < 2 * _A_LINE:
                raise
        zones = zones // (2 * _A_LINE) * _A_LINE
        yield 0  # each failure has cost a collection


def _duties_of(
    start: int, means: "array[int]", channels: bytearray, codes: bytes, outputs: "Outputs"
) -> "Reply":
    """A zone with several channels gets their mean."""
    end = start + len(means)
    for unit in outputs.units:
        bits, slot = unit.chip.BITS, unit.slot
        whole = (1 << bits) - (bits in (8, 16))  # the code that would mean always on
        for channel in range(unit.chip.CHANNELS):
            zone = outputs.zone_of(unit, channel)
            if zone is not None and start <= zone < end:
                n = zone - start
                duty = word_at(codes, slot + channel) * 65535 // whole * unit.running
                channels[n] = seen = min(255, channels[n] + 1)
                means[n] += (duty - means[n]) // seen
        yield 0
    for first in range(0, len(means), _A_LINE):
        yield "%d=%s" % (start + first, ",".join(map(str, means[first : first + _A_LINE])))
