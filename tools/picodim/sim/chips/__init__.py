"""Models of the five chips, written from the datasheets.

They share nothing with the drivers, not even constants: a shared mistake would pass every test.
"""

from picodim.sim.chips.base import ChipModel
from picodim.sim.chips.bd7844aefv import BD7844AEFV
from picodim.sim.chips.bd8118fm import BD8118FM
from picodim.sim.chips.bd9202efs import BD9202EFS
from picodim.sim.chips.bd9267kut import BD9267KUT
from picodim.sim.chips.bd9421f import BD9421F

MODELS: dict[str, type[ChipModel]] = {
    "bd7844aefv": BD7844AEFV,
    "bd8118fm": BD8118FM,
    "bd9202efs": BD9202EFS,
    "bd9267kut": BD9267KUT,
    "bd9421f": BD9421F,
}
