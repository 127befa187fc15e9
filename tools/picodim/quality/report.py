"""The tables and the plot of `picodim quality`."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from picodim.quality import behaviour
from picodim.quality.comparison import PRESETS, Comparison
from picodim.quality.rig import Rig
from picodim.quality.scores import Score
from picodim.sources.zones import Pixels

_NAME_WIDTH = 34
_SET_WIDTH = 30


def score_table(sets: dict[str, Comparison]) -> Iterator[str]:
    yield " " * _NAME_WIDTH + "".join(f"{name:>{_SET_WIDTH}}" for name in sets)
    yield f"{'PSNR of L*, dB':{_NAME_WIDTH}}" + f"{'compensated':>15}  plain   power" * len(sets)
    columns = [_rows(comparison) for comparison in sets.values()]
    for name in columns[0]:
        cells = ("{:15.1f}{:7.1f}{:8.3f}".format(*column[name]) for column in columns)
        yield f"{name:{_NAME_WIDTH}}" + "".join(cells)
    margins = (
        one.firmware["compensated"].compensated_db - one.matched_peak.compensated_db
        for one in sets.values()
    )
    cells = (f"{margin:+15.1f}".ljust(_SET_WIDTH) for margin in margins)
    yield f"{'compensated over that zone peak':{_NAME_WIDTH}}{''.join(cells).rstrip()}"


def _rows(comparison: Comparison) -> dict[str, Score]:
    return {
        **comparison.references,
        **{f"optimum, power weight {key:g}": one for key, one in comparison.optimum.items()},
        **{f"firmware, {preset}": one for preset, one in comparison.firmware.items()},
        "zone peak at the same power": comparison.matched_peak,
    }


def behaviour_table(rig: Rig, pictures: Sequence[Pixels], spread: float) -> Iterator[str]:
    columns = []
    for preset in PRESETS:
        rig.configure(f"preset {preset}")
        square, cut = behaviour.white_square(rig, spread), behaviour.cut_to_white(rig)
        flicker = max(behaviour.flicker(rig, levels) for levels in pictures)
        columns.append(
            {
                "": preset,
                "white square: luminance kept": f"{square.luminance:.1%}",
                "white square: power": f"{square.power:.1%}",
                "letterbox: duty of outer rows": f"{behaviour.letterbox_duty(rig):.1%}",
                "cut to white: PWM frames to 90%": f"{cut:.2f}",
                "noise of 2 levels: largest step": f"{flicker:.2%}",
            }
        )
    for name in columns[0]:
        yield f"{name:{_NAME_WIDTH}}" + "".join(f"{column[name]:>15}" for column in columns)


def plot(sets: dict[str, Comparison], title: str, path: Path) -> None:
    figure = Figure(figsize=(12, 9), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(2, len(sets), sharex=True, sharey="row", squeeze=False)
    for column, (name, comparison) in enumerate(sets.items()):
        for row, panel in enumerate(("compensated", "plain")):
            _plot_scores(grid[row, column], comparison, f"{panel}_db")
            grid[row, column].set_title(f"{name}, {panel} panel")
            grid[row, 0].set_ylabel("PSNR of L*, dB")
        grid[1, column].set_xlabel("power (mean duty)")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=110)


def _plot_scores(axes: Axes, comparison: Comparison, field: str) -> None:
    def draw(label: str, scores: Sequence[Score], style: str, colour: str, size: int = 6) -> None:
        points = [one.power for one in scores], [getattr(one, field) for one in scores]
        axes.plot(*points, style, color=colour, markersize=size, label=label)

    draw("per-picture optimum", list(comparison.optimum.values()), ".-", "tab:green")
    draw("zone peak, scaled", comparison.peak_curve, "--", "tab:gray")
    for marker, (name, one) in zip(cycle("sov^<>D"), comparison.references.items()):
        draw(name, [one], marker, "dimgray")
    for colour, (preset, one) in zip(("C0", "C3"), comparison.firmware.items(), strict=True):
        draw(f"firmware, {preset}", [one], "*", colour, size=15)
    axes.grid(alpha=0.3)
