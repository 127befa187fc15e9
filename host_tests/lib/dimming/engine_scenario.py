"""Board code: the engine beside the plain pipeline. Prints how they compare, frame by frame."""

import micropython

from dimming import extras, fused, kernels
from dimming.codes import Codes, first_slot, word_at
from dimming.engine import Engine
from dimming.enginecheck import check_engine
from dimming.packing import Packer
from dimming.pipeline import Pipeline

SHAPES = ((4, 4, 0.7), (16, 1, 0.7), (1, 16, 1.4), (8, 2, 2.0))
METHODS = (("linear", 35, 100), ("srgb", 100, 70), ("soft", 1, 90), ("linear", 100, 0))
BITS = (12, 8, 10, 16)


def pictures():
    """Noise, near-still noise, and the extremes that would overflow first."""
    seed = 1
    for n in range(20):
        levels = bytearray(32)
        for i in range(32):
            seed = seed * 75 % 65537
            noisy = seed & 255 if n % 8 < 2 else 100 + (seed & 7)
            levels[i] = (noisy, 255, 0)[max(0, n % 8 - 5)]
        for i in range(16):
            levels[i] = max(levels[i], levels[16 + i])
        yield levels


def plain_frame(grid, packer, kind, levels, limit):
    if kind == 3:
        grid.load_linear(levels)
    elif kind:
        grid.load(levels, kind == 2)
    while grid.passes_left:
        grid.step()
    grid.advance()
    packer.pack(grid.light, grid.limited(65536, limit))


def fused_frame(engine, codes, kind, levels, limit, residues, positions, delays):
    if kind:
        engine.take(kind, levels)
    scale = engine.advance(65536, limit)
    fused.pack(codes.buffer, 0, engine.records, scale)
    if residues:
        extras.dither(codes.buffer, 0, engine.records, scale, residues)
    extras.place(0, 0, codes.buffer, 4092, kind & 1, positions, delays)


def run(say):
    check_engine()
    for (columns, rows, spread), (curve, knee, halo) in zip(SHAPES, METHODS):  # noqa: B905
        grid = Pipeline(columns, rows, spread=spread, gains=[1 - n / 64 for n in range(16)])
        engine = Engine(columns, rows, spread=spread, gains=[32768 - 512 * n for n in range(16)])
        for each in (grid, engine):
            each.set_curve(curve, knee=knee, strength=95, min_level=1)
            each.set_spatial(blend=30, halo=halo)
            each.set_temporal(noise=4, cut=30, rise_ms=20, fall_ms=100)
        packer, codes = Packer([(16, bits) for bits in BITS], 16), Codes([(16, b) for b in BITS])
        slots = [first_slot(slot // 16) + slot % 16 for slot in range(64)]
        for slot in range(64):
            packer.route(slot, slot * 5 % 16)
            codes.set_route(slots[slot], engine.route(slot * 5 % 16))
        residues = bytearray(slot * 157 & 255 for slot in range(16, 48))
        positions, delays, plain_delays = bytearray(range(68)), bytearray(136), bytearray(32)
        for n, levels in enumerate(pictures()):
            kind, limit = (1, 2, 1, 0, 1, 2, 3)[n % 7], 65535 - 2000 * (n % 3) * (n % 7)
            packer.dither = n > 8
            plain_frame(grid, packer, kind, bytearray(levels), limit)
            kernels.place(16, 4092, kind & 1, positions[1:], packer.codes, plain_delays)
            micropython.heap_lock()
            try:
                dither = residues if n > 8 else None
                fused_frame(engine, codes, kind, levels, limit, dither, positions, delays)
            finally:
                micropython.heap_unlock()
            plain = [word_at(packer.codes, slot) for slot in range(64)], plain_delays.hex()
            fast = [word_at(codes.buffer, slot) for slot in slots], delays[2:34].hex()
            say(f"{plain == fast} {engine.light_sum() - grid.total} {sum(fast[0])}")
