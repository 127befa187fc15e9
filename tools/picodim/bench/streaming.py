"""Runs the image as it is built, and holds the board's `stats` against the emulator's clock."""

import math
from bisect import bisect
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from picodim.bench.cases import Case
from picodim.bench.feed import Feed, frame_of, send
from picodim.errors import PicodimError
from picodim.link.frames import uart_s
from picodim.link.replies import parse_values
from picodim.sim.board import USB_PACKET_BYTES, USB_PACKET_S
from picodim.sim.circuit import Transfer
from picodim.sim.virtual import LIT_FOR_S, VirtualBoard, open_board

_STREAMED_FRAMES = 125  # enough to slip a whole update, even before the last few that `stats` omits
_SETTLING_S = 200e-6  # for each zone: the chips are checked once more after they start
_SAMPLE_S = 20e-6
_TIMER = 0x4005_4028  # the idle loop keeps this address in r4
_DUTY_REGISTERS = 0x11  # a BD9267KUT's first, and a BD9202EFS's last
# How long after VSYNC a frame's last byte comes. The worst is just too late for an update.
_ARRIVALS_US = (-400, -300, -200, -100, -50, 0, 30, 60, 90, 120, 150, 1000, 4000)


class Observed(NamedTuple):
    """Taken from the pins and the emulated core, with no help from the firmware."""

    missed: int  # updates in which some chip was sent no duties
    bus_us_max: float  # from VSYNC to the end of the last transfer, fault reads included
    cpu_us_max: float = 0  # the most that the CPU spent outside its idle loop in one update
    landing_us_max: float = 0  # from the first chip's latching of an update to the last's


class Streamed(NamedTuple):
    case: Case
    stats: dict[str, int]
    observed: Observed
    latencies_s: list[float]
    lit_s: float = 0  # from power-on

    def share(self, key: str) -> float:
        """Of the board's own update."""
        return self.stats[key] / self.stats["update_us"]


def measure_streaming(case: Case, runtime: Path) -> Streamed:
    with open_board(case.board(), "rp2040", runtime) as virtual:
        lit_s = virtual.now - LIT_FOR_S
        case.apply(virtual)
        edges: list[float] = []
        virtual.circuit.on_frame.append(lambda: edges.append(virtual.now))
        virtual.run(case.zones * _SETTLING_S)
        virtual.command("stats reset")  # before the feed: loading a command makes a USB host wait
        feed, began_s = Feed(virtual, case.input_hz, case.port), virtual.now
        virtual.run(0.1)
        edges.clear()
        virtual.circuit.wire = transfers = list[Transfer]()
        seconds = _STREAMED_FRAMES / case.input_hz
        busy = sample_busy(virtual, seconds)
        virtual.run(seconds)
        watched = edges.copy()
        virtual.circuit.wire = None
        stats = {key: int(value) for key, value in parse_values(virtual.command("stats")).items()}
        feed.stop()
        fed_s = virtual.now - began_s + 0.5 / case.input_hz
        virtual.run(0.1)
        # The first `stats` was streamed through, so the second says whether that cost a frame.
        totals = parse_values(virtual.command("stats"))
        stats["missed"], stats["taken_hz"] = (
            int(totals["missed"]),
            int(int(totals["rx_frames"]) / fed_s),
        )
        stride = round(stats["update_us"] / stats["period_us"])
        if watched:
            observed = observe(virtual, watched, transfers, stride)
        else:
            observed = observe_unsynced(transfers, stats["update_us"] / 1e6)
        observed = observed._replace(cpu_us_max=most_busy_us(busy, stats["update_us"]))
        cuts = range(len(_ARRIVALS_US) + 1 if watched else 0)
        latencies = [_latency_s(virtual, case, edges, n) for n in cuts]
        if virtual.circuit.violations:
            raise PicodimError(f"the chips were misused: {virtual.circuit.violations[0]}")
    return Streamed(case, stats, observed, latencies[1:], lit_s)  # the first only sets the scene


