"""Shares what was measured on a whole wall out among its boards' files."""

from collections import Counter

from picodim.calibrate.findings import Findings
from picodim.errors import PicodimError
from picodim.link.wall.layout import Layout

Share = tuple[list[list[int | None]], list[int], list[float]]


def share_of(findings: Findings, layout: Layout, board: int) -> Share:
    """One board's zones by chip and channel, its absent zones and its gains."""
    chips = findings.zones[board * layout.chips : (board + 1) * layout.chips]
    places = [[None if zone is None else layout.locate(zone) for zone in chip] for chip in chips]
    lit = Counter(place[0] for chip in places for place in chip if place)
    if set(lit) - {board}:
        if (most := lit.most_common(1)[0][0]) != board:
            raise PicodimError(
                f"the board on port {board} lights place {most} of the wall, counting from 0 in "
                "reading order; give the ports in that order, and film it again"
            )
        strays = lit.total() - lit[board]
        raise PicodimError(f"{strays} channels of board {board} light another board's zones")
    absent = [zone for owner, zone in map(layout.locate, findings.absent) if owner == board]
    zones = [[None if place is None else place[1] for place in chip] for chip in places]
    return zones, absent, layout.part(findings.gains, board)
