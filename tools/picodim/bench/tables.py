"""The tables that `picodim bench` prints."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from picodim.bench.cases import wire_us
from picodim.bench.stages import STAGES, Staged
from picodim.bench.streaming import Streamed

Result = TypeVar("Result", Staged, Streamed)
Rows = dict[str, Callable[[Result], object]]

_NAME_WIDTH = 38
_CELL_WIDTH = 9


def stage_table(results: Sequence[Staged]) -> Iterator[str]:
    def figure(key: str) -> Callable[[Staged], str]:
        return lambda r: f"{r.figures[key]:.0f}"

    rows: Rows[Staged] = {
        "Stages; zones": lambda r: r.case.zones,
        **{f"{stage}, us": figure(stage) for stage in STAGES},
        "the duties' wire time, by DMA, us": lambda r: f"{wire_us(r.case.zones):.0f}",
        "all stages, cycles a zone": lambda r: f"{r.cycles_per_zone(r.total_us()):.0f}",
        "curve to pack, cycles a zone": lambda r: f"{r.cycles_per_zone(r.pipeline_us()):.0f}",
    }
    if "pipeline_c" in results[0].figures:
        rows["  in C at -O2"] = lambda r: f"{r.cycles_per_zone(r.figures['pipeline_c']):.0f}"
        rows["  viper / C"] = lambda r: f"{r.pipeline_us() / r.figures['pipeline_c']:.2f}"
    rows["bytes allocated a frame"] = lambda r: f"{r.figures['allocated']:g}"
    return _table(rows, results)


def streaming_table(results: Sequence[Streamed], heap_bytes: float) -> Iterator[str]:
    rows: Rows[Streamed] = {
        "Streaming; zones": lambda r: r.case.zones,
        "PWM, Hz": lambda r: r.case.pwm_hz,
        "input, Hz": lambda r: r.case.input_hz,
        "port": lambda r: r.case.port,
        "chips": lambda r: r.case.chips or "BD9267",
        "updates a second": lambda r: f"{1e6 / r.stats['update_us']:.0f}",
        "frames taken a second": lambda r: r.stats["taken_hz"],
        "busy_us_max": lambda r: r.stats["busy_us_max"],
        "  by the emulator's clock": lambda r: f"{r.observed.cpu_us_max:.0f}",
        "worst busy share": lambda r: f"{r.share('busy_us_max'):.1%}",
        "mean busy share": lambda r: f"{r.share('busy_us_mean'):.1%}",
        "VSYNC to last transfer, at the pins": lambda r: round(r.observed.bus_us_max) or "-",
        "a picture lands within, us": lambda r: f"{r.observed.landing_us_max:.0f}",
        "missed": lambda r: r.stats["missed"],
        "  periods without duties, at the pins": lambda r: r.observed.missed,
        "worst latency, ms": lambda r: _latency(r, 1000, ".1f"),
        "  in periods": lambda r: _latency(r, r.case.pwm_hz, ".2f"),
        "lit after, s": lambda r: f"{r.lit_s:.2f}",
        "heap in use, KiB": lambda r: f"{(heap_bytes - r.stats['mem_free']) / 1024:.1f}",
        "heap free, KiB": lambda r: f"{r.stats['mem_free'] / 1024:.1f}",
    }
    return _table(rows, results)


def _latency(result: Streamed, per_second: int, style: str) -> str:
    return format(max(result.latencies_s) * per_second, style) if result.latencies_s else "-"


def _table(rows: Rows[Result], results: Sequence[Result]) -> Iterator[str]:
    for name, cell in rows.items():
        cells = "".join(f"{cell(result):>{_CELL_WIDTH}}" for result in results)
        yield f"{name:{_NAME_WIDTH}}{cells}"
