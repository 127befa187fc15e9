"""`Pipeline`, `Packer` and the loops of `dimming.kernels`, as a user's own program calls them."""

import json

import numpy as np

from plain_dimming import PlainDimming, codes

PROGRAM = b"""
import machine, micropython, time
from dimming.packing import Packer
from dimming.patterns import PATTERNS
from dimming.pipeline import Pipeline
from dimming.selfcheck import check_kernels
from rohm.kernels import differs, send_bursts

check_kernels()
uart = machine.UART(0, 921600)
grid, packer = Pipeline(3, 2, spread=0.7, gains=[1, 1, 1, 1, 1, 0.5]), Packer([(6, 12)], 6)
grid.set_curve("linear", knee=100, strength=100, min_level=0)
grid.set_spatial(blend=0, halo=100)
grid.set_temporal(noise=0, cut=100, rise_ms=0, fall_ms=100)
for slot in range(6):
    packer.route(slot, slot)

def say():
    micropython.heap_lock()
    grid.advance()
    packer.pack(grid.light, grid.limited(65536, 30000))
    micropython.heap_unlock()
    uart.write('[%s, "%s"]\\n' % (list(grid.light), packer.codes.hex()))

for levels in (bytearray((255, 0, 0, 0, 0, 0)), bytearray((0, 0, 0, 0, 0, 51))):
    micropython.heap_lock()
    grid.load(levels)
    while grid.passes_left:
        grid.step()
    micropython.heap_unlock()
    say()
grid.fill(0)
PATTERNS["rows"][0](grid, 1)
say()
uart.write("end")
time.sleep_ms(1000)
"""


def test_it_gets_the_plain_methods_lights(start, backend):
    board = start("fald16", backend, boot=False, files={"main.py": PROGRAM})
    assert board.run_until(lambda: board.output["uart"].endswith(b"end"), 3), board.read("usb")
    *pictures, (pattern, _) = map(json.loads, board.take_lines())
    fall = 8333 * 32768 // (43400 + 8333 // 2)
    plain = PlainDimming(
        [[32768] * 3, [32768, 32768, 16384]],
        curve=np.arange(256) * 257 // 2,
        **{"share": 0, "noise": 0, "weight": 256, "rounds": 1, "cut": 1530},
        **{"rise": 32768, "fall": fall},
    )
    for levels, (light, packed) in zip(([255] + [0] * 5, [0] * 5 + [51]), pictures, strict=True):
        plain.take(1, bytes(levels * 2))
        scale = plain.advance(30000)
        assert light == [*plain.light.ravel(), 0]
        wanted = codes(plain.light.ravel(), scale, 12)
        assert [*np.frombuffer(bytes.fromhex(packed), "<u2")] == [*wanted]
    assert pattern == [0, 0, 0, 32767, 32767, 16383, 0]
