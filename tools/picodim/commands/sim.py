"""`picodim sim`."""

import argparse
import math
import signal
import sys
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from uuid import uuid4

from picodim.board import load_board
from picodim.board.argument import add_board_argument
from picodim.errors import PicodimError
from picodim.image.argument import add_runtime_argument
from picodim.image.runtime import find_runtime
from picodim.link.keyboard import Keyboard
from picodim.link.options import add_wall_option, positive
from picodim.link.wall.layout import Wall
from picodim.sim.analyser import Analyser
from picodim.sim.board import PortName, VirtualBoard
from picodim.sim.emulator import EmulatedBoard
from picodim.sim.miswiring import wired_as
from picodim.sim.serve.bridge import Bridge
from picodim.sim.serve.controls import run_control, show_help
from picodim.sim.serve.endpoints import Endpoint, LoopbackSocket, PseudoTerminal
from picodim.sim.serve.server import Server, Station
from picodim.sim.serve.tap import Hands, tapping
from picodim.sim.trace import Trace
from picodim.sim.virtual import BACKENDS, BOOT_S, make_board
from picodim.sim.wall import VirtualWall
from picodim.web.option import add_web_option, serving

_PORTS: tuple[PortName, ...] = ("uart", "usb")

_say = partial(print, flush=True)


