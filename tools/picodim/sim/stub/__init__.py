"""The `stub` back end: the firmware's source under CPython, on stand-ins for MicroPython's modules.

Only buses and waiting take simulated time here. Computing is free and memory is not counted, so
this back end proves logic, not speed.
"""

from picodim.sim.stub.board import StubBoard

__all__ = ["StubBoard"]
