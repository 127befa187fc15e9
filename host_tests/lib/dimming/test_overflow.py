"""No sum or product in the engine leaves a signed 32-bit word, and no store is cut short."""

import operator
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain_dimming import PlainDimming, codes, delays

ZONES = 4


class Word(int):
    def __new__(cls, value):
        if not -(2**31) <= value < 2**31:
            raise OverflowError(value)
        return super().__new__(cls, value)


for _name in ("add", "sub", "mul", "lshift", "rshift", "and", "or", "floordiv"):
    _do = getattr(operator, f"__{_name}__")
    setattr(Word, f"__{_name}__", lambda a, b, do=_do: Word(do(int(a), int(b))))
    setattr(Word, f"__r{_name}__", lambda a, b, do=_do: Word(do(int(b), int(a))))


class Pointer:
    """Whatever is read through it is a `Word`, and so is all that is computed from that."""

    def __init__(self, items):
        self.items = items

    def __getitem__(self, index):
        return (Pointer if isinstance(index, slice) else Word)(self.items[index])

    def __setitem__(self, index, value):
        self.items[index] = value


@pytest.fixture(scope="module")
def checked(dimming):
    def unwrapped(cast):
        return lambda target: cast(getattr(target, "items", target))

    for module in (dimming.fused, dimming.extras, dimming.tables):
        builtins = module.__builtins__
        module.uint = unwrapped(builtins["uint"])
        for name in ("ptr8", "ptr16", "ptr32"):
            cast = unwrapped(builtins[name])
            setattr(module, name, lambda target, cast=cast: Pointer(cast(target)))
    return dimming


def up_to(most, least=0):
    return st.sampled_from([least, most]) | st.integers(least, most)


def grids(most):
    return st.lists(up_to(most), min_size=ZONES, max_size=ZONES).map(np.array)


def lit(dimming, lights, bits):
    """An engine with these lights, and a chip that shows them."""
    engine, chip = dimming.engine.Engine(ZONES, 1, spread=0.7), dimming.codes.Codes([(ZONES, bits)])
    for zone, light in enumerate(lights):
        engine.records[engine.route(zone)] = light
        chip.set_route(dimming.codes.first_slot(0) + zone, engine.route(zone))
    return engine.records, chip.buffer


def codes_in(buffer):
    return np.frombuffer(buffer, "<u2")[2 : 2 + ZONES].astype(int)


def test_the_checked_word_notices_an_overflow(checked):
    records, chip = lit(checked, [32769] * ZONES, 12)
    with pytest.raises(OverflowError):
        checked.fused.pack(chip, 0, records, 65536)


@given(
    st.lists(st.tuples(st.sampled_from([1, 2, 3]), grids(255), grids(255)), max_size=6),
    grids(32768),
    st.fixed_dictionaries(
        {
            "share": up_to(256),
            "noise": up_to(32),
            "weight": up_to(256),
            "cut": up_to(255 * ZONES),
            "rise": up_to(32768, 1),
            "fall": up_to(32768, 1),
        }
    ),
    up_to(65535),
)
def test_any_pictures_and_settings_give_the_plain_lights(checked, frames, gains, method, limit):
    engine = checked.engine.Engine(2, 2, spread=1.3, gains=gains.tolist())
    engine.set_curve("linear", knee=100, strength=100, min_level=0)
    for n, key in enumerate(("share", "noise", "weight", "cut", "rise", "fall")):
        engine.state[checked.fused.METHOD + n] = method[key]
    plain = PlainDimming(gains.reshape(2, 2), curve=engine.curve, rounds=2, **method)
    for kind, one, other in frames:
        payload = bytes([*np.maximum(one, other), *other])
        plain.take(kind, payload)
        engine.take(kind, bytearray(payload))
        assert engine.advance(65536, limit) == plain.advance(limit)
        assert [engine.records[engine.route(n)] for n in range(ZONES)] == [*plain.light.ravel()]


@given(grids(32767), up_to(65536), st.sampled_from([8, 10, 12, 16]))
def test_a_code_is_its_share_of_full_scale_rounded_down(checked, lights, scale, bits):
    records, chip = lit(checked, lights, bits)
    checked.fused.pack(chip, 0, records, scale)
    assert [*codes_in(chip)] == [*lights * scale * 2**bits // (32768 * 65536)]


@given(grids(32767), up_to(65536), st.sampled_from([8, 10]), up_to(255))
def test_dither_moves_a_code_by_one_at_most_and_stays_in_range(
    checked, lights, scale, bits, residue
):
    records, chip = lit(checked, lights, bits)
    checked.extras.dither(chip, 0, records, scale, bytearray([residue] * ZONES))
    assert [*codes_in(chip)] == [*codes(lights, scale, bits, np.full(ZONES, residue))]
    assert max(abs(codes_in(chip) - lights / 32768 * scale / 65536 * 2**bits)) <= 1
    assert max(codes_in(chip)) < 2**bits


@given(grids(32767), grids(255), st.booleans())
def test_a_delayed_pulse_ends_within_the_period(checked, lights, positions, squeeze):
    records, chip = lit(checked, lights, 12)
    checked.fused.pack(chip, 0, records, 65536)
    placed = array("H", [0] * 17)
    checked.extras.place(0, 0, chip, 4092, squeeze, bytearray([0, *positions, *[0] * 12]), placed)
    starts = np.array(placed[1 : 1 + ZONES])
    assert [*starts] == [*delays(codes_in(chip), 4092, squeeze, positions)]
    assert all((starts == 0) | (starts + codes_in(chip) <= 4092))


@given(st.sampled_from(["linear", "soft", "srgb"]), up_to(100, 1), up_to(100), up_to(100))
def test_a_curve_never_falls_and_ends_at_full_light(checked, curve, knee, strength, floor):
    engine = checked.engine.Engine(1, 1, spread=0.7)
    engine.set_curve(curve, knee=knee, strength=strength, min_level=floor)
    assert list(engine.curve) == sorted(engine.curve)
    assert floor * 327.67 - 1 <= engine.curve[0] <= engine.curve[255] == 32767


@given(st.lists(grids(255), max_size=6), up_to(32))
def test_the_noise_gate_never_holds_a_zone_below_its_level_or_far_above(checked, pictures, noise):
    engine = checked.engine.Engine(ZONES, 1, spread=0.7)
    engine.curve[:] = array("H", range(256))
    engine.set_temporal(noise=noise, cut=100, rise_ms=0, fall_ms=0)
    for levels in pictures:
        engine.take(1, bytearray([*levels]))
        engine.advance()
        kept = np.array([engine.records[engine.route(n)] for n in range(ZONES)])
        assert all((levels <= kept) & (kept <= levels + noise))
