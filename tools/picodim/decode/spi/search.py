"""Tries every wire as data under every frame, and keeps all the readings that nothing rules out."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import filterfalse, product, zip_longest

import numpy as np

from picodim.decode.capture import Wire
from picodim.decode.clocks import is_steady
from picodim.decode.findings import Findings, Keys, Verdict, Write
from picodim.decode.registers import RegisterMap
from picodim.decode.spi.scoring import Judge, Kind, Layout, Score, layouts
from picodim.decode.spi.selects import Bus, find_buses

_MOST_BUSES = 6
_MOST_DATA_WIRES = 6
_MOST_KINDS = 400
_KINDS_ALIKE = 6
_SHORTLIST = 24  # readings that are tried with each other wire as MISO
_LEAST_CHANGES = 4
_LEAST_IN_TIME = 0.35  # of a wire's changes, for a clock phase to be tried
_LEAST_SHARE = 0.8
_LEAST_BITS = 20
_MARGIN_BITS = 13  # more than one damaged transfer can be worth
_SHOWN = 24


@dataclass(frozen=True)
class _Reading:
    bus: Bus
    mosi: Wire
    phase: int
    layout: Layout
    kinds: list[Kind]
    score: Score
    miso: Wire | None = None

    @property
    def bits(self) -> float:
        return self.score.bits

    @property
    def fits(self) -> bool:
        most_kinds_do = 2 * self.score.senseless < len(self.kinds)
        return self.score.share >= _LEAST_SHARE and most_kinds_do

    @property
    def frames(self) -> list[Keys]:
        """The board file's keys: twice, if the select has a twin."""
        mode = 2 * self.bus.selects[0].idles_high + self.phase
        return [
            {"cs_active_high": select.active_high, "spi_mode": mode, **self.layout._asdict()}
            for select in (self.bus.selects[0], *self.bus.twins[:1])
        ]


def decode_spi(wires: list[Wire], chip: RegisterMap) -> Findings:
    buses = find_buses(wires)[:_MOST_BUSES]
    if not buses:
        return Findings("none", ["No wire is a clock whose bursts another wire selects."])
    judge = Judge(chip)
    tried = {bus: _readings(bus, _data_wires(bus, wires), judge) for bus in buses}
    fitting = [
        _within_margin(readings)
        for readings in tried.values()
        if readings and readings[0].fits and readings[0].bits >= _LEAST_BITS
    ]
    if not fitting:
        return _nothing_fits(buses[0], tried[buses[0]], wires, chip)
    own, *elsewhere = sorted(fitting, key=lambda readings: -readings[0].bits)
    best, doubts = own[0], []
    for other, *_ in elsewhere:
        is_driven = 2 * other.score.reads < len(other.kinds)  # or it is another kind of chip
        if is_driven and other.bits > best.bits / 4 and not _agree(own, tried[other.bus]):
            own.append(other)
            doubts.append(f"The transfers that {_selects(other.bus)} selects fit another frame.")
    doubts += [
        f"{twin.wire.name} is {_selects(best.bus)} inverted, and either could be the select."
        for twin in best.bus.twins
    ]

    frames = [frame for reading in own for frame in reading.frames]
    readings = [frame for place, frame in enumerate(frames) if frame not in frames[:place]]
    verdict: Verdict = "sure" if len(readings) == 1 else "writes"
    if doubts or not all(_writes_alike(best, other) for other in own):
        verdict = "ambiguous"
    reasons = list(_reasons(own, tried[best.bus], chip))
    reasons += [f"{doubt} Leave one out with --ignore." for doubt in doubts]
    findings = _as_seen(verdict, reasons, best.bus, _data_wires(best.bus, wires), best.phase)
    findings.readings = readings
    findings.wires |= {"mosi": [best.mosi.name], "miso": [best.miso.name] if best.miso else []}
    if findings.is_usable:
        findings.writes = sorted(_writes(best, judge))
    return findings


