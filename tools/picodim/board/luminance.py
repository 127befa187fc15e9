"""Gains from a luminance CSV, for scripts. `tables/luminance.py` works them out."""

from picodim.board.tables.luminance import gains_from_csv

__all__ = ["gains_from_csv"]
