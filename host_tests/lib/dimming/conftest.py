from types import SimpleNamespace

import pytest

from picodim.board import load_board
from picodim.sim.virtual import make_board


@pytest.fixture(scope="module")
def dimming():
    """The modules that the firmware runs, under CPython."""
    with make_board(load_board("fald16")) as board:
        names = ("codes", "curves", "engine", "extras", "fused", "patterns", "tables")
        yield SimpleNamespace(**{name: board.interpreter.load(f"dimming.{name}") for name in names})
