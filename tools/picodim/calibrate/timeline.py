"""Finds each step of the sequence in the film, whatever came before it and however it was paced.

Every step begins with a jump in the picture, and the white steps with a known jump in its level.
Dynamic programming gives each of these boundaries a frame, so that a late or unseen one costs
nothing but itself.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from picodim.calibrate.film import Trace
from picodim.calibrate.sequence import STEP_S, Step
from picodim.errors import PicodimError
from picodim.optics.levels import Floats

_PACES = (1, 0.6, 0.35, 1.8, 3.5)  # a simulator's film may run faster or slower than the PC did
_LONGEST_STEP = 120  # frames
_WINDOW = 16000  # frames searched at a time, which bounds the memory
_LARGE_JUMP = 0.3  # of the range from dark to white
_LEAST_CHANGE = (0.1 / 255) ** 2
_PLAIN_JUMP = 0.06, 0.2  # of the usual jump: from where one may be seen to where it surely is
_LEAST_SCORE = 15
_NOT_FOUND = "no calibration sequence is in this video"

# Beside these costs, a boundary that is plainly seen scores 1.
_UNSEEN = 0.3
_JUMP_INSIDE_A_STEP = 0.7
_ODD_LENGTH = 1.5  # times the squared logarithm of the ratio
_MOST_FOR_A_STALL = 0.8
_PART_MISSING = 4


class _Cues(NamedTuple):
    """By frame: how surely the picture jumps there, 0-1, and how far its level does, -1 to 1."""

    times_s: Floats
    jumps: Floats
    rises: Floats


class _Match(NamedTuple):
    score: float
    first: int  # the first boundary that was found
    frames: NDArray[np.intp]  # of that one and those after it


def find_steps(trace: Trace, steps: Sequence[Step]) -> list[range]:
    """The frames that show each step and nothing else. The two margins get a frame each."""
    expected = np.diff([np.sqrt(step.duties.mean()) for step in steps])
    cues = _cues(trace)
    best = _Match(-np.inf, 0, np.zeros(0, np.intp))
    for start in range(0, max(1, len(cues.times_s) - _WINDOW // 2), _WINDOW // 2):
        window = _Cues(*(cue[start : start + _WINDOW] for cue in cues))
        for pace in _PACES:
            match = _align(window, expected, STEP_S * pace)
            if match.score > best.score:
                best = match._replace(frames=match.frames + start)
    _check(best, cues, expected)
    bounds = best.frames.tolist()
    inner = [_steady(start, end) for start, end in pairwise(bounds)]
    return [range(bounds[0] - 1, bounds[0]), *inner, range(bounds[-1], bounds[-1] + 1)]


def _steady(start: int, end: int) -> range:
    """A rolling shutter spreads a jump over three frames, and the encoder then takes a few more."""
    first = start + max(2, (end - start) // 5)
    middle = (start + end - 1) // 2 + (end - start > 3 and (end - start) % 2 == 0)
    return range(first, end - 1) if first < end - 1 else range(middle, middle + 1)


def _cues(trace: Trace) -> _Cues:
    times_s, levels, changes = trace
    fps = 1 / max(float(np.median(np.diff(times_s))), 1e-3) if len(times_s) > 1 else 1

    def frames(seconds: float) -> int:
        return round(seconds * fps) | 1

    noise = ndimage.percentile_filter(changes, 40, frames(3))
    size = np.sqrt(np.maximum(changes - 2 * noise - _LEAST_CHANGE, 0))
    usual = ndimage.median_filter(ndimage.maximum_filter1d(size, frames(1.5)), frames(15))
    is_peak = changes >= ndimage.maximum_filter1d(changes, 5)
    jumps = is_peak * np.interp(size / (usual + 1e-6), _PLAIN_JUMP, (0, 1))
    padded = np.pad(levels, 2, "edge")
    spread = ndimage.morphological_gradient(levels, frames(25))
    return _Cues(times_s, jumps, (padded[3:-1] - padded[:-4]) / np.maximum(spread, 1e-3))


def _agreement(rises: Floats, expected: float) -> Floats:
    if abs(expected) > _LARGE_JUMP:
        return np.asarray(np.clip(2 * rises / expected, -1, 1))
    return np.asarray(-np.maximum(abs(rises - expected) - _LARGE_JUMP, 0))


def _earlier(values: Floats, before_the_first: float) -> Floats:
    """By the frame that a step ends at, and then by its length less one: the value at its start."""
    padded = np.pad(
        values[:-1].astype(np.float32), (_LONGEST_STEP, 0), constant_values=before_the_first
    )
    return sliding_window_view(padded, _LONGEST_STEP)[:, ::-1]


def _align(cues: _Cues, expected: Floats, step_s: float) -> _Match:
    """The best run of boundaries. It may lack a start or an end, at a price."""
    count = len(cues.times_s)
    ratios = np.maximum(cues.times_s[:, None] - _earlier(cues.times_s, 0), 1e-3) / step_s
    costs = _ODD_LENGTH * np.log(ratios) ** 2
    np.minimum(costs, _MOST_FOR_A_STALL, out=costs, where=ratios > 1)
    jumps_so_far = np.cumsum(cues.jumps, dtype=np.float32)
    costs += _JUMP_INSIDE_A_STEP * (
        (jumps_so_far - cues.jumps)[:, None] - _earlier(jumps_so_far, 0)
    )

    seen = cues.jumps - _UNSEEN * (1 - cues.jumps)
    choices = np.zeros((len(expected), count), np.uint8)  # a step's length; 0 begins the run
    scores = np.full(count, -np.inf, np.float32)
    best = (-np.inf, 0, 0)
    for boundary, rise in enumerate(expected):
        options = _earlier(scores, -np.inf) - costs
        choice = options.argmax(axis=1)
        going_on = options[np.arange(count), choice]
        beginning = -_PART_MISSING if boundary else 0
        choices[boundary] = np.where(going_on > beginning, choice + 1, 0)
        scores = np.maximum(going_on, beginning) + seen + 2 * _agreement(cues.rises, float(rise))
        ending = _PART_MISSING if boundary < len(expected) - 1 else 0
        best = max(best, (float(scores.max()) - ending, boundary, int(scores.argmax())))

    score, boundary, frame = best
    frames = [frame]
    while length := int(choices[boundary, frames[-1]]):
        frames.append(frames[-1] - length)
        boundary -= 1
    return _Match(score, boundary, np.array(frames[::-1]))


def _check(match: _Match, cues: _Cues, expected: Floats) -> None:
    end = match.first + len(match.frames)
    if match.score < _LEAST_SCORE:
        raise PicodimError(f"{_NOT_FOUND}; film the screen during `picodim calibrate show`")
    # Any busy video has enough jumps to match. The sequence also swings through its whole range
    # from white to dark, and keeps its level from one group to the next.
    wanted, rises = expected[match.first : end], cues.rises[match.frames]
    swings, level = -rises[wanted == -1], abs(rises[abs(wanted) < 0.05])
    if not swings.size or np.median(swings) < 0.7 or (level.size and np.median(level) > 0.1):
        raise PicodimError(f"{_NOT_FOUND}, or the camera's exposure was not locked")
    if match.first or end < len(expected):
        first_s, last_s = cues.times_s[match.frames[[0, -1]]]
        missing = "start and end are" if match.first and end < len(expected) else ""
        missing = missing or ("start is" if match.first else "end is")
        raise PicodimError(
            f"the clip is cut short: it shows {len(match.frames) / len(expected):.0%} of this "
            f"board's sequence, from {first_s:.0f} s to {last_s:.0f} s, and the {missing} missing"
        )
