"""HDR pictures, and the one tone curve that fits a picture to a panel."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from picodim.errors import PicodimError
from picodim.optics.levels import (
    FineLevels,
    Floats,
    Levels,
    brightest_channel,
    decode,
    encode,
    encode_finely,
)
from picodim.optics.panel import REFERENCE_WHITE_NITS, Optics

SDR_KNEE = 0.5  # of reference white: without `peak_nits`, light up to here is kept as it is

# `roll_off`, for the player's shaders.
ROLL_OFF_GLSL = """
vec3 roll_off(vec3 light, float knee) {
    float brightest = max(max(light.r, light.g), max(light.b, knee));
    float excess = brightest - knee, room = 1.0 - knee;
    return light * (knee + room * excess / max(room + excess, 1e-9)) / brightest;
}
"""


def roll_off(light: Floats, knee: float) -> Floats:
    """Keeps light up to `knee`, and bends the rest in below 1. A knee of 1 clips.

    All three colours are scaled as the brightest is, which keeps the hue.
    """
    brightest = np.maximum(brightest_channel(light)[..., None] if light.ndim > 2 else light, knee)
    excess, room = brightest - knee, 1 - knee
    return np.asarray(light * (knee + room * excess / np.maximum(room + excess, 1e-9)) / brightest)


@dataclass(frozen=True, eq=False)
class Hdr:
    """A picture in nits: (height, width, 3) with sRGB's primaries, or (height, width) for grey."""

    nits: Floats

    def __post_init__(self) -> None:
        nits = np.asarray(self.nits, np.float32)
        if not nits.size or nits.ndim < 2 or nits.shape[2:] not in ((), (3,)):
            raise PicodimError(
                f"an HDR picture is (height, width) or (height, width, 3), not {nits.shape}"
            )
        if not 0 <= (low := nits.min()) <= (high := nits.max()) < np.inf:
            raise PicodimError(f"nits are 0 or more, but these run from {low:g} to {high:g}")
        object.__setattr__(self, "nits", nits)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.nits.shape

    def __getitem__(self, rows: slice) -> "Hdr":
        return Hdr(self.nits[rows])

    def tone_mapped(self) -> Levels:
        """As 8-bit sRGB."""
        return encode(roll_off(self.nits / REFERENCE_WHITE_NITS, SDR_KNEE))


Picture: TypeAlias = Levels | Hdr


def luminance(picture: Picture, optics: Optics) -> Floats:
    """What the panel should show, where 1 is its white at full duty."""
    if not isinstance(picture, Hdr):
        return decode(picture, optics.gamma) * optics.white
    if optics.peak_nits:
        return roll_off(picture.nits / optics.peak_nits, knee=1)
    return decode(picture.tone_mapped(), optics.gamma)


def on_monitor(shown: Floats, optics: Optics) -> Levels:
    """A simulated panel's luminance, for an ordinary screen. With `peak_nits` it is tone-mapped."""
    if optics.peak_nits:
        shown = roll_off(shown / optics.white, SDR_KNEE)
    return encode(shown, optics.gamma)


def panel_levels(picture: Picture, optics: Optics) -> Levels | FineLevels:
    """The pixels that would show the picture under full light. With `peak_nits` they are fine."""
    if optics.peak_nits:
        return encode_finely(luminance(picture, optics), optics.gamma)
    return picture.tone_mapped() if isinstance(picture, Hdr) else picture