def configure(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument(
        "--backend",
        choices=BACKENDS,
        help="stub runs the firmware under CPython, in real time; rp2040 emulates the built "
        "image, more slowly (default: stub, or rp2040 with --runtime or --blank)",
    )
    add_runtime_argument(parser)
    add_wall_option(parser, "run this many of the board as one panel, each with its own ports")
    parser.add_argument(
        "--wired-as",
        metavar="OTHER",
        help="run BOARD's firmware on hardware that is built as this other board file says",
    )
    parser.add_argument(
        "--blank", action="store_true", help="start with MicroPython alone, to try `picodim flash`"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--link", type=Path, metavar="PATH", help="name the pseudo-terminals PATH and PATH-usb"
    )
    where.add_argument(
        "--listen",
        type=_tcp_port,
        metavar="PORT",
        help="use sockets on 127.0.0.1: the UART on PORT and USB on the next; 0 takes free ones",
    )
    parser.add_argument("--vsync", metavar="HZ", help="feed the board's external VSYNC input")
    parser.add_argument(
        "--vcd", type=Path, metavar="FILE", help="record a trace for PulseView or GTKWave"
    )
    parser.add_argument(
        "--wires",
        action="store_true",
        help="have --vcd record the chips' wires, edge for edge, in place of their light",
    )
    parser.add_argument(
        "--film",
        type=Path,
        metavar="VIDEO",
        help="film a true panel with a simulated camera, to try `picodim calibrate`",
    )
    parser.add_argument(
        "--scene", type=Path, metavar="FILE", help="describes that panel and that camera"
    )
    parser.add_argument(
        "--truth", type=Path, metavar="CSV", help="write that panel's wiring and brightness"
    )
    parser.add_argument(
        "--do",
        action="append",
        default=[],
        metavar="CONTROL",
        help="a control to run once the board has booted; may be repeated",
    )
    parser.add_argument(
        "--seconds", type=positive, default=math.inf, help="stop after this much simulated time"
    )
    add_web_option(parser)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n  ".join(["controls, typed or piped in while it runs:", *show_help()])


def run(args: argparse.Namespace) -> int:
    if (args.scene or args.truth) and not args.film:
        raise PicodimError("--scene and --truth describe what is filmed, so they need --film")
    if args.wires and not args.vcd:
        raise PicodimError("--wires says what --vcd records, so it needs --vcd FILE")
    with ExitStack() as stack:
        server = _make_server(args, stack)
        board = server.wall.boards[0]
        server.end_s = args.seconds
        if args.vsync:
            run_control(server, f"vsync {args.vsync}")
        if args.vcd:
            args.vcd.parent.mkdir(parents=True, exist_ok=True)
            if args.wires:
                stack.enter_context(closing(Analyser(board.circuit, args.vcd)))
            else:
                stack.enter_context(closing(Trace(board.circuit, board.board, args.vcd)))
        if args.film:
            from picodim.sim.filming.shoot import filming  # SciPy and PyAV are slow to load

            stack.enter_context(filming(server.wall, args.film, args.scene, args.truth))
        # `kill` should leave a whole trace and no stale link, as Ctrl-C does.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            _introduce(server)
            _say("Here, `help` lists the controls and Ctrl-C stops.")
            if args.web is not None:
                link = stack.enter_context(tapping(server))
                stack.enter_context(serving(link, args.web, Hands(server)))
            _serve(server, args)
    for path in filter(None, (args.vcd, args.film, args.truth)):
        _say(f"wrote {path}")
    return 0


def _make_server(args: argparse.Namespace, stack: ExitStack) -> Server:
    wall, stations = Wall.of(args.wall), []
    if args.vcd and wall.boards > 1:
        raise PicodimError("--vcd records one board, so it does not go with --wall")
    for number in range(wall.boards):
        board, bridges = stack.enter_context(_make_board(args)), {}
        for port in _PORTS:
            endpoint = _endpoint(args, port, number if wall.boards > 1 else None)
            bridges[port] = stack.enter_context(closing(Bridge(board, port, endpoint)))
        # One that is started again under the same name is the same board, plugged back in.
        board.serial += bridges["uart"].name if args.link or args.listen else str(uuid4())
        stations.append(Station(board, bridges))
    return Server(VirtualWall([one.board for one in stations], wall), stations, _say)


def _introduce(server: Server) -> None:
    wall, size = server.wall, server.wall.layout.wall
    of, flag = (f"a {size} wall of ", f" --wall {size}") if size.boards > 1 else ("", "")
    _say(f"{of}{wall.board['name']} on the {wall.backend} back end")
    for station in server.stations:
        for port, bridge in station.bridges.items():
            _say(f"{port}: {bridge.name}")
    ports = " ".join(f"--port {station.bridges['uart'].name}" for station in server.stations)
    _say(f"In another terminal, try: picodim console {ports}{flag}")


def _serve(server: Server, args: argparse.Namespace) -> None:
    if not args.blank:
        server.run_until(lambda: server.booted, BOOT_S)
    for line in args.do:
        _control(server, line, forgiving=False)
    keyboard, is_typed = Keyboard(), bool(sys.stdin and sys.stdin.isatty())
    while not server.finished:
        if line := keyboard.take():
            _control(server, line, forgiving=is_typed)
        else:
            server.step()


def _control(server: Server, line: str, *, forgiving: bool) -> None:
    """A script stops at its first error, since what follows would show something else."""
    try:
        for text in run_control(server, line):
            _say(text)
    except PicodimError as error:
        if not forgiving:
            raise PicodimError(f"{line.strip()}: {error}") from None
        _say(f"error: {error}")


def _make_board(args: argparse.Namespace) -> VirtualBoard:
    board, needs_emulator = load_board(args.board), args.blank or args.runtime
    if needs_emulator and args.backend == "stub":
        raise PicodimError("--blank and --runtime need --backend rp2040: stub has no MicroPython")
    if args.blank and args.web is not None:
        raise PicodimError("--web needs the firmware, which a --blank board lacks")
    circuit = wired_as(board, load_board(args.wired_as)) if args.wired_as else board
    if args.blank:
        runtime = find_runtime(args.runtime)
        return EmulatedBoard(runtime.read_bytes(), runtime, circuit)
    backend = "rp2040" if needs_emulator else args.backend or "stub"
    return make_board(board, backend, args.runtime, circuit=circuit)


def _endpoint(args: argparse.Namespace, port: PortName, board: int | None) -> Endpoint:
    """`board` is its number in a wall."""
    if args.listen is not None or (sys.platform == "win32" and not args.link):
        place = len(_PORTS) * (board or 0) + _PORTS.index(port)
        if args.listen and args.listen + place > 65535:
            raise PicodimError(f"--listen {args.listen} leaves too few ports for this wall")
        return LoopbackSocket(args.listen + place if args.listen else 0)
    ending = ("" if board is None else f"-{board}") + ("-usb" if port == "usb" else "")
    return PseudoTerminal(args.link and Path(f"{args.link}{ending}"))


def _tcp_port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65535):
        raise argparse.ArgumentTypeError(
            f"expected a port from 0 to 65534, not {text!r}; the address is always 127.0.0.1"
        )
    return int(text)
