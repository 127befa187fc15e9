"""Finds what is wrong with a decoder's address lines, from who answers at which of its outputs."""

from micropython import const

from dimming.tables import words

from ..faults import spans
from .bus import Seat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence

    from rohm.driver import Driver

    from .bus import Frame

_NOBODY = const(0xFFFF)
# What can befall line a, or lines a and b. In a short, low or high may win, or one of the lines.
_LOW = const(0)
_HIGH = const(1)
_SWAPPED = const(2)
_BOTH = const(3)
_EITHER = const(4)
_A_WINS = const(5)
_B_WINS = const(6)


def check_addresses(
    name: str, chip: "Driver", frame: "Frame", fitted: bytearray
) -> "Generator[int | str, None, bool]":
    """`fitted` is 1 for each output that has a chip. Returns whether the lines seem sound."""
    port, gpios = chip.port, chip.port.cs.decoder.address
    seen = words(1 << len(gpios))  # the last output that reaches the same chip
    for output in range(len(seen)):
        seen[output] = output if Seat(port, output).echoes(frame, chip.SCRATCH) else _NOBODY
        yield 0
    for output in range(len(seen)):
        if seen[output] != _NOBODY:
            Seat(port, output).write(frame, chip.SCRATCH, output)
            yield 0
    for output in range(len(seen)):
        if seen[output] != _NOBODY:
            seen[output] = Seat(port, output).read(frame, chip.SCRATCH)
            yield 0
    is_plain = all(last == _NOBODY or (last == n and fitted[n]) for n, last in enumerate(seen))
    if is_plain and sum(last != _NOBODY for last in seen) == sum(fitted):
        yield "# %s: the right outputs answer; check their order with `pattern walk`" % name
        return True
    causes = []
    for fault, a, b in _faults(len(gpios)):
        if _explains(seen, fitted, fault, a, b):
            text = _describe(fault, gpios[a], gpios[b])
            causes += [] if text in causes else [text]
        yield 0
    if is_plain and not causes:
        return True
    if is_plain:
        causes.append("the silent chips are dead or unpowered")
    answering = spans(n for n, last in enumerate(seen) if last != _NOBODY)
    filed = spans(n for n in range(len(seen)) if fitted[n])
    yield "# %s: outputs %s answer, and the board file has %s" % (name, answering, filed)
    for n, last in enumerate(seen):
        if last not in (_NOBODY, n):
            yield "# outputs %d and %d, for one, reach the same chip" % (n, last)
            break
    if causes:
        yield "# cause: %s; follow those lines from the Pico to the decoder" % ", or ".join(causes)
    else:
        yield "# cause: no one address line; compare each chip's `select` with the decoder's wiring"
    return False


def _faults(lines: int) -> "Iterator[tuple[int, int, int]]":
    for a in range(lines):
        yield _LOW, a, a
        yield _HIGH, a, a
        for b in range(a + 1, lines):
            for fault in range(_SWAPPED, _B_WINS + 1):
                yield fault, a, b


def _reached(output: int, fault: int, a: int, b: int) -> int:
    x, y = output >> a & 1, output >> b & 1
    at_a = (0, 1, y, x & y, x | y, x, y)[fault]
    at_b = x if fault == _SWAPPED else at_a
    return output & ~(1 << a | 1 << b) | at_a << a | at_b << b


def _explains(seen: "Sequence[int]", fitted: bytearray, fault: int, a: int, b: int) -> bool:
    for output, last in enumerate(seen):
        reached, expected = _reached(output, fault, a, b), _NOBODY
        if fitted[reached]:
            for bits in (0, 1 << a, 1 << b, 1 << a | 1 << b):
                other = output & ~(1 << a | 1 << b) | bits
                if _reached(other, fault, a, b) == reached:
                    expected = other
        if last != expected:
            return False
    return True


def _describe(fault: int, a: int, b: int) -> str:
    if fault == _LOW:
        return "address line GP%d is stuck low or cut" % a
    if fault == _HIGH:
        return "address line GP%d is stuck high" % a
    how = "swapped" if fault == _SWAPPED else "shorted together"
    return "address lines GP%d and GP%d are %s" % (a, b, how)
