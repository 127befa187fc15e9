import os
from pathlib import Path

import pytest
from hypothesis import settings

from picodim.board import load_board
from picodim.image.runtime import cached_runtime, find_runtime
from picodim.sim.virtual import BACKENDS, make_board, wait_for_boot

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# `make quick` leaves out the tests that use one of these, and those in these places, which
# start boards and programs, or make films and captures, without a fixture.
SLOW_FIXTURES = {"runtime", "backend", "start", "fakes", "desk", "browser", "running_sim", "launch"}
SLOW_PLACES = (
    "api", "bench", "calibrate", "play", "preview", "quality", "sim/serve", "web",
    "decode/test_files.py", "image/test_installed.py", "link/test_senders.py",
    "link/test_sharing.py", "link/test_waiting.py", "link/test_wall.py", "sim/test_analyser.py",
    "sources/test_screen.py", "test_saving.py",
)  # fmt: skip


def pytest_collection_modifyitems(items):
    places = [Path(__file__).parent / "tools" / place for place in SLOW_PLACES]
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames) or any(map(item.path.is_relative_to, places)):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def runtime():
    if not (os.environ.get("PICODIM_RUNTIME") or cached_runtime()):
        pytest.skip("no MicroPython runtime is cached: run `picodim runtime`")
    return find_runtime()


@pytest.fixture(params=BACKENDS)
def backend(request):
    return request.param


@pytest.fixture
def start(request):
    """Starts virtual boards, and fails the test if one does anything that a datasheet forbids.

    `board` is a name or a compiled board. With `boot=False` it is left at power-on.
    """
    started = []

    def start_board(board="fald16", backend="stub", *, boot=True, **options):
        runtime = request.getfixturevalue("runtime") if backend == "rp2040" else None
        compiled = load_board(board) if isinstance(board, str) else board
        started.append(make_board(compiled, backend, runtime, **options))
        if boot:
            wait_for_boot(started[-1])
        return started[-1]

    yield start_board
    violations = [text for virtual in started for text in virtual.circuit.violations]
    for virtual in started:
        virtual.close()
    assert violations == []
