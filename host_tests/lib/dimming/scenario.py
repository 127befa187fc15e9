"""Board code: every kernel on seeded pictures. Prints a line of results for each frame."""

import micropython

from dimming import kernels
from dimming.packing import Packer
from dimming.pipeline import Pipeline
from dimming.selfcheck import check_kernels

COLUMNS, ROWS = 6, 5
ZONES = COLUMNS * ROWS
METHODS = (("linear", 35, 100, 0.7), ("srgb", 100, 69, 0.7), ("soft", 1, 90, 1.4))


def pictures():
    """Noise, near-still noise, and the extremes that would overflow first."""
    seed = 1
    for n in range(24):
        levels = bytearray(2 * ZONES)
        for i in range(2 * ZONES):
            seed = seed * 75 % 65537
            noisy = seed & 255 if n % 8 < 2 else 100 + (seed & 7)
            levels[i] = (noisy, 255, 0)[max(0, n % 8 - 5)]
        for i in range(ZONES):
            levels[i] = max(levels[i], levels[ZONES + i])
        yield levels


def frame(grid, packer, n, levels, positions, delays):
    if n % 12 == 11:
        grid.load_linear(levels)
    else:
        grid.load(levels, n & 1)
    while grid.passes_left:
        grid.step()
    grid.advance()
    packer.pack(grid.light, grid.limited(65536, 65535 - 2000 * (n % 3) * (n % 7)))
    kernels.place(ZONES, 4092, n & 1, positions, packer.codes, delays)


def run(say):
    check_kernels()
    for curve, knee, halo, spread in METHODS:
        grid = Pipeline(COLUMNS, ROWS, spread=spread, gains=[1 - n / 64 for n in range(ZONES)])
        grid.set_curve(curve, knee=knee, strength=95, min_level=1)
        grid.set_spatial(blend=30, halo=halo)
        grid.set_temporal(noise=4, cut=30, rise_ms=20, fall_ms=100)
        packer = Packer([(ZONES, 12), (ZONES, 8), (ZONES, 10), (ZONES, 16)], ZONES)
        for slot in range(packer.slots):
            packer.route(slot, slot % ZONES)
        positions = bytearray(range(0, 8 * ZONES, 8))
        delays = bytearray(2 * ZONES)
        for n, levels in enumerate(pictures()):
            packer.dither = n > 8
            micropython.heap_lock()
            try:
                frame(grid, packer, n, levels, positions, delays)
            finally:
                micropython.heap_unlock()
            say(f"{grid.total} {(packer.codes + delays).hex()}")
