"""The patterns that `show` lights and `fit` expects. They depend on the number of zones alone.

Lighting each zone alone would leave it a few video frames. Instead each of three rounds deals the
zones into a prime number of groups, whose square is at least the number of zones, and no two zones
meet in more than one round. So a zone is the one spot that its three groups have in common.
"""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

STEP_S = 0.45  # a flash takes two steps, so there are fewer than two in any second
ROUNDS = 3
_GROUPS = 41  # enough for 1,681 zones
_STEPS_BETWEEN_REFERENCES = 21
_HALVINGS = (6, 2)  # the depth of each series of splits


class Role(Enum):
    MARGIN = auto()  # the first and last steps, which a film may cut into
    WHITE = auto()  # with DARK, a reference for exposure, room light and the camera's position
    DARK = auto()
    GROUP = auto()
    HALF = auto()  # these come in pairs whose light adds up to another step's: the tone curve
    TRIAL = auto()  # kept out of the fit, to test it


class Step(NamedTuple):
    role: Role
    duties: NDArray[np.float32]  # by the board's own zone numbers, 0-1


def sequence(zones: int) -> list[Step]:
    # Of all the generators, only this one's `random()` is promised never to change.
    chance = random.Random(zones)
    dark, white = np.zeros(zones, np.float32), np.ones(zones, np.float32)
    measured = [*_groups(zones, chance), *_halves(zones, chance), *_trials(zones, chance)]
    reference = [Step(Role.WHITE, white), Step(Role.DARK, dark)]
    steps = [Step(Role.MARGIN, dark)]
    for first in range(0, len(measured), _STEPS_BETWEEN_REFERENCES):
        steps += [*reference, *measured[first : first + _STEPS_BETWEEN_REFERENCES]]
    return [*steps, *reference, Step(Role.MARGIN, white)]


def steps_of(steps: Sequence[Step], *roles: Role) -> list[int]:
    return [index for index, step in enumerate(steps) if step.role in roles]


def _draw(zones: int, chance: random.Random) -> NDArray[np.float32]:
    return np.array([chance.random() for _ in range(zones)], np.float32)


def _shuffled(zones: int, chance: random.Random) -> NDArray[np.intp]:
    return np.argsort(_draw(zones, chance), kind="stable")


def _groups(zones: int, chance: random.Random) -> Iterator[Step]:
    groups = min(zones, _prime_from(max(_GROUPS, math.ceil(math.sqrt(zones)))))
    strides, starts = np.divmod(_shuffled(zones, chance), groups)
    for round_ in range(ROUNDS):
        for group in range(groups):
            lit = (starts + round_ * strides) % groups == group
            yield Step(Role.GROUP, lit.astype(np.float32))


def _prime_from(least: int) -> int:
    return next(n for n in itertools.count(least) if all(n % factor for factor in range(2, n)))


def _halves(zones: int, chance: random.Random) -> Iterator[Step]:
    for depth in _HALVINGS:
        rank, whole = _shuffled(zones, chance), zones
        for _ in range(min(depth, zones.bit_length() - 1)):
            half = whole // 2
            yield Step(Role.HALF, ((half <= rank) & (rank < whole)).astype(np.float32))
            yield Step(Role.HALF, (rank < half).astype(np.float32))
            whole = half


def _trials(zones: int, chance: random.Random) -> Iterator[Step]:
    for share in (0.1, 0.3, 0.6):
        yield Step(Role.TRIAL, (_shuffled(zones, chance) < share * zones).astype(np.float32))
    yield Step(Role.TRIAL, _draw(zones, chance))
