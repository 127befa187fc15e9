from functools import partial

import pytest

from driver_bench import Bench


@pytest.fixture
def wire_up(start):
    """Makes a `Bench`. The test fails if its driver does anything that the datasheet forbids."""
    return partial(Bench, start)
