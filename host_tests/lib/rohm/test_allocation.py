"""The drivers on the emulated RP2040, with the heap locked."""

from picodim.board import load_board

UNDER_A_LOCKED_HEAP = b"""
import json, micropython, time
from controller.startup.wiring import Wiring
chips = [unit.chip for unit in Wiring(json.load(open("board.json"))).units]
for chip in chips:
    chip.start()
code = None  # a new global may need a larger table
micropython.heap_lock()
for code in (255, 77):
    for chip in chips:
        chip[0] = code << chip.BITS - 8
        chip.write()
        if chip.faults():
            raise ValueError
micropython.heap_unlock()
from machine import UART
UART(0, 115200).write("finished")
"""


def test_writing_and_watching_allocate_nothing_with_or_without_read_back(start):
    write_only = load_board("bench")
    write_only["spi"]["main"]["miso"] = None
    write_only["i2c"]["main"]["acknowledge"] = False
    reframed = load_board("bench")
    for chip in reframed["chips"][:2]:
        chip.update(read_bit_position=0, lead_byte=0xA3, late_read=True)
    for spec in (load_board("bench"), write_only, reframed):
        board = start(spec, "rp2040", boot=False, files={"main.py": UNDER_A_LOCKED_HEAP})
        finished = board.run_until(lambda board=board: b"finished" in board.output["uart"], 2)
        assert finished, board.read("usb").decode()