def _data_wires(bus: Bus, wires: list[Wire]) -> list[Wire]:
    """Those that change within transfers, the ones most in step with the clock first."""
    taken = {bus.clock.wire.name, *(one.wire.name for one in (*bus.selects, *bus.twins))}
    first = replace(bus, selects=bus.selects[:2])
    found = {}
    for wire in wires:
        if wire.name not in taken:
            wire = bus.clock.clean(wire)
            early, late = first.changes(wire)
            if early + late >= _LEAST_CHANGES:
                found[wire] = abs(early - late) / (early + late + 20)
    return sorted(found, key=lambda wire: -found[wire])[:_MOST_DATA_WIRES]


def _readings(bus: Bus, data_wires: list[Wire], judge: Judge) -> list[_Reading]:
    """The likeliest first."""
    if bus.clocks[0] % 8:
        return []
    transfers = cache(bus.transfers)
    readings = []
    for wire, phase in product(filterfalse(is_steady, data_wires), (0, 1)):
        changes = bus.changes(wire)
        if changes[phase] >= _LEAST_IN_TIME * sum(changes):
            first_byte, kinds = _kinds(transfers(wire, phase))
            readings += [
                _Reading(bus, wire, phase, layout, kinds, judge.score(layout, kinds))
                for layout in layouts(first_byte)
            ]
    readings.sort(key=lambda reading: -reading.bits)
    for place, reading in enumerate(readings[:_SHORTLIST]):
        for wire in data_wires:
            if wire is not reading.mosi:
                answers = [transfers(wire, reading.phase)[kind.place] for kind in reading.kinds]
                score = judge.score(reading.layout, reading.kinds, answers)
                if score.bits > max(readings[place].bits, reading.bits + 3):
                    readings[place] = replace(reading, score=score, miso=wire)
    return sorted(readings, key=lambda reading: -reading.bits)


def _kinds(transfers: list[bytes]) -> tuple[int, list[Kind]]:
    """The commonest first byte, and a few transfers of each command, since repeats prove little."""
    first_byte, leading = Counter(sent[0] for sent in transfers).most_common(1)[0]
    may_lead = 2 * leading > len(transfers)
    places = {sent: place for place, sent in reversed(list(enumerate(transfers)))}
    groups: dict[tuple[bytes, int], Counter[bytes]] = defaultdict(Counter)
    for sent in transfers:
        groups[sent[: 1 + (may_lead and sent[0] == first_byte)], len(sent)][sent] += 1
    columns = [
        [
            Kind(places[sent], sent, repeats, group.total() / min(len(group), _KINDS_ALIKE))
            for sent, repeats in group.most_common(_KINDS_ALIKE)
        ]
        for group in groups.values()
    ]
    kinds = [kind for row in zip_longest(*columns) for kind in row if kind]
    return first_byte, kinds[:_MOST_KINDS]


def _within_margin(readings: list[_Reading]) -> list[_Reading]:
    """Damage may favour a wrong reading, so the more there is, the wider a lead must be."""
    margin = _MARGIN_BITS + 6 * math.sqrt(readings[0].score.senseless)
    return [reading for reading in readings if reading.bits > readings[0].bits - margin]


def _agree(some: list[_Reading], all_others: list[_Reading]) -> bool:
    others = [reading.frames[0] for reading in _within_margin(all_others)]
    return any(reading.frames[0] in others for reading in some)


def _writes_alike(one: _Reading, other: _Reading) -> bool:
    """Whether both find the same registers and values in every transfer that carries data."""
    if (one.mosi, one.phase) != (other.mosi, other.phase):
        return False

    def meaning(layout: Layout, sent: bytes) -> tuple[bytes, int] | None:
        access = layout.access(sent := layout.ordered(sent))
        return (sent[access.data_at :], access.address) if access and not access.is_read else None

    pairs = [(meaning(one.layout, k.sent), meaning(other.layout, k.sent)) for k in one.kinds]
    telling = [(a, b) for a, b in pairs if any(m and any(m[0]) and min(m[0]) < 255 for m in (a, b))]
    return bool(telling) and sum(a != b for a, b in telling) <= one.score.senseless


