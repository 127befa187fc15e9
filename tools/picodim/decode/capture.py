"""A capture in memory: the times of each wire's edges."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]  # in seconds
Levels = NDArray[np.bool_]

MOST_EDGES = 6_000_000  # of one wire: 375,000 bytes on an SPI clock
_MOST_EDGES_IN_ALL = 24_000_000


@dataclass(frozen=True, eq=False)
class Wire:
    """A wire with too many edges to keep is known only up to `known_until`."""

    name: str
    starts_high: bool
    edges: Times
    known_until: float = math.inf

    def into(self, level: bool) -> Times:
        """The rising edges for True, and the falling ones for False."""
        return self.edges[int(self.starts_high == level) :: 2]

    def at(self, times: Times) -> Levels:
        """An edge in the same sample counts as past."""
        passed = np.searchsorted(self.edges, times, side="right")
        return np.asarray(passed & 1 != self.starts_high)

    def spans(self, level: bool) -> tuple[Times, Times]:
        """The start and end of each stay at `level`, less any that the capture cuts short."""
        edges = self.edges[int(self.starts_high == level) :]
        return edges[: len(edges) // 2 * 2 : 2], edges[1::2]

    def without_spikes(self, width_s: float) -> "Wire":
        """Edges closer than `width_s` form a cluster, which leaves one edge or none."""
        if self._shortest_s >= width_s:
            return self
        firsts = np.flatnonzero(np.diff(self.edges, prepend=-math.inf) >= width_s)
        sizes = np.diff(firsts, append=len(self.edges))
        return replace(self, edges=self.edges[firsts[sizes & 1 == 1]])

    @cached_property
    def _shortest_s(self) -> float:
        return float(np.diff(self.edges).min(initial=math.inf))


@dataclass(frozen=True)
class Capture:
    wires: list[Wire]
    start_s: float
    end_s: float


class Recorder:
    """Gathers a file's levels piece by piece, in memory that does not grow with the file."""

    def __init__(self, names: list[str]) -> None:
        self._names = [
            name if names.count(name) == 1 else f"{name}#{index}"
            for index, name in enumerate(names)
        ]
        self._pieces: list[list[Times]] = [[] for _ in names]
        self._counts = [0] * len(names)
        self._first: dict[int, bool] = {}
        self._last: dict[int, bool] = {}
        self.cut_at: dict[int, float] = {}

    def add(self, wire: int, times: Times, levels: Levels) -> None:
        if wire in self.cut_at or not len(times):
            return
        before = self._last.get(wire, self._first.setdefault(wire, bool(levels[0])))
        self._last[wire] = bool(levels[-1])
        edges = times[np.diff(levels, prepend=before)]
        self._pieces[wire].append(edges)
        self._counts[wire] += len(edges)
        if self._counts[wire] > MOST_EDGES:
            self._cut(wire, MOST_EDGES)
        while sum(self._counts) > _MOST_EDGES_IN_ALL:
            most = max(self._counts)
            self._cut(self._counts.index(most), most // 2)

    def _cut(self, wire: int, count: int) -> None:
        edges = np.concatenate(self._pieces[wire])[:count].copy()
        self._pieces[wire], self._counts[wire], self.cut_at[wire] = [edges], count, edges[-1]

    def finish(self, start_s: float, end_s: float) -> Capture:
        wires = []
        for index, (name, pieces) in enumerate(zip(self._names, self._pieces, strict=True)):
            edges = np.concatenate([np.empty(0), *pieces])
            pieces.clear()
            known_until = self.cut_at.get(index, math.inf)
            wires.append(Wire(name, self._first.get(index, False), edges, known_until))
        return Capture(wires, start_s, end_s)
