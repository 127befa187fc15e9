"""Settings that suit a typical chip, but not every chip that its datasheet allows."""

import math
from collections.abc import Iterator

from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.syntax.keys import Section

OSCILLATOR_FASTEST = 7 / 6  # 700 kHz for BD9202EFS's 600, and 350 for BD8118FM's 300
HEADROOM_TOLERANCE = 0.1  # BD9267KUT's error amplifier: 270-330 mV when set to 300

_NOTICEABLE_SHARE = 0.01
_BD9421F_SHORTEST_CLOCKS = 5
_BD8118FM_SHORTEST_S = 0.0038 / 150


def chip_warnings(chip: Section) -> Iterator[str]:
    yield from _clocks(chip)
    if chip["type"] == "bd9267kut":
        yield from _headroom(chip)
    elif caution := _dim_levels(chip):
        yield f"at pwm_hz = {chip['pwm_hz']}, {caution}"


def bd9421f_dark_share(pwm_hz: float, rt_kohms: float) -> float:
    """The duty below which the driver sends no pulse, since one would blind the protection."""
    return _BD9421F_SHORTEST_CLOCKS * pwm_hz * rt_kohms / 15e6


def bd9421f_dim_levels(pwm_hz: float, rt_kohms: float) -> str:
    share = bd9421f_dark_share(pwm_hz, rt_kohms)
    if share <= _NOTICEABLE_SHARE:
        return ""
    return f"every level under {_percent(share)} is dark: its pulse would blind the protection"


def bd8118fm_dim_levels(pwm_hz: float) -> str:
    share = _BD8118FM_SHORTEST_S * pwm_hz
    if share <= _NOTICEABLE_SHARE:
        return ""
    return f"levels under {_percent(share)} are shorter pulses than the chip promises to follow"


def _percent(share: float) -> str:
    return f"{share:.{int(share < 0.1)}%}"


def _dim_levels(chip: Section) -> str:
    if chip["type"] == "bd9421f":
        return bd9421f_dim_levels(chip["pwm_hz"], chip["rt_kohms"])
    return bd8118fm_dim_levels(chip["pwm_hz"]) if chip["type"] == "bd8118fm" else ""


def _clocks(chip: Section) -> Iterator[str]:
    for clock in CHIP_TYPES[chip["type"]].clocks:
        khz, kohms = chip[f"{clock.pin}_khz"], chip[clock.resistor]
        fastest = round(clock.internal_khz(kohms) * OSCILLATOR_FASTEST, 6)
        if khz is not None and khz < fastest:
            yield (
                f"{clock.pin}_khz = {khz} must outrun the internal clock, which with "
                f"{clock.resistor} = {kohms} may run at {math.ceil(fastest)} kHz; raise either"
            )


def _headroom(chip: Section) -> Iterator[str]:
    sense_v = chip["max_current_ma"] * chip["sense_ohms"] / 1000
    least_v = chip["headroom_v"] * (1 - HEADROOM_TOLERANCE)
    if sense_v >= least_v:
        yield (
            f"headroom_v = {chip['headroom_v']} may hold a drain as low as {least_v:.2f} V, but "
            f"{chip['max_current_ma']:g} mA needs {sense_v:.2f} V across the sense resistor alone"
        )