def _writes(reading: _Reading, judge: Judge) -> Iterator[Write]:
    bus, layout = reading.bus, reading.layout
    names = [select.wire.name for select in bus.selects for _ in select.starts]
    transfers = map(layout.ordered, bus.transfers(reading.mosi, reading.phase))
    for time_s, name, sent in zip(bus.starts.tolist(), names, transfers, strict=True):
        access = layout.access(sent)
        if access and not access.is_read and judge.allows(access.address, sent[access.data_at :]):
            yield Write(time_s, name, access.address, sent[access.data_at :])


def _selects(bus: Bus) -> str:
    return ", ".join(select.wire.name for select in bus.selects)


def _reasons(fitting: list[_Reading], tried: list[_Reading], chip: RegisterMap) -> Iterator[str]:
    best = fitting[0]
    yield (
        f"{math.floor(best.score.share * 1000) / 10:g}% of {len(best.bus.starts):,} transfers make "
        f"sense for the {chip.chip}'s registers."
    )
    if broken := sum(select.broken for select in best.bus.selects):
        yield f"Another {broken:,} had a clock too many or too few, and were left out."
    if best.miso:
        yield f"The answers on {best.miso.name} match what the registers should hold."
    elif best.score.reads:
        yield "No wire carries the answers, so reads were known by their commands alone."
    else:
        yield "The mainboard reads nothing, so the capture cannot show all of how a read goes."
    own = [reading.frames[0] for reading in fitting]
    for other in tried:
        if (keys := other.frames[0]) not in own:
            differing = ", ".join(key for key in keys if keys[key] != own[0][key])
            yield (
                f"Of {len(tried)} readings tried, the best that was ruled out has another "
                f"{differing}. It is behind by {best.bits - other.bits:.0f} bits of evidence, and "
                f"{other.score.share:.0%} of the transfers make sense under it."
            )
            break


def _nothing_fits(
    bus: Bus, tried: list[_Reading], wires: list[Wire], chip: RegisterMap
) -> Findings:
    data_wires = _data_wires(bus, wires)
    if all(map(is_steady, data_wires)):
        reason = "No other wire changes during the transfers, so the data was not captured."
    elif not tried:
        reason = (
            f"A transfer has {bus.clocks[0]} clocks, and board files describe only whole bytes."
        )
    elif tried[0].fits:
        reason = f"{len(tried[0].kinds)} different transfers are too few to judge by."
    else:
        reason = (
            f"Under the best of {len(tried)} readings, {tried[0].score.share:.0%} of "
            f"{len(bus.starts):,} transfers make sense for the {chip.chip}'s registers, and "
            f"{tried[0].score.senseless} of {len(tried[0].kinds)} different ones do not."
        )
    phase = int(np.argmax(bus.changes(data_wires[0]))) if data_wires else 0
    return _as_seen("none", [reason], bus, data_wires, phase)


def _as_seen(
    verdict: Verdict, reasons: list[str], bus: Bus, data_wires: list[Wire], phase: int
) -> Findings:
    """Findings with all that needs no frame: the clock, the selects and the first bytes."""
    roles = {"sck": [bus.clock.wire.name], "cs": [select.wire.name for select in bus.selects]}
    findings = Findings(verdict, reasons, roles, clock_hz=bus.hz)
    if verdict == "sure":
        return findings
    levels = {wire.name: bus.bits(wire, phase) for wire in data_wires[:2]}
    ends = np.cumsum(bus.clocks)
    for place in np.argsort(bus.starts)[:_SHOWN] if levels else ():
        span = slice(ends[place] - bus.clocks[place], ends[place])
        for name, bits in levels.items():
            whole = len(own := bits[span]) // 8 * 8
            rest = "".join(str(int(bit)) for bit in own[whole:])
            text = np.packbits(own[:whole]).tobytes().hex(" ").upper() + f" +{rest}b" * bool(rest)
            findings.raw.append((float(bus.starts[place]), f"{name}: {text}"))
    return findings
