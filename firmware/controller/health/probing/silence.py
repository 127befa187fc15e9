"""Says what a chip that answers to no frame sends, and what that is likely to mean."""

from .bus import IDLE, PATTERN, Seat, frame_of, transfer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rohm.driver import Driver

    from .bus import Frame

_METER = "measure its supplies and STB or EN at the chip"
_SCOPE = "if those are right, watch its select and its data output during a probe"


def raw_bytes(chip: "Driver", frame: "Frame") -> "tuple[str, str]":
    """Write the scratch register and read it. Gives the bytes, and how they look."""
    seat = Seat(chip.port)
    sent = transfer(frame, chip.SCRATCH, PATTERN), transfer(frame, chip.SCRATCH)
    got = [seat.exchange(frame, bytearray(data)) for data in sent]
    seat.write(frame, chip.SCRATCH, 0)
    pattern, last = sent[0][-1], got[1][-1]
    if got[0] + got[1] == sent[0] + sent[1]:
        look = "an echo"
    elif min(got[0] + got[1]) == IDLE:
        look = "all ones"
    elif not max(got[0] + got[1]):
        look = "all zeros"
    elif last == pattern:
        look = "what was written"
    elif last & 0x7F == pattern >> 1 or last >> 1 == pattern & 0x7F:
        look = "shifted by a bit"
    else:
        look = "other data"
    texts = [" / ".join(data.hex(" ").upper() for data in pair) for pair in (sent, got)]
    return "# sent %s, got %s: %s" % (texts[0], texts[1], look), look


def explain(chip: "Driver", others_answer: bool, heard: bool) -> "Iterator[str]":
    """`others_answer` on its bus. It was `heard` if a search made something drive MISO."""
    line, look = raw_bytes(chip, frame_of(chip.port))
    yield line
    if look == "an echo":
        cause = "MISO is joined to MOSI; measure between them with the power off"
    elif look == "shifted by a bit":
        cause = "MISO comes too late or too early for the clock; lower `hz` in its [spi]"
    elif look == "all zeros":
        cause = "MISO is shorted to ground, or a chip with no logic supply holds it down; "
        cause += "measure MISO to ground with the power off, then each chip's logic supply"
    elif heard or look != "all ones":
        cause = "something answers, but not as a %s; " % chip.NAME
        cause += "look for swapped selects, a select that is stuck active, or the wrong `type`"
    elif chip.err and not chip.err() and not others_answer:
        cause = "no supply, since ERR_DET is low; measure VCC at the chip"
    elif others_answer:
        cause = "the chip is dead or unpowered, or its own select or data output is cut, since "
        cause += "others on its bus answer; %s; %s" % (_METER, _SCOPE)
    else:
        cause = "no supply, or a cut MISO, SCK or MOSI, or a select that is cut or stuck; "
        cause += "%s; %s: if only MISO is cut, both move" % (_METER, _SCOPE)
    yield "# cause: " + cause
