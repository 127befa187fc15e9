"""The `rp2040` back end: the built UF2 on an emulated RP2040."""

from picodim.sim.emulator.board import EmulatedBoard

__all__ = ["EmulatedBoard"]