def sample_busy(virtual: Any, seconds: float) -> list[bool]:
    """A list that gains, every 20 us, whether the emulated CPU is outside its idle loop."""
    samples: list[bool] = []
    core = virtual.mcu.core

    def sample() -> None:
        samples.append(bool(core.ipsr) or core.registers[4] != _TIMER)
        if len(samples) * _SAMPLE_S < seconds:
            virtual.call_later(_SAMPLE_S, sample)

    sample()
    return samples


def most_busy_us(samples: list[bool], window_us: float) -> float:
    window = round(window_us / 1e6 / _SAMPLE_S)
    sums = np.cumsum(samples)
    return float(np.max(sums[window:] - sums[:-window])) * _SAMPLE_S * 1e6


def observe(
    virtual: VirtualBoard, edges: list[float], transfers: list[Transfer], stride: int = 1
) -> Observed:
    """For a board of BD9267KUTs, from the times of its VSYNC edges and its transfers. An update
    takes `stride` periods."""
    chips = len(virtual.circuit.chips)
    periods: list[list[Transfer]] = [[] for _ in edges]
    for transfer in transfers:
        periods[bisect(edges, transfer.start) - 1].append(transfer)
    written = [{t.target for t in period if t.data[0] == _DUTY_REGISTERS} for period in periods]
    ends = [
        (period[-1].end - edge) for edge, period in zip(edges, periods[:-1], strict=False) if period
    ]
    if stride == 1:
        whole = [len(each) == chips for each in written[:-1]]
        bus_s = [periods[n][-1].end - edges[n] for n, is_whole in enumerate(whole) if is_whole]
        return Observed(whole.count(False), max(bus_s, default=0) * 1e6)
    # An update's writes lie in a row of periods, with idle ones before the next.
    rows = [list(row) for busy, row in groupby(written[:-1], bool) if busy][1:-1]
    sound = sum(len(set().union(*row)) == chips for row in rows)
    landing_s = (max(map(len, rows)) - 1) * (edges[-1] - edges[0]) / (len(edges) - 1)
    missed = max(len(rows), (len(edges) - 1) // stride - 2) - sound
    return Observed(missed, max(ends) * 1e6, 0, landing_s * 1e6)


def observe_unsynced(transfers: list[Transfer], update_s: float) -> Observed:
    """For BD9202EFSs, which have no VSYNC, from the gaps between one chip's duties."""
    starts = [t.start for t in transfers if t.target == 0 and t.data[0] == _DUTY_REGISTERS]
    return Observed(int(np.sum(np.round(np.diff(starts) / update_s) - 1)), 0)


def _wire_s(size: int, virtual: VirtualBoard, case: Case) -> float:
    if case.port == "usb":
        return math.ceil(size / USB_PACKET_BYTES) * USB_PACKET_S
    if case.port == "spi":
        return 8 * size / virtual.board["input"]["hz"]
    return uart_s(size, virtual.baud)


def _latency_s(virtual: VirtualBoard, case: Case, edges: list[float], n: int) -> float:
    """Cut to white or, for odd `n`, black; time the last byte to the VSYNC that latches it."""
    white = n % 2 == 0
    panel, chips = virtual.board["panel"], virtual.circuit.chips
    frame = frame_of(bytes([255 * white]) * panel["columns"] * panel["rows"], n, virtual, case.port)
    period_s = edges[-1] - edges[-2]
    wire_s = _wire_s(len(frame), virtual, case)
    periods = wire_s // period_s + 3 + n * (case.pwm_hz // case.input_hz - 1)  # at every phase
    arrival = edges[-1] + periods * period_s + _ARRIVALS_US[n - 1] / 1e6
    virtual.call_later(arrival - wire_s - virtual.now, lambda: send(frame, virtual, case.port))
    virtual.run(arrival - virtual.now)
    while case.port == "usb" and virtual.unsent("usb"):  # each packet waits for its interrupt
        virtual.run(_SAMPLE_S)
        arrival = virtual.now
    while not all((chip.duties[0] > 0.5) == white for chip in chips):
        if virtual.now > arrival + 1:
            raise PicodimError("the virtual board did not follow a cut")
        virtual.run(period_s / 2)
    return edges[-1] - arrival
