"""A loop for each stage of the dimming method, for a program of your own. None allocates.

The firmware runs `fused`, which joins the stages. Light is linear, 0 to 32767. Callers pass 0 for
a hot loop's second argument, which is its working variable.
"""

import micropython

from .tables import paint as paint
from .tables import shape as shape


@micropython.viper
def blend(i: int, share: int, levels):
    """Pull each of `i` peaks `share`/256 of the way to its mean, which is stored `i` later."""
    level = ptr8(levels)
    means = i
    while i:
        i -= 1
        peak = level[i]
        level[i] = peak - ((peak - level[i + means]) * share >> 8)


@micropython.viper
def look_up(i: int, fall: int, noise: int, levels, memory, table, needs) -> int:
    """Gate each level's noise, turn it into light through `table`, return the summed change.

    `memory` holds each zone's last level in sixteenths. It follows any rise, and any fall of
    more than `noise` levels. Otherwise it leaks by a sixteenth, so it rides the top of the noise
    and still ends on the true level of a clean picture.
    """
    level = ptr8(levels)
    held = ptr16(memory)
    curve = ptr16(table)
    need = ptr16(needs)
    noise <<= 4
    change = 0
    while i:
        i -= 1
        fall = held[i] - (level[i] << 4 | 15)
        if fall <= 0:
            change -= fall
        elif fall > noise:
            change += fall
        else:
            fall = 1
        fall = held[i] - fall  # from here on, the level that is kept
        held[i] = fall
        need[i] = curve[fall >> 4]
    return change >> 4


@micropython.viper
def widen(i: int, light: int, weight: int, befores, sources, afters, result):
    """Raise each zone to `weight`/256 of the brighter of its two neighbours.

    `befores` and `afters` are views of `sources`, shifted by a column or by a row.
    """
    before = ptr16(befores)
    source = ptr16(sources)
    after = ptr16(afters)
    out = ptr16(result)
    while i:
        i -= 1
        light = before[i]
        if after[i] > light:
            light = after[i]
        light = weight * light >> 8
        if source[i] > light:
            light = source[i]
        out[i] = light


@micropython.viper
def widen_ends(i: int, light: int, weight: int, columns: int, sources, result):
    """Redo both ends of each row, where `widen` took a zone of another row for a neighbour."""
    source = ptr16(sources)
    out = ptr16(result)
    while i:
        light = source[i - 2] * weight >> 8
        other = source[i - 1]
        out[i - 1] = other if other > light else light
        i -= columns
        light = source[i + 1] * weight >> 8
        other = source[i]
        out[i] = other if other > light else light


@micropython.viper
def ease(i: int, gap: int, rise: int, fall: int, targets, gains, lights) -> int:
    """Move each light `rise` or `fall` 32768ths of the way to target x gain; return their sum.

    Steps round away from zero, so every light arrives exactly.
    """
    target = ptr16(targets)
    gain = ptr16(gains)
    light = ptr16(lights)
    total = 0
    while i:
        i -= 1
        gap = (target[i] * gain[i] >> 15) - light[i]
        if gap < 0:
            gap = (fall * gap >> 15) + light[i]
        else:
            gap = (rise * gap + 32767 >> 15) + light[i]
        light[i] = gap  # by now, the new light
        total += gap
    return total


@micropython.viper
def pack(i: int, now: int, scale: int, shift: int, zones, lights, codes):
    """Give each slot its zone's light x `scale`/65536, as a duty code."""
    zone = ptr16(zones)
    light = ptr16(lights)
    code = ptr16(codes)
    while i:
        i -= 1
        now = zone[i]
        now = light[now] * scale >> shift
        code[i] = now


@micropython.viper
def pack_dithered(i: int, now: int, scale: int, shift: int, zones, lights, codes, residues):
    """As `pack`, carrying eight bits of what rounding loses into the next frame."""
    zone = ptr16(zones)
    light = ptr16(lights)
    code = ptr16(codes)
    residue = ptr8(residues)
    top = (1 << (31 - shift)) - 1
    shift -= 8
    while i:
        i -= 1
        now = (light[zone[i]] * scale >> shift) + residue[i]
        residue[i] = now & 255
        now >>= 8
        code[i] = now if now < top else top


@micropython.viper
def place(i: int, span: int, squeeze: int, positions, codes, delays):
    """Start each pulse `position`/256 into `span` counts, early enough to end inside them.

    With `squeeze`, the position is a share of the time the pulse leaves free instead.
    """
    position = ptr8(positions)
    code = ptr16(codes)
    delay = ptr16(delays)
    while i:
        i -= 1
        free = span - code[i]
        if free < 0:
            free = 0
        start = (free if squeeze else span) * position[i] >> 8
        delay[i] = start if start < free else free


@micropython.viper
def halve(i: int, words, targets):
    """Take `i` little-endian 16-bit duties as light."""
    word = ptr16(words)
    target = ptr16(targets)
    while i:
        i -= 1
        target[i] = word[i] >> 1
