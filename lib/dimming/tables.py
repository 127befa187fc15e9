"""Makes and fills tables of 16-bit words."""

from array import array

import micropython


def words(count: int, value: int = 0) -> "array[int]":
    """An array of `count` 16-bit words."""
    result = array("H", range(count))  # from bytes, it would need twice the room for a moment
    paint(count, 0, 1, value, result)
    return result


def long_words(count: int) -> "array[int]":
    """An array of `count` 32-bit zeros."""
    result = array("I", range(count))
    paint(2 * count, 0, 1, 0, result)
    return result


@micropython.viper
def paint(count: int, i: int, step: int, light: int, targets):
    """Set `count` zones, from zone `i` and `step` apart."""
    target = ptr16(targets)
    while count:
        count -= 1
        target[i] = light
        i += step


@micropython.viper
def move(count: int, sources, start: int, results, at: int):
    """Copy bytes, without the slices that would be allocated."""
    source = ptr8(sources)
    result = ptr8(results)
    for i in range(count):
        result[at + i] = source[start + i]


@micropython.viper
def shape(slope: int, decode: int, strength: int, floor: int, decoded, table):
    """Fill the 256-entry curve. `slope`, `decode` and `strength` are in 256ths."""
    srgb = ptr16(decoded)
    curve = ptr16(table)
    for level in range(256):
        x = level * slope >> 8
        if x > 255:
            x = 255
        light = ((x * 257 >> 1) * (256 - decode) + srgb[x] * decode) >> 8
        light = 32767 - ((32767 - light) * strength >> 8)
        curve[level] = light if light > floor else floor
