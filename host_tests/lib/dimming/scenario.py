"""Board code: the engine on seeded pictures, with the heap locked. It says a line of JSON for each
panel's settings, and one for each update's input and results."""

import json

import micropython

from dimming import extras, fused
from dimming.codes import Codes, first_slot, word_at
from dimming.engine import Engine
from dimming.enginecheck import check_engine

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


def update(engine, codes, kind, levels, limit, residues, positions, delays):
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
        engine = Engine(columns, rows, spread=spread, gains=[32768 - 512 * n for n in range(16)])
        engine.set_curve(curve, knee=knee, strength=95, min_level=1)
        engine.set_spatial(blend=30, halo=halo)
        engine.set_temporal(noise=4, cut=30, rise_ms=20, fall_ms=100)
        method = list(engine.state[fused.METHOD : fused.METHOD + 6])
        say(json.dumps([rows, engine.state[fused.ROUNDS] + 1, list(engine.curve), method]))
        codes = Codes([(16, bits) for bits in BITS])
        slots = [first_slot(n // 16) + n % 16 for n in range(64)]
        for n in range(64):
            codes.set_route(slots[n], engine.route(n * 5 % 16))
        residues = bytearray(n * 157 & 255 for n in range(32))
        positions, delays = bytearray(range(0, 204, 3)), bytearray(136)
        for n, levels in enumerate(pictures()):
            kind, limit = (1, 2, 1, 0, 1, 2, 3)[n % 7], 65535 - 2000 * (n % 3) * (n % 7)
            given, dither = [kind, levels.hex(), limit, n > 8], residues if n > 8 else None
            micropython.heap_lock()
            try:
                update(engine, codes, kind, levels, limit, dither, positions, delays)
            finally:
                micropython.heap_unlock()
            results = [word_at(codes.buffer, slot) for slot in slots]
            say(json.dumps([given, results + [word_at(delays, 1 + i) for i in range(16)]]))
