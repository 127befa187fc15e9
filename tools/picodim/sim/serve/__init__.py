"""Serves a virtual board to other programs, for `picodim sim`."""
