"""Decides how to start: the controller, safe mode, or the REPL. Catches whatever goes wrong."""

import gc
import json
import os

import micropython
from machine import UART, WDT, Pin
from micropython import const

from ..link.usbdevice import UsbSerial
from ..modules import unload
from . import resets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOARD_FORMAT = const(1)
_FAILURES_BEFORE_SAFE_MODE = const(3)
_BOOT_WATCHDOG_MS = const(8000)
_DEFAULT_CONSOLE = {"uart": 0, "tx": 0, "rx": 1, "baud": 115200}


def run() -> None:
    """Returns only to give way to the REPL."""
    cause = resets.cause()
    failures = resets.count_failures()
    if cause == "repl":
        # The watchdog cannot be stopped, so the REPL comes by a reset that never starts it.
        resets.expect("prompt")
        _open_repl(_open_uart(_read_board()[0], True)[0])
        return
    if cause == "prompt":  # boot.py may have set a guard, and the user anything at all
        resets.leave("command")
    usb = UsbSerial()  # first: once the host has enumerated the port, this makes it start again
    try:
        from .lastwords import LastWords

        board, problem = _read_board()
        uart = _open_uart(board, False)
        last_words = LastWords(uart[0], usb)
    except Exception:  # only a reset gives the port back to the REPL
        resets.leave("repl")
    micropython.alloc_emergency_exception_buf(160)  # for a traceback while the heap is locked
    resets.expect("watchdog")
    WDT(timeout=_BOOT_WATCHDOG_MS)
    if failures >= _FAILURES_BEFORE_SAFE_MODE:
        problem = "%d failures in a row, the last by %s" % (failures, cause)
    supervisor = None
    try:
        if problem or not board:
            from .safemode import SafeMode

            way = SafeMode(board, uart, usb, cause, problem).run()
        else:
            from .heap import BootHeap

            heap = BootHeap(board)
            from .assembly import assemble

            app = board.get("app")
            background, supervisor, console = assemble(heap, board, uart, usb, cause)
            del board, assemble, heap, BootHeap
            unload("controller.startup.assembly")
            unload("controller.startup.heap")
            gc.collect()  # a heap with its room in one piece allocates faster
            if app:
                from .launch import launch

                app = launch(app, console, cause)
            passes = background.passes(app)
            for _ in passes:  # from here, since commands need all the rest of the C stack
                app.take_turn(passes)  # type: ignore[union-attr]
            way = console.way_out
    except Exception as error:
        way = "repl" if problem else "crash"  # if safe mode fails, only new files can help
        micropython.heap_lock()  # a slice may have left it locked, and a spare unlock would jam it
        while micropython.heap_unlock():
            pass
        resets.expect(way)
        WDT(timeout=_BOOT_WATCHDOG_MS)
        try:
            if supervisor:
                supervisor.halt()
        except Exception:  # perhaps the same failure; the reset drops the enable pins anyway
            pass
        last_words.say(error)
    resets.leave(way)


def _open_repl(uart: UART) -> None:
    os.dupterm(uart)
    try:
        from .doorman import guard_repl

        guard_repl(uart)
    except Exception:  # the firmware is damaged, and the REPL is the way to mend it
        pass


def _read_board() -> "tuple[dict[str, Any] | None, str]":
    try:
        with open("/board.json") as file:
            board = json.load(file)
        if board["format"] != _BOARD_FORMAT:
            return None, "board.json has format %s, not %d" % (board["format"], _BOARD_FORMAT)
        if sorted(board["console"]) == sorted(_DEFAULT_CONSOLE):
            return board, ""
    except OSError:
        return None, "board.json is missing"
    except (ValueError, KeyError, TypeError, MemoryError):
        pass
    return None, "board.json is damaged"


def _open_uart(board: "dict[str, Any] | None", for_repl: bool) -> "tuple[UART, int, int]":
    """The UART, its unit and its baud rate; the default ones if the board's are no good."""
    spec = board["console"] if board else _DEFAULT_CONSOLE
    # The REPL drops what does not fit; the link paces its output, and has a ring of its own.
    buffers = {"txbuf": 8192, "rxbuf": 1024} if for_repl else {"txbuf": 512, "rxbuf": 32}
    try:
        rx = Pin(spec["rx"], Pin.IN, Pin.PULL_UP)  # an open input would read as noise
        uart = UART(spec["uart"], spec["baud"], tx=Pin(spec["tx"]), rx=rx, **buffers)
    except (ValueError, TypeError):
        return _open_uart(None, for_repl)
    return uart, spec["uart"], spec["baud"]
