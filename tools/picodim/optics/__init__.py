"""The panel model, the solver and compensation. They need NumPy, and know no port or window.

optics = Optics.from_board(load_board("fald384"))
duties = solve(pixels, (16, 24), optics)
raised = compensate(pixels, duties, optics)
"""

from picodim.optics.compensation import compensate
from picodim.optics.drive import Channel, Drive
from picodim.optics.panel import Lobe, Optics, Panel
from picodim.optics.solver import POWER_WEIGHT, Solution, Solver, solve
from picodim.optics.tone import Hdr
from picodim.optics.wall import WallDrive

__all__ = [
    "POWER_WEIGHT",
    "Channel",
    "Drive",
    "Hdr",
    "Lobe",
    "Optics",
    "Panel",
    "Solution",
    "Solver",
    "WallDrive",
    "compensate",
    "solve",
]
