"""The scales that turn what people state into the kernels' integers."""

from array import array
from math import exp, sqrt

from micropython import const

FULL = const(32767)  # a zone's light
UNIT = const(32768)  # a gain, or the share of a gap closed in one frame
WHOLE = const(65536)  # the master scale

# How much of sRGB's decoding each curve applies, in 256ths.
CURVES = {"linear": 0, "soft": 128, "srgb": 256}

# The light of each sRGB level. Listed, because the board's floats round unlike a PC's.
# fmt: off
SRGB = array("H", (
    0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 99, 110, 120,
    132, 144, 157, 170, 184, 198, 213, 229, 246, 263, 281, 299, 319,
    338, 359, 380, 403, 425, 449, 473, 498, 524, 551, 578, 606, 635,
    665, 695, 727, 759, 792, 825, 860, 895, 931, 968, 1006, 1045, 1085,
    1125, 1167, 1209, 1252, 1296, 1341, 1386, 1433, 1481, 1529, 1578, 1629, 1680,
    1732, 1785, 1839, 1894, 1950, 2007, 2065, 2123, 2183, 2244, 2305, 2368, 2432,
    2496, 2562, 2629, 2696, 2765, 2834, 2905, 2977, 3049, 3123, 3198, 3273, 3350,
    3428, 3507, 3587, 3668, 3750, 3833, 3917, 4002, 4088, 4176, 4264, 4354, 4444,
    4536, 4629, 4723, 4818, 4914, 5011, 5109, 5209, 5309, 5411, 5514, 5618, 5723,
    5829, 5936, 6045, 6154, 6265, 6377, 6490, 6604, 6720, 6836, 6954, 7073, 7193,
    7315, 7437, 7561, 7686, 7812, 7939, 8067, 8197, 8328, 8460, 8593, 8728, 8863,
    9000, 9139, 9278, 9419, 9560, 9704, 9848, 9994, 10140, 10288, 10438, 10588, 10740,
    10893, 11048, 11204, 11360, 11519, 11678, 11839, 12001, 12164, 12329, 12495, 12662, 12831,
    13000, 13172, 13344, 13518, 13693, 13869, 14047, 14226, 14406, 14588, 14771, 14955, 15141,
    15328, 15516, 15706, 15897, 16089, 16283, 16478, 16675, 16872, 17071, 17272, 17474, 17677,
    17882, 18088, 18295, 18504, 18714, 18926, 19138, 19353, 19569, 19786, 20004, 20224, 20445,
    20668, 20892, 21118, 21345, 21573, 21803, 22034, 22267, 22501, 22736, 22973, 23211, 23451,
    23692, 23935, 24179, 24425, 24672, 24920, 25170, 25421, 25674, 25928, 26184, 26441, 26700,
    26960, 27222, 27485, 27749, 28016, 28283, 28552, 28823, 29095, 29368, 29643, 29920, 30197,
    30477, 30758, 31040, 31324, 31610, 31897, 32185, 32475, 32767,
))
# fmt: on


def share(percent: float, whole: int) -> int:
    """`percent` of `whole`, rounded, good to a hundredth of a percent."""
    return (round(percent * 100) * whole + 5000) // 10000


def light_of(percent: float) -> int:
    """The light of a linear duty."""
    return min(share(percent, UNIT), FULL)


def luminance(brightness: float) -> int:
    """The master scale for a brightness of 0-100, read as CIE L* so that steps look even."""
    tenths = round(brightness * 10)
    if tenths <= 80:
        return tenths * WHOLE // 9033
    return (tenths + 160) ** 3 * WHOLE // 1160**3


def rate(time_ms: int, period_us: int) -> int:
    """The share of a gap to close each period so that 90% of it is gone in `time_ms`.

    This is 1 - exp(-period / tau) in its bilinear form, which needs no float.
    """
    tau_us = time_ms * 434  # 1000 / ln 10
    return max(1, min(UNIT, period_us * UNIT // (tau_us + period_us // 2)))


def own_share(spread: float) -> float:
    """Along one axis, how much of the light at its centre a zone supplies itself."""
    return 1 / sum(exp(-n * n / (2 * spread * spread)) for n in range(-6, 7))


def halo_weight(own: float, halo: float) -> int:
    """The 256ths of its light that a lone zone's neighbours need to bring it to `halo` percent."""
    lacking = sqrt(halo / 100) - own
    return round(256 * lacking / (1 - own)) if lacking > 0.001 else 0


def reach(spread: float) -> int:
    """How many zones away a neighbour still matters."""
    return max(1, round(spread / 0.65))
