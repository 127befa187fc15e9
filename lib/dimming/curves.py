"""The scales that turn what people state into the kernels' integers."""

from math import exp, sqrt

from micropython import const

FULL = const(32767)  # a zone's light
UNIT = const(32768)  # a gain, or the share of a gap closed in one frame
WHOLE = const(65536)  # the master scale

# How much of sRGB's decoding each curve applies, in 256ths.
CURVES = {"linear": 0, "soft": 128, "srgb": 256}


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
