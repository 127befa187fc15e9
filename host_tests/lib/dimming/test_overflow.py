"""No sum or product in a kernel leaves a signed 32-bit word, and no store is cut short."""

import operator
import re
from array import array
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from picodim import paths

ZONES = 4


class Word(int):
    def __new__(cls, value):
        if not -(2**31) <= value < 2**31:
            raise OverflowError(value)
        return super().__new__(cls, value)


for _name in ("add", "sub", "mul", "lshift", "rshift", "and", "or"):
    _do = getattr(operator, f"__{_name}__")
    setattr(Word, f"__{_name}__", lambda a, b, do=_do: Word(do(int(a), int(b))))
    setattr(Word, f"__r{_name}__", lambda a, b, do=_do: Word(do(int(b), int(a))))


class Pointer:
    def __init__(self, buffer, kind):
        self.items = memoryview(buffer).cast("B").cast(kind)

    def __getitem__(self, index):
        return Word(self.items[index])

    def __setitem__(self, index, value):
        self.items[index] = value


def checked_kernels():
    texts = [(paths.LIB / f"dimming/{name}.py").read_text() for name in ("tables", "kernels")]
    source = re.sub(r"^(import micropython|from \.tables .*)$", "", "".join(texts), flags=re.M)
    scope = {
        "micropython": SimpleNamespace(viper=lambda function: function),
        "ptr8": lambda buffer: Pointer(buffer, "B"),
        "ptr16": lambda buffer: Pointer(buffer, "H"),
    }
    exec(source, scope)
    return SimpleNamespace(**scope)


KERNELS = checked_kernels()


def up_to(most, least=0):
    return st.sampled_from([least, most]) | st.integers(least, most)


def grids(most):
    return st.lists(up_to(most), min_size=ZONES, max_size=ZONES).map(lambda x: array("H", x))


def test_the_checked_word_notices_an_overflow():
    light = array("H", [32769] * ZONES)
    with pytest.raises(OverflowError):
        KERNELS.pack(ZONES, 0, 65536, 19, array("H", range(ZONES)), light, light[:])


@given(grids(32767), grids(32768), grids(32767), up_to(32768, 1), up_to(32768, 1))
def test_easing_moves_towards_the_goal_and_never_past_it(target, gain, light, rise, fall):
    before = light[:]
    total = KERNELS.ease(ZONES, 0, rise, fall, target, gain, light)
    assert total == sum(light)
    for old, new, wanted, share in zip(before, light, target, gain, strict=True):
        goal = wanted * share // 32768
        assert old < new <= goal or goal <= new < old or old == new == goal


@given(grids(32767), up_to(65536), st.sampled_from([8, 10, 12, 16]))
def test_a_code_is_its_share_of_full_scale_rounded_down(light, scale, bits):
    codes = light[:]
    KERNELS.pack(ZONES, 0, scale, 31 - bits, array("H", range(ZONES)), light, codes)
    assert list(codes) == [each * scale * 2**bits // (32768 * 65536) for each in light]


@given(grids(32767), up_to(65536), st.sampled_from([8, 10]), up_to(255))
def test_dither_moves_a_code_by_one_at_most_and_stays_in_range(light, scale, bits, residue):
    codes, residues = light[:], bytearray([residue] * ZONES)
    zones = array("H", range(ZONES))
    KERNELS.pack_dithered(ZONES, 0, scale, 31 - bits, zones, light, codes, residues)
    for code, each in zip(codes, light, strict=True):
        assert abs(code - each / 32768 * scale / 65536 * 2**bits) <= 1
        assert code < 2**bits


@given(grids(4095), st.binary(min_size=ZONES, max_size=ZONES), st.booleans())
def test_a_delayed_pulse_ends_within_the_period(codes, positions, squeeze):
    delays = codes[:]
    KERNELS.place(ZONES, 4092, squeeze, positions, codes, delays)
    assert all(d == 0 or d + code <= 4092 for d, code in zip(delays, codes, strict=True))


@given(up_to(25600, 256), up_to(256), up_to(256), up_to(32767))
def test_a_curve_never_falls_and_ends_at_full_light(dimming, slope, decode, strength, floor):
    table = array("H", bytes(512))
    KERNELS.shape(slope, decode, strength, floor, dimming.srgb.SRGB, table)
    assert list(table) == sorted(table)
    assert floor <= table[0] <= table[255] == 32767


@given(st.lists(st.binary(min_size=ZONES, max_size=ZONES), max_size=6), up_to(32))
def test_the_noise_gate_never_holds_a_zone_below_its_level_or_far_above(pictures, noise):
    held, need = array("H", [0] * ZONES), array("H", [0] * ZONES)
    for levels in pictures:
        KERNELS.look_up(ZONES, 0, noise, levels, held, array("H", range(256)), need)
        assert all(0 <= kept - level <= noise for kept, level in zip(need, levels, strict=True))
