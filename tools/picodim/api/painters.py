"""Makes what a `Link` holds from a picture."""

from functools import cache

from picodim.link import frames
from picodim.link.base import Painter
from picodim.link.reports import Status
from picodim.sources.zones import Pixels, reduce_zones


def of_picture(
    pixels: Pixels, grid: tuple[int, int], *, ignore_percent: float = 0, means: bool = False
) -> Painter:
    """It follows the board's `blend`, and suits a board that comes back with another grid."""

    @cache
    def levels(grid: tuple[int, int]) -> tuple[bytes, bytes]:
        zones = reduce_zones(pixels, grid, ignore_percent=ignore_percent)
        return zones.peaks.tobytes(), zones.means.tobytes()

    def paint(status: Status) -> tuple[int, bytes]:
        peaks, zone_means = levels(status.grid)
        if means or status.uses_means:
            return frames.PEAKS_AND_MEANS, peaks + zone_means
        return frames.PEAKS, peaks

    levels(grid)  # now, since the caller may reuse its array
    return paint
