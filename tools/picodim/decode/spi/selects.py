"""Finds the clock and the selects by their timing alone, and samples the other wires by them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from picodim.decode.capture import Levels, Times, Wire
from picodim.decode.clocks import Clock, bus_clocks

_CLOCKS = (10, 8 * 128)  # the fewest and the most in a transfer
_LEAST_WHOLE = 0.5
_SETUP_S = 45e-9  # the chips need 50 ns
_LOOSE_S = 200e-6  # VSYNC brackets every chip's transfers, with more slack than this
_FOLLOWS_S = 100e-9  # a gate's or a data output's delay, and a sample or two


@dataclass(frozen=True, eq=False)
class Select:
    """A wire that brackets the clock's bursts. Only its whole transfers are listed."""

    wire: Wire
    active_high: bool
    starts: Times
    ends: Times
    first_edges: NDArray[np.intp]  # places among the clock's edges
    clocks: NDArray[np.intp]
    broken: int  # transfers with a clock too many or too few
    slack_s: float  # how long it is usually active outside a burst
    idles_high: bool  # the clock does

    def overlaps(self, other: "Select") -> bool:
        return max(self._share_within(other), other._share_within(self)) >= 0.5

    def _share_within(self, other: "Select") -> float:
        middles = (self.starts + self.ends) / 2
        return float(np.mean(other.wire.at(middles) == other.active_high))

    def follows(self, other: "Select") -> bool:
        """Whether it is only ever active for the very span of one of the other's transfers."""
        nearest = np.searchsorted(other.ends, self.starts).clip(max=len(other.ends) - 1)
        apart = np.maximum(
            abs(other.starts[nearest] - self.starts), abs(other.ends[nearest] - self.ends)
        )
        return bool(np.sum(apart <= _FOLLOWS_S) >= 0.9 * (len(apart) + self.broken))


