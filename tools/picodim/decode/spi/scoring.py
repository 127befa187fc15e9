"""Weighs how much sense some transfers make under one frame.

Each transfer gets the odds that a mainboard would send it to this chip, against its being random
bytes. Breaking the register map (no such address, a read-only one, an unused bit) makes those
odds nil, and the transfer can then only be damage. Evidence is the logarithm of the odds, in bits.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from picodim.decode.registers import RegisterMap

_REVERSED = bytes(int(f"{value:08b}"[::-1], 2) for value in range(256))
_DAMAGE = 0.01  # the odds of a damaged transfer; one that is repeated exactly is hardly damaged
_SENSIBLE = 0.05  # the least odds of a transfer that makes sense
_NOVELTY = 16  # after this many transfers, a command is as likely to be a repeat as a fresh one

# How a mainboard is expected to share out its transfers, by what they cover.
_WRITES = {"control": 0.2, "channel": 0.3, "family": 0.2, "other": 0.05}
_READS = {"control": 0.03, "channel": 0.04, "family": 0.005, "status": 0.15, "other": 0.025}


class Access(NamedTuple):
    is_read: bool
    address: int
    data_at: int


class Layout(NamedTuple):
    """The board file's keys that say what the bytes of a transfer mean."""

    lsb_first: bool
    read_bit: int
    read_bit_position: int
    lead_byte: int | None
    late_read: bool

    def ordered(self, data: bytes) -> bytes:
        return data.translate(_REVERSED) if self.lsb_first else data

    def access(self, sent: bytes) -> Access | None:
        """`sent` is already ordered."""
        at = int(self.lead_byte is not None)
        if len(sent) < at + 2 or (at and sent[0] != self.lead_byte):
            return None
        above, below = divmod(sent[at], 1 << self.read_bit_position)
        is_read = above & 1 == self.read_bit
        address = above >> 1 << self.read_bit_position | below
        return Access(is_read, address, at + 1 + (is_read and self.late_read))


def layouts(first_byte: int) -> Iterator[Layout]:
    """All that a board file can describe, given the commonest first byte."""
    both = (False, True)
    for lsb_first, leads, bit, place, late in product(both, both, (1, 0), range(7, -1, -1), both):
        lead_byte = _REVERSED[first_byte] if lsb_first else first_byte
        yield Layout(lsb_first, bit, place, lead_byte if leads else None, late)


class Kind(NamedTuple):
    """A transfer that was seen `repeats` times, and stands for `weight` that begin as it does."""

    place: int  # of the first
    sent: bytes
    repeats: int
    weight: float


class Score(NamedTuple):
    bits: float
    share: float  # of all the transfers, that make sense
    senseless: int  # kinds that do not
    reads: int  # kinds that are reads, and make sense


