"""Opens a virtual board on either back end."""

from pathlib import Path

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.image.runtime import find_runtime
from picodim.sim.board import VirtualBoard
from picodim.sim.emulator import EmulatedBoard
from picodim.sim.stub import StubBoard

__all__ = ["BACKENDS", "VirtualBoard", "make_board", "open_board"]

BACKENDS = ("stub", "rp2040")

BOOT_S = 8.0
LIT_FOR_S = 0.03  # when `wait_for_boot` returns
_START_S = 8.0  # from the first word to light, on the largest board


def make_board(
    board: CompiledBoard,
    backend: str = "stub",
    runtime: Path | None = None,
    *,
    files: dict[str, bytes] | None = None,
    circuit: CompiledBoard | None = None,
) -> VirtualBoard:
    """A board at power-on. `files` join or replace its files; `circuit` is how it is really wired,
    if that is not as `board` says."""
    if backend == "stub":
        return StubBoard(board, files or {}, circuit or board)
    return EmulatedBoard.build(board, find_runtime(runtime), files or {}, circuit or board)


def open_board(
    board: CompiledBoard,
    backend: str = "stub",
    runtime: Path | None = None,
    *,
    files: dict[str, bytes] | None = None,
) -> VirtualBoard:
    """As `make_board`, but booted and lit."""
    virtual = make_board(board, backend, runtime, files=files)
    wait_for_boot(virtual)
    return virtual


def wait_for_boot(virtual: VirtualBoard) -> None:
    """Run until the firmware has announced itself and had time to start its chips."""
    if not virtual.run_until(lambda: b"! " in virtual.output["uart"], BOOT_S):
        said = virtual.read("usb").decode(errors="replace").strip()
        raise PicodimError(f"the virtual board did not boot: {said or 'it said nothing'}")
    virtual.run_until(lambda: any(virtual.circuit.zone_duties()), _START_S)
    virtual.run(LIT_FOR_S)
    virtual.take_lines()
