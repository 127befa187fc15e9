"""Known answers for the engine: some MicroPython compilers have miscompiled viper indexing."""

from .codes import Codes, first_slot, word_at
from .engine import Engine
from .fused import pack


def check_engine() -> None:
    """Raise RuntimeError, naming the step, if the engine gives a wrong answer on 3 x 2 zones."""
    engine = Engine(3, 2, spread=1.3, gains=(32768,) * 5 + (16384,))
    engine.set_curve("linear", knee=100, strength=100, min_level=0)
    engine.set_spatial(blend=50, halo=42.7)  # a weight of a half, in two rounds
    codes = Codes([(6, 12)])
    codes.set_top(0, 4000)
    slot = first_slot(0)
    for zone in range(6):
        codes.set_route(slot + zone, engine.route(zone))

    def expect(step: str, *wanted: int) -> None:
        pack(codes.buffer, 0, engine.records, engine.advance())
        got = tuple(word_at(codes.buffer, slot + zone) for zone in range(6))
        if got != wanted:
            raise RuntimeError("the engine's %s gave %s, not %s" % (step, got, wanted))

    engine.take(2, bytearray(b"\xff\0\0\0\0\0\x01\0\0\0\0\0"))
    expect("picture", 2056, 1028, 514, 1028, 514, 128)
    engine.take(4, bytearray(b"\xff\x80\x10\0\0\x80"))
    expect("roots", 4000, 1032, 16, 0, 0, 516)
    engine.take(3, bytearray(b"\0\x80\x20\0\0\0\0\0\0\0\0\x40"))
    expect("duties", 2048, 2, 0, 0, 0, 512)
    engine.fill(800)
    expect("fill", 100, 100, 100, 100, 100, 50)
