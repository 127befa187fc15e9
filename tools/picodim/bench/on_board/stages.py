"""Runs on the board in place of main.py: times each stage of real frames, and the kernels.

It prints `! key=value` lines, times in microseconds. After `allocated` the stream must stop, and
each `ready` asks for one frame.
"""

import gc
import json
from array import array
from time import ticks_diff, ticks_us

import bytecode_kernels
import uctypes
from machine import UART, WDT, Pin
from micropython import heap_lock, heap_unlock

from controller.startup.assembly import Controller
from dimming import kernels, packing, pipeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_WARM_UP_FRAMES = 60
_FRAMES = 60


def say(key: str, value: object) -> None:
    uart.write("! %s=%s\r\n" % (key, value))
    uart.flush()


def start() -> "tuple[Controller, UART]":
    with open("/board.json") as file:
        board = json.load(file)
    port = board["console"]
    uart = UART(port["uart"], port["baud"], tx=Pin(port["tx"]), rx=Pin(port["rx"]), txbuf=512)
    gc.threshold(32_000)
    controller = Controller(board, (uart, port["uart"], port["baud"]), "power")
    gc.threshold(-1)
    return controller, uart


def wait_periods(count: int) -> None:
    for _ in range(count):
        controller.sync.wait_frame()
        watchdog.feed()


def time_us(call: "Callable[[], object]") -> int:
    """Just after an edge, so that its interrupt is not counted."""
    wait_periods(1)
    if not as_bytecode:  # which keeps products past 30 bits on the heap
        heap_lock()
    try:
        begun = ticks_us()
        call()
        return ticks_diff(ticks_us(), begun) - empty_call_us
    finally:
        if not as_bytecode:
            heap_unlock()


def allocated_by_the_loop() -> int:
    """Run the real loop, console and fault watching included, until frames have streamed in."""
    stats = controller.stats
    marks = [0, 0]

    def is_finished() -> bool:
        if not marks[0] and stats.rx_frames >= _WARM_UP_FRAMES:
            marks[0] = gc.mem_alloc()
            marks[1] = stats.frames + _FRAMES
            stats.collections = 0
        return 0 < marks[1] <= stats.frames

    console: Any = controller.console
    console.is_finished = is_finished
    controller.loop.run()
    if stats.collections:
        raise RuntimeError("garbage was collected while streaming")
    return gc.mem_alloc() - marks[0]


def time_stages(stages: "list[tuple[str, Callable[[], object]]]", frames: int) -> "list[int]":
    """The mean time of each stage, over frames that each bring one new picture."""
    totals = [0] * len(stages)
    before = controller.stats.rx_frames
    for _ in range(frames):
        say("ready", 1)
        wait_periods(2)
        for n, (_, stage) in enumerate(stages):
            totals[n] += time_us(stage)
    if controller.stats.rx_frames != before + frames:
        raise RuntimeError("a frame did not come in time")
    return [total // frames for total in totals]


def spatial_passes() -> None:
    while grid.passes_left:
        grid.step()


def frame_stages() -> "list[tuple[str, Callable[[], object]]]":
    backlight, outputs = controller.backlight, controller.outputs
    return [
        ("decode", lambda: controller.link.receive()),
        ("curve", lambda: backlight.take_input()),
        ("spatial", lambda: spatial_passes()),
        ("temporal", lambda: grid.advance()),
        ("pack", lambda: outputs.packer.pack(grid.light, grid.limited(65536, backlight.limit))),
        ("write", lambda: outputs.write()),
    ]


def time_hottest_kernel() -> None:
    """`widen` down the columns of the last picture, in viper, as bytecode and in C."""
    zones, columns = grid.zones, grid.columns
    source = pipeline.words(zones + 2 * columns)
    source[columns : columns + zones] = grid.target
    views = [memoryview(source)[n * columns :] for n in range(3)]
    wanted, result = pipeline.words(zones), pipeline.words(zones)

    def time_widen(widen: "Any") -> int:
        return time_us(lambda: widen(zones, 0, 200, views[0], views[1], views[2], wanted))

    say("widen_viper", time_widen(kernels.widen))
    say("widen_bytecode", time_widen(bytecode_kernels.widen))
    try:
        from c_kernel import CODE, call
    except ImportError:
        return
    code = bytearray(CODE)  # in RAM, like viper's
    arguments = array("I", [zones, 200] + [uctypes.addressof(b) for b in views + [result]])
    entry = uctypes.addressof(code) | 1
    say("widen_c", time_us(lambda: call(arguments, entry)))
    if result != wanted:
        raise RuntimeError("the C kernel's result differs")


controller, uart = start()
grid = controller.backlight.pipeline
say("heap", gc.mem_alloc() + gc.mem_free())
say("allocated", allocated_by_the_loop() / _FRAMES)
watchdog = WDT(timeout=8000)
for _ in range(10):  # the stream stops meanwhile
    wait_periods(1)
    controller.link.receive()
controller.link.inbox.kind = 0
as_bytecode = False
empty_call_us = 0
empty_call_us = time_us(lambda: None)
stages = frame_stages()
for stage, mean_us in zip(stages, time_stages(stages, 8)):
    say(stage[0], mean_us)
time_hottest_kernel()
as_bytecode = True
pipeline.kernels = packing.kernels = bytecode_kernels  # type: ignore[attr-defined]
say("pipeline_bytecode", sum(time_stages(stages[:5], 2)[1:]))
say("done", 1)
