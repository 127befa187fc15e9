"""Runs the image as it is built, and holds the board's `stats` against the emulator's clock."""

from bisect import bisect
from pathlib import Path
from typing import NamedTuple

from picodim.bench.cases import Case, board_with
from picodim.bench.feed import Feed
from picodim.errors import PicodimError
from picodim.link.console import parse_values
from picodim.link.frames import PEAKS, encode_frame, uart_s
from picodim.sim.circuit import Transfer
from picodim.sim.virtual import VirtualBoard, open_board

_STREAM_S = 1.0
_DUTY_REGISTERS = 0x11
# How long after VSYNC a frame's last byte comes. The worst is just after the loop has looked.
_ARRIVALS_US = (100, 200, 250, 300, 400, 1000, 2000, 4000)


class Observed(NamedTuple):
    """Taken from the pins, with no help from the firmware."""

    missed: int  # periods in which some chip was sent no duties
    bus_us_max: float  # from VSYNC to the end of the last transfer, fault reads included


class Streamed(NamedTuple):
    case: Case
    stats: dict[str, int]
    observed: Observed
    latencies_s: list[float]

    def share(self, key: str) -> float:
        return self.stats[key] / self.stats["period_us"]


def measure_streaming(case: Case, runtime: Path) -> Streamed:
    with open_board(board_with(case.zones), "rp2040", runtime) as virtual:
        case.apply(virtual)
        edges: list[float] = []
        virtual.circuit.on_frame.append(lambda: edges.append(virtual.now))
        feed = Feed(virtual, case.input_hz)
        virtual.run(0.1)
        virtual.command("stats reset")
        edges.clear()
        virtual.circuit.wire = transfers = list[Transfer]()
        virtual.run(_STREAM_S)
        observed = observe(virtual, edges, transfers)
        virtual.circuit.wire = None
        stats = {key: int(value) for key, value in parse_values(virtual.command("stats")).items()}
        feed.stop()
        virtual.run(0.05)
        latencies = [_latency_s(virtual, edges, n) for n in range(len(_ARRIVALS_US) + 1)]
        if virtual.circuit.violations:
            raise PicodimError(f"the chips were misused: {virtual.circuit.violations[0]}")
    return Streamed(case, stats, observed, latencies[1:])  # the first only sets the scene


def observe(virtual: VirtualBoard, edges: list[float], transfers: list[Transfer]) -> Observed:
    """For a board of BD9267KUTs, from the times of its VSYNC edges and its transfers."""
    periods: list[list[Transfer]] = [[] for _ in edges]
    for transfer in transfers:
        periods[bisect(edges, transfer.start) - 1].append(transfer)
    missed = 0
    bus_s = 0.0
    for edge, period in zip(edges[:-1], periods, strict=False):
        written = {transfer.target for transfer in period if transfer.data[0] == _DUTY_REGISTERS}
        if len(written) < len(virtual.circuit.chips):
            missed += 1
        else:
            bus_s = max(bus_s, period[-1].end - edge)
    return Observed(missed, bus_s * 1e6)


def _latency_s(virtual: VirtualBoard, edges: list[float], n: int) -> float:
    """Cut to white or, for odd `n`, black; time the last byte to the VSYNC that latches it."""
    white = n % 2 == 0
    panel, chip = virtual.board["panel"], virtual.circuit.chips[-1]
    frame = encode_frame(PEAKS, n, bytes([255 * white]) * panel["columns"] * panel["rows"])
    period_s = edges[-1] - edges[-2]
    wire_s = uart_s(len(frame), virtual.baud)
    arrival = edges[-1] + (wire_s // period_s + 3) * period_s + _ARRIVALS_US[n - 1] / 1e6
    virtual.call_later(arrival - wire_s - virtual.now, lambda: virtual.send(frame))
    virtual.run(arrival - virtual.now)
    if not virtual.run_until(lambda: (chip.duties[0] > 0.5) == white, 1):
        raise PicodimError("the virtual board did not follow a cut")
    return edges[-1] - arrival
