"""Goes before main.py: reports the heap's growth, garbage included, while a picture streams."""

import gc

from controller.console.console import Console
from controller.stats import Stats

_WARM_UP_FRAMES = 20
_FRAMES = 40

marks = [0, 0]
note_quiet, post = Stats.note_quiet, Console.post
consoles: "set[Console]" = set()


def note_console(console: Console, event: str) -> None:
    consoles.add(console)
    post(console, event)


def measure(stats: Stats) -> None:
    note_quiet(stats)
    if not marks[0] and stats.rx_frames >= _WARM_UP_FRAMES:
        gc.collect()  # so that none can come, and hide the growth
        marks[:] = stats.rx_frames, 0
        marks[1] = gc.mem_alloc()
    elif marks[0] > 0 and stats.rx_frames >= marks[0] + _FRAMES:
        grown = gc.mem_alloc() - marks[1]
        consoles.pop().post("allocated=%g" % (grown / (stats.rx_frames - marks[0])))
        marks[0] = -1


Stats.note_quiet = measure  # type: ignore[assignment]
Console.post = note_console  # type: ignore[assignment]
