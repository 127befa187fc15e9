"""A panel lit as a commercial display is, the SIM2 HDR47."""

import numpy as np

from picodim.optics import Lobe, Panel
from picodim.optics.levels import Floats
from picodim.quality.off_model import NO_FLAW, Flaw
from picodim.sim.sim2 import PROFILE

LOBES = (Lobe(0.25, 1.24, 1.24), Lobe(0.32, 2.57, 2.57), Lobe(0.43, 5.48, 5.48))  # fit to PROFILE


def light(duties: Floats, panel: Panel, flaw: Flaw = NO_FLAW) -> Floats:
    """As `panel.backlight` for a stack of duties, but from the profile itself."""
    down, across = (
        (np.arange(pixels)[:, None] + 0.5) * zones / pixels - (np.arange(zones) + 0.5 + shift)
        for pixels, zones, shift in zip(panel.size, panel.grid, flaw.shift, strict=True)
    )
    stack = np.concatenate([duties, np.ones((1, *panel.grid))]) * panel.present
    sums = np.zeros((*panel.size, len(stack)))
    for row in range(panel.grid[0]):
        distances = np.sqrt(down[:, row, None, None] ** 2 + across**2) / flaw.width
        sums += np.interp(distances, [*PROFILE], [*PROFILE.values()], right=0) @ stack[:, row].T
    return np.moveaxis(sums[..., :-1] / np.maximum(sums[..., -1:], 1e-12), -1, 0)
