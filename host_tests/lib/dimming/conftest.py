from types import SimpleNamespace

import pytest

from picodim.board import load_board
from picodim.sim.virtual import make_board


@pytest.fixture(scope="module")
def dimming():
    """The package's modules, under CPython."""
    with make_board(load_board("fald16")) as board:
        names = ("curves", "kernels", "packing", "patterns", "pipeline", "selfcheck", "srgb")
        yield SimpleNamespace(**{name: board.interpreter.load(f"dimming.{name}") for name in names})
