"""Chooses a PWM rate that a camera with a short, rolling shutter sees few bands from."""

_CAMERA_RATES = (24, 25, 30, 50, 60)
_CHOICE_HZ = 40


def filming_hz(least: int, most: int) -> int:
    """A high rate puts whole periods in each exposure.

    One that is far from a multiple of any frame rate also moves the bands on from each frame to the
    next, so that they cancel in the mean of a step's frames.
    """

    def drift(hz: int) -> float:
        return min(abs(hz / fps - round(hz / fps)) * fps for fps in _CAMERA_RATES)

    return max(range(most, max(most - _CHOICE_HZ, least) - 1, -1), key=drift)
