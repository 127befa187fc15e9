"""What the firmware's spatial stage takes from a panel's optics."""

import math

from picodim.board.compiled import CompiledBoard

_NARROWEST, _WIDEST = 0.1, 4.0  # the range of `spread`
_SPREAD_A_ROUND = 0.65  # as in dimming.curves.reach


def stage_spread(board: CompiledBoard) -> float:
    return lobes_spread(board["optics"]["lobes"])


def lobes_spread(lobes: list[list[float]]) -> float:
    """The sigma of the one round Gaussian that leaves as much of a zone's light at its centre as
    the lobes do. That share is what decides how much help a highlight needs from its neighbours."""
    peak = sum(share / (across * down) for share, across, down in lobes)
    sigma = math.sqrt(sum(share for share, _, _ in lobes) / peak)
    return round(min(max(sigma, _NARROWEST), _WIDEST), 6)


def spatial_rounds(board: CompiledBoard) -> int:
    return rounds_for(stage_spread(board))


def rounds_for(spread: float) -> int:
    """How many times the stage goes along the rows and down the columns."""
    return max(1, round(spread / _SPREAD_A_ROUND))
