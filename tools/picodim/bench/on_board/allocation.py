"""Goes before main.py: reports the heap's growth, garbage included, while a picture streams.

It imports little and writes to the UART itself, because the largest board has no room for more.
"""

import gc

from machine import mem32

from controller.stats import Stats

_WARM_UP_FRAMES = 20
_FRAMES = 40
_UART0_DATA = 0x4003_4000

marks = [0, 0]
note_quiet = Stats.note_quiet


def measure(stats: Stats) -> None:
    note_quiet(stats)
    if not marks[0] and stats.rx_frames >= _WARM_UP_FRAMES:
        gc.collect()  # so that none can come, and hide the growth
        marks[:] = stats.rx_frames, 0
        marks[1] = gc.mem_alloc()
    elif marks[0] > 0 and stats.rx_frames >= marks[0] + _FRAMES:
        grown = gc.mem_alloc() - marks[1]
        for byte in ("! allocated=%g\r\n" % (grown / (stats.rx_frames - marks[0]))).encode():
            mem32[_UART0_DATA] = byte
        marks[0] = -1


Stats.note_quiet = measure  # type: ignore[assignment]
