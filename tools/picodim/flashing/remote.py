"""The board's files, by way of mpremote."""

import ast
import hashlib
import io
import struct
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError  # type: ignore[import-untyped]
from mpremote.transport_serial import SerialTransport  # type: ignore[import-untyped]

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.flashing.plan import DRAFT, MAIN, Plan
from picodim.image.heap import SMALL_HEAP_BYTES, check_fits_small_heap
from picodim.image.runtime import NO_USB_DEVICE, OLDEST_VERSION
from picodim.link.port import Wiring, wiring_of

_REPLY_S = 60
_CHUNK_BYTES = 4096
_PACING_BAUD = 115200  # on a pty or socket, the board's own rate is not known

# These run on the board. A REPL on a UART drops what it prints faster than the wire takes it.
_DEFINITIONS = """
import gc, hashlib, os, sys, time
from binascii import a2b_base64
def digest(path):
    sha = hashlib.sha256()
    with open(path, "rb") as file:
        while data := file.read(1024):
            sha.update(data)
    return sha.digest().hex()
def list_digests(folder, baud):
    try:
        names = [entry[0] for entry in os.ilistdir("/" + folder) if entry[1] == 0x8000]
    except OSError:
        return
    for name in names:
        line = "%s %s" % (digest(folder + name), folder + name)
        print(line)
        time.sleep_ms(12000 * len(line) // baud)
def attempt(action, path):
    try:
        action(path)
    except OSError:
        pass
os.chdir("/")
"""
_RESTART = """
time.sleep_ms(50)
sys.modules.clear()
from controller.startup import resets
resets.leave("command")
"""


class Remote:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self._run(_DEFINITIONS)

    def check_runtime(self) -> None:
        machine, version = self._value("os.uname().machine, sys.implementation.version[:2]")
        if "RP2040" not in machine:
            raise PicodimError(f"this is a {machine}; picodim needs an RP2040")
        if version < OLDEST_VERSION:
            found, oldest = (".".join(map(str, one)) for one in (version, OLDEST_VERSION))
            raise PicodimError(
                f"the board has MicroPython {found} and picodim needs {oldest} or newer; "
                "hold BOOTSEL while plugging it in, and flash again"
            )
        if not self._value("hasattr(__import__('machine'), 'USBDevice')"):
            raise PicodimError(
                f"{NO_USB_DEVICE}; hold BOOTSEL while plugging the board in, and flash again"
            )

    def check_heap(self, board: CompiledBoard) -> None:
        if self._value("gc.mem_free() + gc.mem_alloc()") < SMALL_HEAP_BYTES:
            check_fits_small_heap(board)

    def digests(self, folders: list[str]) -> dict[str, bytes]:
        """Of the files in the root and in `folders`."""
        prefixes = ["", *(f"{folder}/" for folder in folders)]
        baud = min(self._transport.serial.baudrate, _PACING_BAUD)
        printed = self._run(f"for folder in {prefixes}: list_digests(folder, {baud})")
        entries = (line.partition(" ") for line in printed.decode(errors="replace").splitlines())
        return {name: bytes.fromhex(digest) for digest, _, name in entries}

    def prepare(self, folders: list[str], plan: Plan) -> None:
        self._run(
            f"for name in {plan.old_drafts}: os.remove(name)\n"
            f"for name in {folders}: attempt(os.mkdir, name)"
        )

    def send_draft(self, name: str, data: bytes, on_progress: Callable[[int], object]) -> None:
        """The file that it will replace stays in use until `switch_over`."""
        self._run(f"file = open({name + DRAFT!r}, 'wb')")
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            self._run(f"file.write(a2b_base64({b64encode(chunk)!r}))")
            on_progress(len(chunk))
        if (
            self._value(f"file.close() or digest({name + DRAFT!r})")
            != hashlib.sha256(data).hexdigest()
        ):
            raise PicodimError(f"{name} arrived damaged; check the cable and flash again")

    def switch_over(self, plan: Plan) -> None:
        """main.py is away meanwhile, so a power cut leaves a dark board, never a mixed program."""
        if plan.send:
            self._run(
                f"for old, new in {list(plan.set_aside.items())}: os.rename(old, new)\n"
                f"for name in {[MAIN, *plan.delete]}: attempt(os.remove, name)\n"
                f"for name in {plan.send}: os.rename(name + {DRAFT!r}, name)"
            )

    def restart(self) -> None:
        with suppress(OSError):  # a USB port goes away with it
            self._transport.exec_raw_no_follow(_RESTART)

    def _run(self, code: str) -> bytes:
        printed, failure = self._transport.exec_raw(code, timeout=_REPLY_S)
        if failure:
            raise TransportExecError(printed, failure.decode(errors="replace"))
        return bytes(printed)

    def _value(self, expression: str) -> Any:
        return ast.literal_eval(self._run(f"print(repr(({expression})))").decode())


@contextmanager
def open_remote(name: str, baud: int) -> Iterator[Remote]:
    """The board must be at its prompt. Any failure of the link becomes one line."""
    transport = None
    try:
        with redirect_stdout(io.StringIO()):  # mpremote prints the bytes that it did not expect
            transport = SerialTransport(name, baud, timeout=_REPLY_S)
            # A soft reset stops another program's timers, but would take the REPL off the UART.
            transport.enter_raw_repl(wiring_of(name) is Wiring.USB, timeout_overall=_REPLY_S)
        yield Remote(transport)
    except TransportExecError as error:
        cause = error.error_output.strip().splitlines()[-1]
        if cause.endswith(("ENOSPC", "OSError: 28")):
            cause = "its filesystem is full; remove other files with `mpremote rm`"
        raise PicodimError(f"{name}: the board failed: {cause}") from None
    except (TransportError, OSError, SyntaxError, ValueError, struct.error):
        raise PicodimError(f"{name}: the board stopped answering; flash it again") from None
    finally:
        if transport:
            with suppress(OSError):
                transport.serial.close()
