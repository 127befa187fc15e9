import subprocess
import sys
from contextlib import ExitStack

import pytest

from simulator import simulator


@pytest.fixture(scope="module")
def running_sim():
    with simulator("fald16", "--web-port", 0) as sim:
        sim.url = sim.read_until("web: ")[-1].removeprefix("web: ")
        yield sim


@pytest.fixture
def sim(running_sim):
    """`picodim sim fald16 --web`, with the board file's settings and no faults."""
    running_sim.type("heal", "console defaults", "console faults clear", "console get lock")
    running_sim.read_until("lock=")
    running_sim.read_until("ok")
    return running_sim


@pytest.fixture
def launch():
    """Starts a picodim command that serves the page, and gives the process and the address."""
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "picodim", *map(str, words)]
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(process.terminate)
            return process, next(line for line in process.stdout if "web: " in line).split()[1]

        yield start