class Judge:
    def __init__(self, chip: RegisterMap) -> None:
        self._bytes = chip.bytes
        self._spans = _span_chances(chip)
        self._data_odds: dict[tuple[int, bytes], float] = {}

    def allows(self, address: int, data: bytes) -> bool:
        """Whether the register map allows this write."""
        return (False, address, len(data)) in self._spans and self._written(address, data) > 0

    def score(self, layout: Layout, kinds: Sequence[Kind], answers: Sequence[bytes] = ()) -> Score:
        """`answers` is what another wire carried in each kind, if that is to be tried as MISO."""
        sents = [layout.ordered(kind.sent) for kind in kinds]
        accesses = [layout.access(sent) for sent in sents]
        answered = self._answered(layout, sents, accesses, answers)
        bits, sensible, senseless, reads = -8.0 * (layout.lead_byte is not None), 0.0, 0, 0
        seen: dict[tuple[bool, int, int], int] = {}
        for count, (kind, sent, access) in enumerate(zip(kinds, sents, accesses, strict=True)):
            odds = 0.0
            if access and (span := (*access[:2], len(sent) - access.data_at)) in self._spans:
                is_read, address, data_at = access
                command_bytes = 1 + (layout.lead_byte is not None)
                if is_read:
                    odds = _filler_odds(sent[command_bytes:]) * answered.get(count, 1)
                else:
                    odds = self._written(address, sent[data_at:])
                odds *= 256**command_bytes * (4 if len(sent) <= 4 else 40)  # chance has lengths too
                makes_sense = odds * self._spans[span] > _SENSIBLE
                odds *= (seen.get(span, 0) + _NOVELTY * self._spans[span]) / (count + _NOVELTY)
                seen[span] = seen.get(span, 0) + 1
                reads += is_read and makes_sense
            else:
                makes_sense = False
            sensible += kind.weight * makes_sense
            senseless += not makes_sense
            bits += math.log2(
                odds + _DAMAGE ** min(kind.repeats, 3) * _NOVELTY / (count + _NOVELTY)
            )
        return Score(bits, sensible / sum(kind.weight for kind in kinds), senseless, reads)

    def _written(self, address: int, data: bytes) -> float:
        if (address, data) not in self._data_odds:
            odds = 0.9
            for place, value in enumerate(data, address):
                byte = self._bytes[place]
                usual = 0.05 * (value == 0) + 0.15 * (value == byte.default)
                odds *= 256 * (usual + 0.8 * _among(byte.mask, value))
            self._data_odds[address, data] = odds + 0.1 * 256.0 ** len(data) * (not any(data))
        return self._data_odds[address, data]

    def _answered(
        self,
        layout: Layout,
        sents: list[bytes],
        accesses: list[Access | None],
        answers: Sequence[bytes],
    ) -> dict[int, float]:
        """For each read, the odds that its answer is the registers' contents and not chance."""
        if not answers:
            return {}
        answers = [layout.ordered(answer) for answer in answers]
        written = defaultdict(set)
        for sent, access in zip(sents, accesses, strict=True):
            if access and not access.is_read:
                for place, value in enumerate(sent[access.data_at :], access.address):
                    written[place].add(value)
        usual = Counter(b"".join(answers))
        total = usual.total() + 256
        found = {}
        for count, (answer, access) in enumerate(zip(answers, accesses, strict=True)):
            if access and access.is_read:
                found[count] = 1.0
                for place, value in enumerate(answer[access.data_at :], access.address):
                    if byte := self._bytes.get(place):
                        expected = written[place] | {byte.default}
                        chance = 0.8 * (value in expected) / len(expected)
                        chance += 0.2 * _among(byte.mask, value) + 1e-5
                        found[count] *= chance * total / (usual[value] + 1)
        return found


def _among(mask: int, value: int) -> float:
    """The chance of this value, if any that the mask allows is as likely."""
    return 0 if value & ~mask else 0.5 ** mask.bit_count()


def _filler_odds(filler: bytes) -> float:
    """While it reads, a master sends all zeros or all ones, or at least one value."""
    if len(set(filler)) > 1:
        return 0.02
    return 0.02 + {0x00: 0.7, 0xFF: 0.25}.get(filler[0], 0.03 / 256) * 256.0 ** len(filler)


def _span_chances(chip: RegisterMap) -> dict[tuple[bool, int, int], float]:
    """The chance of each access that the map allows, by: is it a read, its address, its length."""
    families = Counter(byte.register.family for byte in chip.bytes.values())
    groups = defaultdict(list)
    for address, length in product(chip.bytes, range(1, chip.longest_burst + 1)):
        if any(place not in chip.bytes for place in range(address, address + length)):
            continue
        covered = [chip.bytes[place].register for place in range(address, address + length)]
        first = covered[0]
        is_one = len(set(covered)) == 1
        is_family = {one.family for one in covered} == {first.family}
        if not (is_one or (is_family and first.family and length == families[first.family])):
            what = "other"
        elif not first.is_writable:
            what = "status"
        else:
            what = "family" if not is_one else "channel" if first.family else "control"
        groups[True, what].append((address, length))
        if all(register.is_writable for register in covered):
            groups[False, what].append((address, length))
    return {
        (is_read, *span): (_READS if is_read else _WRITES)[what] / len(spans)
        for (is_read, what), spans in groups.items()
        for span in spans
    }
