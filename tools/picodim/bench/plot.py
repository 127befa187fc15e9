"""The picture that `picodim bench` draws."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from picodim.bench.cases import wire_us
from picodim.bench.stages import STAGES, Staged
from picodim.bench.streaming import Streamed
from picodim.saving import save_figure


def plot(staged: Sequence[Staged], streamed: Sequence[Streamed], title: str, path: Path) -> None:
    figure = Figure(figsize=(15, 8.5), layout="constrained")
    figure.suptitle(title)
    top, bottom = figure.subplots(2, 3)
    for draw_staged, axes in zip((_stages, _pipeline, _against_c), top, strict=True):
        draw_staged(axes, staged)
        axes.set_xlabel("zones")
    for draw_streamed, axes in zip((_busy, _latency, _heap), bottom, strict=True):
        draw_streamed(axes, streamed)
        axes.set_xlabel("zones, and PWM/input rate in Hz")
    save_figure(path, figure, dpi=100)


def _stages(axes: Axes, results: Sequence[Staged]) -> None:
    names = [str(result.case.zones) for result in results]
    below = np.zeros(len(results))
    for stage in reversed(STAGES):
        times = [result.figures[stage] for result in results]
        axes.bar(names, times, bottom=below, label=stage)
        below += times
    floors = [wire_us(result.case.zones) for result in results]
    axes.plot(names, floors, "k_", markersize=40, label="wire time, by DMA")
    axes.set(title="A frame with a new picture", ylabel="us")
    axes.legend(reverse=True, markerscale=0.4)


def _pipeline(axes: Axes, results: Sequence[Staged]) -> None:
    series = {
        "all stages": [r.cycles_per_zone(r.total_us()) for r in results],
        "curve to pack": [r.cycles_per_zone(r.pipeline_us()) for r in results],
    }
    _bars(axes, [str(r.case.zones) for r in results], series, "%.0f")
    axes.set(title="The pipeline", ylabel="cycles a zone")


def _against_c(axes: Axes, results: Sequence[Staged]) -> None:
    series = {"viper": [r.cycles_per_zone(r.pipeline_us()) for r in results]}
    if "pipeline_c" in results[0].figures:
        series["C"] = [r.cycles_per_zone(r.figures["pipeline_c"]) for r in results]
    _bars(axes, [str(r.case.zones) for r in results], series, "%.0f")
    axes.set(title="Curve to pack, beside C", ylabel="cycles a zone")


def _busy(axes: Axes, results: Sequence[Streamed]) -> None:
    series = {
        "worst": [100 * r.share("busy_us_max") for r in results],
        "mean": [100 * r.share("busy_us_mean") for r in results],
    }
    _bars(axes, _names(results), series, "%.0f")
    missed = sum(r.stats["missed"] for r in results)
    axes.set(title=f"Busy share ({missed} updates missed)", ylabel="% of an update", ylim=(0, 115))


def _latency(axes: Axes, results: Sequence[Streamed]) -> None:
    results = [result for result in results if result.latencies_s]
    series = {
        name: [pick(r.latencies_s) * 1000 for r in results]
        for name, pick in (("worst", max), ("best", min))
    }
    _bars(axes, _names(results), series, "%.1f")
    axes.set(title="From last byte to VSYNC", ylabel="ms")


def _heap(axes: Axes, results: Sequence[Streamed]) -> None:
    _bars(axes, _names(results), {"free": [r.stats["mem_free"] / 1024 for r in results]}, "%.0f")
    axes.set(title="Heap", ylabel="KiB")


def _names(results: Sequence[Streamed]) -> list[str]:
    return ["{0}\n{1}/{2}\n{4}\n{5}".format(*result.case) for result in results]


def _bars(axes: Axes, names: list[str], series: dict[str, list[float]], style: str) -> None:
    places, width = np.arange(len(names)), 0.8 / len(series)
    for n, (label, values) in enumerate(series.items()):
        bars = axes.bar(places + (n + 0.5) * width - 0.4, values, width, label=label)
        axes.bar_label(bars, fmt=style, fontsize=8)
    axes.set_xticks(places, names)
    axes.margins(y=0.2)
    axes.legend(ncols=len(series), loc="upper center", fontsize=9)
