"""Reference dimming methods in floating point: each turns a picture's levels into zone duties."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from picodim.optics.levels import Floats, decode, lightness, lightness_slope
from picodim.optics.panel import Panel, show_compensated
from picodim.sources.zones import Pixels, reduce_zones

Method: TypeAlias = Callable[[Pixels, Panel], Floats]

_KNEE_LEVEL = 0.35 * 255
_OPTIMUM_STEPS = 100  # more move the score by under 0.1 dB


def all_on(levels: Pixels, panel: Panel) -> Floats:
    return np.ones(panel.grid)


def zone_peak(levels: Pixels, panel: Panel) -> Floats:
    return decode(reduce_zones(levels, panel.grid).peaks, panel.optics.gamma)


def zone_mean(levels: Pixels, panel: Panel) -> Floats:
    return decode(reduce_zones(levels, panel.grid).means, panel.optics.gamma)


def root_of_mean(levels: Pixels, panel: Panel) -> Floats:
    return zone_mean(levels, panel) ** 0.5


def cho(levels: Pixels, panel: Panel) -> Floats:
    """The mean, raised by (d + d^2) / 2 where d = peak - mean, on coded levels."""
    peaks, means = (part / 255 for part in reduce_zones(levels, panel.grid))
    gap = peaks - means
    return decode(255 * (means + (gap + gap**2) / 2), panel.optics.gamma)


def peak_with_neighbours(levels: Pixels, panel: Panel) -> Floats:
    """The peak, plus twice the light that it lacks at the zone's centre, spread around it."""
    centres = Panel(panel.grid, panel.grid, panel.optics)
    peaks = zone_peak(levels, panel)
    lacking = np.maximum(peaks - centres.backlight(peaks), 0)
    return np.clip(peaks + 2 * centres.backlight(lacking), 0, 1)


def near_black_only(levels: Pixels, panel: Panel) -> Floats:
    """Full light above level 0.35 and linear below, widened by one zone."""
    peaks = reduce_zones(levels, panel.grid).peaks
    return np.asarray(maximum_filter(np.minimum(peaks / _KNEE_LEVEL, 1), size=3))


REFERENCES: dict[str, Method] = {
    "all on": all_on,
    "zone peak": zone_peak,
    "zone mean": zone_mean,
    "root of mean": root_of_mean,
    "Cho": cho,
    "peak + neighbours": peak_with_neighbours,
    "near black only": near_black_only,
}


def optimum(levels: Pixels, panel: Panel, power_weight: float) -> Floats:
    """Minimises the compensated panel's squared error of L* + `power_weight` x mean duty."""
    target, leakage = decode(levels, panel.optics.gamma).ravel(), panel.optics.leakage
    wanted = lightness(target)

    def cost_and_gradient(duties: Floats) -> tuple[float, Floats]:
        light = panel.backlight(duties).ravel()
        # Most pixels reach their target and add nothing, so only the others are worked on.
        wrong = np.flatnonzero((light < target) | (leakage * light > target))
        shown = show_compensated(target[wrong], light[wrong], leakage)
        error = lightness(shown) - wanted[wrong]
        transmission = np.where(light[wrong] < target[wrong], 1, leakage)
        by_pixel = np.zeros_like(light)
        by_pixel[wrong] = 2 * error * lightness_slope(shown) * transmission
        by_zone = panel.gather(by_pixel.reshape(panel.size)).ravel().astype(float)
        cost = np.sum(error**2, dtype=float) / light.size + power_weight * duties.mean()
        return float(cost), by_zone / light.size + power_weight / duties.size

    start = peak_with_neighbours(levels, panel).ravel().astype(float)
    # On matrices this small, NumPy's and SciPy's thread pools cost ten times the work itself.
    with threadpool_limits(1):
        best = minimize(
            cost_and_gradient,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, 1)] * start.size,
            options={"maxiter": _OPTIMUM_STEPS},
        )
    return np.asarray(best.x).reshape(panel.grid)
