"""The tables and the plot of `picodim quality`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from picodim.optics import Optics, Solver
from picodim.quality import behaviour, dark, hdr, solved
from picodim.quality.comparison import PRESETS, Comparison
from picodim.quality.rig import Rig
from picodim.quality.scores import Score
from picodim.saving import save_figure
from picodim.sources.zones import Pixels

_NAME_WIDTH = 34
_SET_WIDTH = 40
_PANELS = {
    "off_model_db": "compensated, off-model",
    "compensated_db": "compensated, on the model",
    "plain_db": "plain pixels",
}


def score_table(
    sets: dict[str, Comparison], leading: Mapping[str, dict[str, Score]] | None = None
) -> Iterator[str]:
    """`leading` has further rows for the top of the table: by set, then by name."""
    yield " " * _NAME_WIDTH + "".join(f"{name:>{_SET_WIDTH}}" for name in sets)
    yield (
        f"{'PSNR of L*, dB':{_NAME_WIDTH}}"
        + f"{'compensated':>14}  off-model  plain   power" * len(sets)
    )
    columns = [(leading or {}).get(name, {}) | _rows(one) for name, one in sets.items()]
    for name in columns[0]:
        cells = (_cell(column[name]) for column in columns)
        yield f"{name:{_NAME_WIDTH}}" + "".join(cells)
    margins = (
        one.firmware["compensated"].compensated_db - one.matched_peak.compensated_db
        for one in sets.values()
    )
    cells = (f"{margin:+14.1f}".ljust(_SET_WIDTH) for margin in margins)
    yield f"{'compensated over that zone peak':{_NAME_WIDTH}}{''.join(cells).rstrip()}"


def _cell(one: Score) -> str:
    return f"{one.compensated_db:14.1f}{one.off_model_db:11.1f}{one.plain_db:7.1f}{one.power:8.3f}"


def hdr_table(rig: Rig, solver: Solver) -> Iterator[str]:
    heading = f"HDR at {solver.optics.peak_nits:g} nits, PU21 dB"
    yield f"{heading:{_NAME_WIDTH}}{'compensated':>14}  off-model   power"
    for name, one in hdr.compare(rig, hdr.pictures(), solver).items():
        yield f"{name:{_NAME_WIDTH}}" + "{:14.1f}{:11.1f}{:8.3f}".format(*one)


def _rows(comparison: Comparison) -> dict[str, Score]:
    return {
        **comparison.references,
        **{f"optimum, power weight {key:g}": one for key, one in comparison.optimum.items()},
        **{f"firmware, {preset}": one for preset, one in comparison.firmware.items()},
        "zone peak at the same power": comparison.matched_peak,
    }


def behaviour_table(rig: Rig, pictures: Sequence[Pixels], spread: Optics | float) -> Iterator[str]:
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


def solver_table(rig: Rig, solver: Solver, sets: dict[str, list[Pixels]]) -> Iterator[str]:
    columns = []
    for pictures in sets.values():
        wide, pan = solved.on_sim2(rig, pictures, solver), solved.panning(rig, pictures, solver)
        columns.append(
            {
                "SIM2 spread: dB at power": f"{wide.compensated_db:.1f} at {wide.power:.3f}",
                "SIM2 spread, off-model: dB": f"{wide.off_model_db:.1f}",
                "panning: dB at power": f"{pan.in_step_db:.1f} at {pan.power:.3f}",
                "panning, off-model: dB": f"{pan.off_model_db:.1f}",
                "panning, light a frame late: dB": f"{pan.late_db:.1f}",
                "noise of 2 levels: largest step": f"{solved.flicker(pictures, solver):.2%}",
            }
        )
    yield f"{'solver':{_NAME_WIDTH}}" + "".join(f"{name:>{_SET_WIDTH}}" for name in sets)
    for name in columns[0]:
        yield f"{name:{_NAME_WIDTH}}" + "".join(f"{one[name]:>{_SET_WIDTH}}" for one in columns)


def dark_table(rig: Rig, optics: Optics) -> Iterator[str]:
    headings = (f"--ignore-brightest {percent:g}" for percent in dark.IGNORED_PERCENTS)
    yield f"{'live, plain: dB at power':{_NAME_WIDTH}}" + "".join(f"{h:>24}" for h in headings)
    for name, levels in dark.scenes().items():
        scores = (dark.score_ignoring(rig, levels, optics, one) for one in dark.IGNORED_PERCENTS)
        cells = (f"{one.plain_db:.1f} at {one.power:.3f}" for one in scores)
        yield f"{name:{_NAME_WIDTH}}" + "".join(f"{cell:>24}" for cell in cells)


def plot(
    sets: dict[str, Comparison],
    title: str,
    path: Path,
    curves: Mapping[str, dict[str, list[Score]]] | None = None,
) -> None:
    """`curves` has further methods to draw: by set, then by name."""
    figure = Figure(figsize=(12, 12), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(len(_PANELS), len(sets), sharex=True, sharey="row", squeeze=False)
    for column, (name, comparison) in enumerate(sets.items()):
        for row, (field, panel) in enumerate(_PANELS.items()):
            _plot_scores(grid[row, column], comparison, (curves or {}).get(name, {}), field)
            grid[row, column].set_title(f"{name}, {panel}")
            grid[row, 0].set_ylabel("PSNR of L*, dB")
        grid[-1, column].set_xlabel("power (mean duty)")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside right center")
    save_figure(path, figure, dpi=110)


def _plot_scores(
    axes: Axes, comparison: Comparison, curves: dict[str, list[Score]], field: str
) -> None:
    def draw(label: str, scores: Sequence[Score], style: str, colour: str, size: int = 6) -> None:
        points = [one.power for one in scores], [getattr(one, field) for one in scores]
        axes.plot(*points, style, color=colour, markersize=size, label=label)

    for colour, (name, scores) in zip(cycle(("C1", "C4", "C5", "C9")), curves.items()):
        draw(name, scores, "o-", colour)
    draw("per-picture optimum", list(comparison.optimum.values()), ".-", "tab:green")
    draw("zone peak, scaled", comparison.peak_curve, "--", "tab:gray")
    for marker, (name, one) in zip(cycle("sov^<>D"), comparison.references.items()):
        draw(name, [one], marker, "dimgray")
    for colour, (preset, one) in zip(("C0", "C3"), comparison.firmware.items(), strict=True):
        draw(f"firmware, {preset}", [one], "*", colour, size=15)
    axes.grid(alpha=0.3)
