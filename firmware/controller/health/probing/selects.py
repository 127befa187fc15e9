"""Finds selects that reach another chip than their own. A read-back alone cannot tell."""

from ...modules import borrow, tidy
from .bus import Seat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from ...units import Unit

    Check = Generator[str | int, None, bool]


def check_selects(units: "list[Unit]", frames: "list[Any]") -> "Check":
    """`frames` has the frame of each chip that answers. Returns whether the selects seem sound."""
    direct = []
    for unit in units:
        if frames[unit.index] and not unit.chip.port.is_decoded():
            direct.append(unit)
        yield 0
    are_sound = yield from _check_pins(direct, frames)
    done = []
    for unit in units:
        port = unit.chip.port
        if port.is_decoded() and frames[unit.index] and port.cs.decoder not in done:
            decoder: Any = port.cs.decoder
            done.append(decoder)
            fitted = bytearray(1 << len(decoder.address))
            for other in units:
                if other.chip.port.is_decoded() and other.chip.port.cs.decoder is decoder:
                    route = other.chip.port.cs.route
                    fitted[sum((route >> g & 1) << n for n, g in enumerate(decoder.address))] = 1
                yield 0
            yield tidy()
            check = borrow("health.probing.addresses").check_addresses
            name = "chip %d's decoder" % unit.index
            are_sound &= yield from check(name, unit.chip, frames[unit.index], fitted)
        yield 0
    return are_sound


def _check_pins(units: "list[Unit]", frames: "list[Any]") -> "Check":
    """Each chip is given its own number to keep."""
    for unit in units:
        Seat(unit.chip.port).write(frames[unit.index], unit.chip.SCRATCH, unit.index)
        yield 0
    are_sound = True
    for unit in units:
        kept = Seat(unit.chip.port).read(frames[unit.index], unit.chip.SCRATCH)
        if kept != unit.index:
            are_sound = False
            yield (
                "# cause: the selects of chips %d and %d are shorted together; measure between "
                "them with the power off" % (unit.index, kept)
            )
        yield 0
    return are_sound