@dataclass(frozen=True, eq=False)
class Bus:
    """A clock, and those of its selects that are alike. `twins` mirror them, the other way up."""

    clock: Clock
    selects: list[Select]
    twins: list[Select]

    @cached_property
    def starts(self) -> Times:
        return np.concatenate([select.starts for select in self.selects])

    @cached_property
    def clocks(self) -> NDArray[np.intp]:
        return np.concatenate([select.clocks for select in self.selects])

    @cached_property
    def _leading_edges(self) -> NDArray[np.intp]:
        firsts = np.concatenate([select.first_edges for select in self.selects])
        before = np.cumsum(self.clocks) - self.clocks
        places: NDArray[np.intp] = np.repeat(firsts - 2 * before, self.clocks)
        return places + 2 * np.arange(len(places))

    @property
    def hz(self) -> float:
        """Over each transfer's first byte, since the clock may pause between bytes."""
        firsts = np.concatenate([select.first_edges for select in self.selects])
        edges = self.clock.wire.edges
        return 7 / float(np.mean(edges[firsts + 14] - edges[firsts]))

    def bits(self, wire: Wire, phase: int, early_s: float = 0) -> Levels:
        return wire.at(self.clock.wire.edges[self._leading_edges + phase] - early_s)

    def transfers(self, wire: Wire, phase: int) -> list[bytes]:
        """Each one's bytes, taken as high bit first. All must have whole bytes."""
        data = np.packbits(self.bits(wire, phase)).tobytes()
        ends = np.cumsum(self.clocks // 8).tolist()
        return [data[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    def changes(self, wire: Wire) -> tuple[int, int]:
        """How often it changes in time for a leading clock edge, and in time for a trailing one.

        Data that lags the edge which shifts it gives the same bytes at both, so only this can tell
        the clock's phase.
        """
        setup_s = min(_SETUP_S, 0.2 * self.clock.period_s)
        leading, trailing = self.bits(wire, 0, setup_s), self.bits(wire, 1, setup_s)
        for_leading = leading[1:] != trailing[:-1]
        for_leading[np.cumsum(self.clocks)[:-1] - 1] = False  # between transfers
        return int(for_leading.sum()), int(np.sum(leading != trailing))


def find_buses(wires: list[Wire]) -> list[Bus]:
    """The busiest first."""
    buses = []
    for clock in bus_clocks(wires):
        others = [clock.clean(wire) for wire in wires if wire.name != clock.wire.name]
        found = [select for wire in others if (select := _as_select(wire, clock))]
        alike = defaultdict(list)
        for select in _distinct(found):
            has_bursts = select.clocks.max() > 32 and np.mean(select.clocks > 32) > 0.02
            alike[select.active_high, select.idles_high, select.clocks[0] % 8, has_bursts].append(
                select
            )
        for selects in alike.values():
            twins = [other for other in found if _is_twin(other, selects[0])]
            buses.append(Bus(clock, selects, twins))
    return sorted(buses, key=lambda bus: -bus.clocks.sum())


def _as_select(wire: Wire, clock: Clock) -> Select | None:
    """While a select rests, it may well bracket another chip's transfers, but more loosely."""
    wire = wire.without_spikes(0.4 * clock.period_s)
    both = [select for level in (False, True) if (select := _active_at(level, wire, clock))]
    return min(both, key=lambda select: select.slack_s, default=None)


def _active_at(level: bool, wire: Wire, clock: Clock) -> Select | None:
    edges = clock.wire.edges
    starts, ends = wire.spans(level)
    known = np.searchsorted(ends, clock.wire.known_until)
    starts, ends = starts[:known], ends[:known]
    first, last = np.searchsorted(edges, starts, "right"), np.searchsorted(edges, ends, "right")
    counts = last - first
    is_sized = (counts >= 2 * _CLOCKS[0]) & (counts <= 2 * _CLOCKS[1]) & (counts % 2 == 0)
    for place in (first, last):  # the clock pauses while a select moves, and runs on for data
        before, after = edges.take(place - 1, mode="clip"), edges.take(place, mode="clip")
        is_sized &= (after - before > 0.75 * clock.period_s) | (place % len(edges) == 0)
    if not is_sized.any():
        return None
    # A frame that no board file describes may have some bits beside its bytes.
    is_whole = is_sized & (counts % 16 == np.bincount(counts[is_sized] % 16).argmax())
    is_high = (first & 1) != clock.wire.starts_high
    idles_high = bool(np.mean(is_high[is_whole]) > 0.5)
    is_whole &= is_high == idles_high
    whole, clocked = int(is_whole.sum()), int(np.sum(counts > 2))  # two may be a spike
    if whole < _LEAST_WHOLE * clocked:
        return None
    starts, ends, first, last = (values[is_whole] for values in (starts, ends, first, last))
    slack_s = float(np.mean(edges[first] - starts + ends - edges[last - 1]))
    clocks = (last - first) // 2
    return Select(wire, level, starts, ends, first, clocks, clocked - whole, slack_s, idles_high)


def _distinct(found: list[Select]) -> list[Select]:
    """One select for each transfer. A decoder's address lines and enable bracket them too."""
    chosen: list[Select] = []
    for select in sorted(found, key=_precedence):
        if not any(select.overlaps(other) for other in chosen):
            chosen.append(select)
    selects = []
    for enable in chosen:
        few = (other for other in found if len(other.starts) < 0.8 * len(enable.starts))
        selects += [other for other in few if other.follows(enable)] or [enable]
    return sorted(selects, key=lambda select: select.starts[0])


def _precedence(select: Select) -> tuple[float, ...]:
    is_odd, is_loose = select.clocks[0] % 8 != 0, select.slack_s > _LOOSE_S
    return is_odd, is_loose, -select.clocks.sum(), select.slack_s, select.starts[0]


def _is_twin(other: Select, select: Select) -> bool:
    is_opposite = other.active_high != select.active_high
    return is_opposite and len(other.starts) >= len(select.starts) and other.follows(select)
