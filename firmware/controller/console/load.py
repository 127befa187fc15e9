"""What `stats` says."""

from ..stats import FRAME_US_MAX, FRAMES, MISSED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from pwmsync.generator import Sync

    from ..stats import Stats


def stats(
    tally: "Stats", sync: "Sync", collect: "Callable[[], int]", word: str = ""
) -> "Iterator[str]":
    if word:
        if word != "reset":
            raise ValueError("the argument must be one of: reset")
        tally.reset()
        return
    # All are read first, or printing them would count in them.
    worst_us, mean_us = tally.busy_us()
    figures = (
        ("frames", tally.counts[FRAMES]),
        ("missed", tally.counts[MISSED]),
        ("rx_frames", tally.rx_frames),
        ("rx_bad", tally.rx_bad),
        ("period_us", sync.period_us),
        ("update_us", sync.frame_us),
        ("busy_us_max", worst_us),
        ("busy_us_mean", mean_us),
        ("frame_us_max", tally.counts[FRAME_US_MAX]),
        ("collections", tally.collections),
        ("mem_free", collect()),
    )
    for pair in figures:
        yield "%s=%d" % pair
