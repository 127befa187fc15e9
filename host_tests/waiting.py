"""The one way for a test to wait in real time."""

import time

PATIENCE_S = 60  # far longer than anything takes, since the machine may be busy


def wait_for(condition):
    """Gives the condition's value once it is true. The test fails if it never is."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {PATIENCE_S} s in vain"
        time.sleep(0.01)
    return value
