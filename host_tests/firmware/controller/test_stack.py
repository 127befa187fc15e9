"""Interrupts share the C stack with the background loop, and may come at its deepest point."""

from collections import Counter

import pytest

from link_checks import Stream
from picodim import paths
from picodim.board import compile_board, load_board

TOP, BYTES, SRAM = 0x2004_2000, 8192, 0x2000_0000
PAINT = b"\xa5"
FRAME_IRQ = 9


class Gauge:
    """Paints the unused stack, and looks every few microseconds at how much has been overwritten.

    `deepest` is by what was running: the loop `alone`, the loop with frames `held` back, a `frame`
    or an `other` interrupt. The last two go with the depth at which the loop was interrupted.
    """

    def __init__(self, board):
        self.deepest, self.depths = Counter(), Counter()
        self._board, self._before, self._loop = board, "frame", 0
        self.look_s = 100e-6
        self._look()

    def _look(self):
        core, sram = self._board.mcu.core, self._board.mcu.sram
        start, end = TOP - BYTES - SRAM, core.sp - SRAM
        depth = len(bytes(sram[start : TOP - SRAM]).lstrip(PAINT))
        sram[start:end] = PAINT * (end - start)
        if core.ipsr:
            now = "frame" if core.ipsr == 16 + FRAME_IRQ else "other"
        else:
            now = "alone" if core.enabled_interrupts >> FRAME_IRQ & 1 else "held"
        if now == "other" and self._before in ("frame", "nested"):
            now = "nested"
        kind = min(now, self._before, key=("nested", "frame", "other", "held", "alone").index)
        key = kind if kind in ("held", "alone") else (kind, self._loop)
        self.deepest[key] = max(self.deepest[key], depth)
        if not core.ipsr:
            self._loop = TOP - core.sp
            self.depths[self._loop] += 1
        self._before = now
        self._board.call_later(self.look_s, self._look)

    def added_by(self, kind):
        """To the stack of the loop at rest."""
        resting = self.depths.most_common(1)[0][0]
        return self.deepest[kind, resting] - resting

    def nested_bytes(self):
        """The deepest that the loop has been, with a frame and VSYNC's interrupt on top."""
        alone, held = self.deepest["alone"], self.deepest["held"]
        self.deepest.clear()
        self.depths.clear()
        self.look_s = 10e-6
        Stream(self._board, 120, "usb")
        self._board.run(0.1)
        frame, vsync = self.added_by("frame"), self.added_by("other")
        print(f"{alone=} {held=} {frame=} {vsync=}")
        assert 500 < vsync < frame
        return max(alone + frame, held) + vsync


@pytest.mark.parametrize("name", ["bench", "fald384"])
def test_the_deepest_command_a_frame_and_vsync_fit_the_stack_together(start, name):
    board = start(name, "rp2040")
    board.feed_vsync(60)
    gauge = Gauge(board)
    for line in (
        *("pattern walk", "sync lock", "sync stagger", "set dither on", "save", "current 50 0"),
        *("help", "reg 0 2 0x60", "gains off", "defaults", "sync lock", "faults clear"),
    ):
        board.require(line)
    board.circuit.inject(0, "open", 1)
    board.circuit.inject(1, "brownout")
    board.circuit.inject(0, "mosfet", 2)
    board.run(0.4)
    assert board.command("selftest")[-1].endswith("of the channels failed")
    board.require("probe 0 spi_mode=0")
    board.run(0.2)
    assert gauge.nested_bytes() < 7400


def test_so_does_probes_widest_search(start):
    circuit = load_board("bench")
    circuit["chips"][0].update(lead_byte=2, late_read=True, lsb_first=True)
    board = start("bench", "rp2040", circuit=circuit)
    gauge = Gauge(board)
    assert "lead_byte = 2" in board.command("probe all", timeout_s=30)
    board.circuit.violations.clear()  # a chip takes the wrong frames for anything at all
    assert gauge.nested_bytes() < 7400


APP = """
import asyncio
from machine import Pin
async def work(panel):
    while not Pin(28, Pin.IN)():
        await asyncio.sleep_ms(20)
    panel.set(halo=40, lock=True)
    for line in ("pattern walk", "sync stagger", "save", "current 50 0", "faults", "defaults"):
        panel.command(line)
        await asyncio.sleep_ms(0)
    print("done")
async def main(panel):
    await work(panel)
"""


def test_an_app_leaves_the_same_room_with_its_commands_and_a_ports(start, tmp_path):
    (tmp_path / "app.py").write_text(APP)
    text = (paths.BOARDS / "fald16.toml").read_text() + '[app]\nfiles = ["app.py"]\n'
    board = start(compile_board(text, str(tmp_path / "board.toml")), "rp2040")
    gauge = Gauge(board)
    board.require("gains off")
    board.drive(28, True)
    assert board.run_until(lambda: b"app: done" in board.output["uart"], 3)
    assert gauge.nested_bytes() < 7400
