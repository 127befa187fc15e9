"""The light of one LED of a commercial display, the SIM2 HDR47.

The profile is the radial mean of the spread function published by E. Zerman, G. Valenzise and
F. Dufaux with "A Dual Modulation Algorithm for Accurate Reproduction of High Dynamic Range Video"
(IVMSP 2016), taking 30.8 pixels as the LED pitch.
"""

import numpy as np

from picodim.optics import Lobe, Panel
from picodim.optics.levels import Floats

PROFILE = {  # the light at so many zone pitches from the LED
    0: 1,
    0.5: 0.931,
    1: 0.766,
    1.5: 0.585,
    2: 0.429,
    2.5: 0.264,
    3: 0.196,
    4: 0.119,
    5: 0.0715,
    6: 0.0462,
    8: 0.0235,
    10: 0.012,
    12: 0.0054,
    14: 0.0021,
    16: 0.0007,
}
LOBES = (Lobe(0.25, 1.24, 1.24), Lobe(0.32, 2.57, 2.57), Lobe(0.43, 5.48, 5.48))  # a fit to it


def light(duties: Floats, panel: Panel) -> Floats:
    """As `panel.backlight` for a stack of duties, but from the profile itself."""
    down, across = (
        (np.arange(pixels)[:, None] + 0.5) * zones / pixels - (np.arange(zones) + 0.5)
        for pixels, zones in zip(panel.size, panel.grid, strict=True)
    )
    stack = np.concatenate([duties, np.ones((1, *panel.grid))]) * panel.present
    sums = np.zeros((*panel.size, len(stack)))
    for row in range(panel.grid[0]):
        distances = np.sqrt(down[:, row, None, None] ** 2 + across**2)
        sums += np.interp(distances, [*PROFILE], [*PROFILE.values()], right=0) @ stack[:, row].T
    return np.moveaxis(sums[..., :-1] / np.maximum(sums[..., -1:], 1e-12), -1, 0)
