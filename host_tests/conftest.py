import pytest

from picodim.image.runtime import cached_runtime


@pytest.fixture(scope="session")
def runtime():
    path = cached_runtime()
    if path is None:
        pytest.skip("no MicroPython runtime is cached: run `picodim runtime`")
    return path
