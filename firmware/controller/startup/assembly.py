"""Puts the controller's parts together. Needed only at boot."""

from array import array

from micropython import const
from uctypes import addressof

from dimming.engine import Engine
from pwmsync.generator import Sync

from .. import modules, reserve
from ..frame import kernels
from ..frame.backlight import Backlight, engine_gain
from ..frame.frame import Frame
from ..frame.outputs import Outputs
from ..idle import IDLE_US
from ..link.ports import Link
from ..stats import Stats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import UART

    from ..console.console import Console
    from ..frame.chain import Chain
    from ..health.supervisor import Supervisor
    from ..link.spi import SpiInput
    from ..link.usbdevice import UsbSerial
    from ..settings.reading import Saved
    from ..settings.tuner import Tuner
    from .background import Background
    from .heap import BootHeap
    from .wiring import Seat

_LONGEST_PERIOD_US = const(12_500)


def assemble(
    heap: "BootHeap",
    board: "dict[str, Any]",
    uart: "tuple[UART, int, int]",
    usb: "UsbSerial",
    reset_cause: str,
) -> "tuple[Background, Supervisor, Console]":
    """Imports come as they are needed and boot-only modules go when they are done, because the
    largest boards cannot hold them all beside the board file."""
    panel, stats = board["panel"], Stats()
    columns, rows = panel["columns"], panel["rows"]
    frame_us = max(_LONGEST_PERIOD_US, panel["shortest_frame_us"]["aligned"] * 5 // 4)
    # The large buffers come first, while the heap still has room in one piece.
    link = Link(uart, usb, columns * rows, stats, frame_us * 6 // 5)
    engine = _engine(panel)
    spi_input = _input(board["input"], link, stats) if "input" in board else None
    modules.unload("controller.link.ring")
    saved = modules.borrow("settings.reading").read(len(board["chips"]))
    outputs, sync, seats, tables = _wire(board, engine)  # early: it drives every enable pin off
    for key in ("chips", "spi", "i2c", "decoder"):
        board.pop(key).clear()
    outputs.use_chain(_chain(seats, tables, sync, outputs.frames))
    modules.borrow("startup.selfcheck").check_kernels()
    state = _frame_state(link, engine, outputs, stats)
    backlight = Backlight(engine, state, outputs.codes.coarsest_bits)
    frame = Frame(state, sync, outputs)
    frame.input = spi_input
    modules.unload("dimming.srgb")
    modules.unload("rp2")
    heap.drop_boot_code(link, usb, frame, backlight, outputs, outputs.units[0])
    last = outputs.units[-1]
    heap.drop_boot_code(last, getattr(last, "crowd", None))
    heap.release()

    from ..console.console import Console
    from ..console.vital import identity
    from ..health.faults import FaultLog
    from ..health.supervisor import Supervisor
    from ..health.watch import Watch
    from ..settings.kept import Kept
    from .background import Background

    console = Console(link)
    if outputs.chain:
        outputs.chain.post = console.post
    faults = FaultLog(outputs, console.post, console.sound_alarm)
    supervisor = Supervisor(outputs, backlight, sync, faults, board["supply"])
    holding = bool(outputs.direct)
    health = (Watch(outputs, supervisor), supervisor)
    background = Background(frame, backlight, link, console, health, stats, holding)
    kept = Kept(board, bool(outputs.synced))
    tuner = (kept, backlight, outputs, frame, console)
    facts = identity(board.get("build"), reset_cause)
    facts.update(board=board["name"], chips=len(outputs.units), baud=link.baud)
    console.parts.update(
        backlight=backlight,
        collect=background.collect,
        facts=facts,
        faults=faults,
        frame=frame,
        inbox=link.inbox,
        kept=kept,
        optics=board["optics_text"],
        outputs=outputs,
        stall=background.stall,
        stats=stats,
        stop=supervisor.stop_steps,
        supervisor=supervisor,
        sync=sync,
        tuner=tuner,
        units=outputs.units,
    )
    console.post("picodim started: board=%s reset=%s" % (board["name"], reset_cause))
    board.clear()
    heap.drop_boot_code(background, kept, supervisor)
    reserve.restock()
    heap.end()
    modules.tidy()
    _apply_settings(modules.borrow("settings.tuner").Tuner(*tuner), saved, console.post)
    supervisor.power_up(outputs.units)
    return background, supervisor, console


def _apply_settings(tuner: "Tuner", saved: "Saved", post: "Callable[[str], None]") -> None:
    """Nothing is lit yet, so nothing needs waiting for."""
    settings = modules.borrow("settings.table").Settings(tuner.kept)
    if saved[0] != "defaults":
        units, restore = tuner.outputs.units, modules.borrow("settings.restoring").restore
        tuner.kept.state = restore(saved, settings, units, post)
        tuner.kept.overdrive = max(1.0, max(unit.overdrive() for unit in units))
    try:
        for _ in tuner.apply_steps():
            pass
    except MemoryError:  # the tables of delays are the only large need
        post("there is not enough memory to delay the pulses: they stay aligned")
        tuner.kept.values["phasing"] = "aligned"
        for _ in tuner.apply_steps():
            pass


def _input(spec: "dict[str, Any]", link: Link, stats: Stats) -> "SpiInput":
    from .spi_input import open_input

    for name in ("spi_input", "spi_programs"):
        modules.unload("controller.startup." + name)
    return open_input(spec, link.inbox, stats)


def _engine(panel: "dict[str, Any]") -> Engine:
    """The list of gains is emptied, since a stale pointer on the stack could keep it alive."""
    gains = panel["gains"]
    engine = Engine(
        panel["columns"],
        panel["rows"],
        spread=panel["stage_spread"],
        gains=map(engine_gain, gains),
        absent=panel["absent"],
    )
    gains.clear()
    return engine


def _wire(board: "dict[str, Any]", engine: Engine) -> "tuple[Outputs, Sync, list[Seat], Any]":
    """Also the seats of the chips that DMA can write, and room for its tables."""
    from .wiring import Wiring, pin

    wiring, pins = Wiring(board, engine.make_routes), board["sync"]
    sync = Sync(board["panel"]["pwm_hz"], hsync=pin(pins["hsync"]), vsync=pin(pins["vsync"]))
    modules.unload("pwmsync.programs")
    modules.unload("controller.startup.wiring")
    return Outputs(wiring.units, wiring.codes, engine, sync), sync, wiring.seats(), wiring.tables


def _chain(seats: "list[Seat]", *arguments: "Any") -> "Chain | None":
    if not seats:
        return None
    from .seating import make_chain

    chain = make_chain(seats, *arguments)
    seats.clear()
    for name in ("routines", "seating"):
        modules.unload("controller.startup." + name)
    return chain


def _frame_state(link: Link, engine: Engine, outputs: Outputs, stats: Stats) -> "array[int]":
    state = array("i", bytes(4 * kernels.STATE_WORDS))
    for word, buffer in (
        (kernels.LINK, link.state),
        (kernels.INBOX, link.inbox.state),
        (kernels.PAYLOADS, link.inbox.payloads),
        (kernels.COUNTS, stats.counts),
        (kernels.ENGINE, engine.state),
        (kernels.RECORDS, engine.records),
        (kernels.CURVE, engine.curve),
        (kernels.SQUARES, engine.squares),
        (kernels.CODES, outputs.codes.buffer),
        (kernels.IDLE_US, IDLE_US),
    ):
        state[word] = addressof(buffer)
    state[kernels.CHAIN] = addressof(outputs.chain.state) if outputs.chain else 0
    return state
