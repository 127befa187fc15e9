"""What tests of the link and the console ask of a running virtual board."""

import random

import pytest

from fault_checks import figures
from wire_formats import duties, native

PAUSE_S = 0.02


def zone_count(board):
    return board.board["panel"]["columns"] * board.board["panel"]["rows"]


def deliver(board, data, port="uart"):
    """Send `data`, then stay silent for the pause after which the link promises to be sound."""
    board.send(data, port)
    assert board.run_until(lambda: not board.unsent(port), 5)
    board.run(PAUSE_S)


def flat(board, duty):
    return duties(*[duty] * zone_count(board))


def comes_to(board, duty, timeout_s=0.1):
    """Whether every zone has `duty` before the time is up."""
    # A BD9267KUT keeps the last 48 counts of a period off, so full is anything from there up.
    duty, within = (0.9941, 0.006) if duty == 1 else (duty, 0.002)
    wanted = pytest.approx([duty] * zone_count(board), abs=within)
    return board.run_until(lambda: board.circuit.zone_duties() == wanted, timeout_s)


def counters(board):
    return {key: int(value) for key, value in figures(board).items()}


class Stream:
    """Sends a new random picture `hz` times a second, until `running` is cleared."""

    def __init__(self, board, hz, port="uart"):
        self.running = True
        self.sent = 0
        rng = random.Random(hz)

        def send():
            if self.running:
                board.send(native(1, rng.randbytes(zone_count(board)), self.sent % 256), port)
                self.sent += 1
                board.call_later(1 / hz, send)

        send()
