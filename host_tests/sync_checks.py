"""An oscilloscope on a virtual board's sync pins."""

import numpy as np

HSYNC, VSYNC = 10, 11


def rate_tolerance(board, hz):
    """0.1%, but the emulator's PIO loses a few cycles to each long CPU instruction."""
    return 0.004 if board.backend == "rp2040" and hz > 300 else 0.001


class Scope:
    """Notes the time, the HSYNC so far and the first zone's duty at each VSYNC."""

    def __init__(self, board, *, count_hsync=True):
        self.edges, self.duties, self._counts = [], [], []
        self.board = board
        self._rises = 0
        if count_hsync and board.backend == "rp2040":
            board.mcu.gpio[HSYNC].add_listener(self._hsync_changed)
        board.circuit.on_frame.append(self._vsync_rose)

    def periods(self):
        return np.diff(self.edges)

    def hsync_counts(self):
        return np.diff(self._counts)

    def _hsync_changed(self, state, _before):
        self._rises += state == 1

    def _vsync_rose(self):
        board = self.board
        self.edges.append(board.now)
        self.duties.append(board.circuit.chips[0].duties[0])
        on_stub = board.backend == "stub"
        self._counts.append(board.chip.machines[0].rises[HSYNC] if on_stub else self._rises)
