"""`probe CHIP KEY=VALUE ...`: reads a chip's registers in a frame of the user's choice."""

from micropython import const

from ..health.probing.bus import KEYS, LEAD, Seat, frame_of
from ..health.probing.silence import raw_bytes
from ..settings.values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from rohm.driver import Driver

    from ..health.probing.bus import Frame
    from ..units import Unit

    Verdict = Generator[str | int, None, str]

_HIGHEST = (None, 1, 3, None, 7, 255, None)  # of each key that is a number
_A_LINE = const(16)  # registers


def trial(units: "list[Unit]", words: "tuple[str, ...]") -> "Verdict":
    """The words are checked at once, and the chip is touched only by the steps."""
    chip = units[parse("the chip", words[0], (0, len(units) - 1, ""))].chip
    if not (chip.port and chip.port.readable):
        raise ValueError("chip %s is not on an SPI bus with MISO" % words[0])
    keys, frame = tuple(KEYS.split()), list(frame_of(chip.port))
    for word in " ".join(words[1:]).replace(" = ", "=").split():
        key, _, value = word.partition("=")
        n = keys.index(parse("the key", key, keys))
        if _HIGHEST[n] is None:
            frame[n] = parse(key, value, ("off", "on")) == "on"
        elif n == LEAD and value == "none":
            frame[n] = None
        else:
            frame[n] = parse(key, value, (0, _HIGHEST[n], ""))
    return _steps(chip, tuple(frame))


def _steps(chip: "Driver", frame: "Frame") -> "Verdict":
    seat, count = Seat(chip.port), len(chip.REGISTERS)
    for first in range(0, count, _A_LINE):
        values = bytes(seat.read(frame, n) for n in range(first, min(count, first + _A_LINE)))
        yield "# %02Xh: %s" % (first, values.hex(" ").upper())
    yield raw_bytes(chip, frame)[0]
    return "" if seat.echoes(frame, chip.SCRATCH) else "the chip does not answer in that frame"
