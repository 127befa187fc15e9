"""The files that go on the board, with the firmware compiled to .mpy."""

import hashlib
import json
import struct
from functools import cache
from pathlib import Path

from picodim import __version__, paths
from picodim.board import CompiledBoard
from picodim.board.compiling.spread import stage_spread
from picodim.board.schema.costs import is_chained, takes_single_registers
from picodim.board.schema.sections import WHITE_NITS
from picodim.board.syntax.keys import Section
from picodim.image.app import app_files
from picodim.image.heap import ROOMY_CHIPS
from picodim.image.mpy import compile_module
from picodim.image.shrink import shrink

# The firmware uses none of these. They go on a board only with a program that names their package.
_FOR_PROGRAMS = {
    "dimming": ("kernels", "packing", "pipeline", "selfcheck"),
    "rohm": ("bank", "kernels"),
}


def board_files(board: CompiledBoard, own: dict[str, bytes] | None = None) -> dict[str, bytes]:
    """The contents of each file, by its path on the board. `own` files join or replace them."""
    files = {
        # The runtime runs these two only as source.
        "boot.py": (paths.FIRMWARE / "boot.py").read_bytes(),
        "main.py": (paths.FIRMWARE / "main.py").read_bytes(),
        "board.json": board_json(board),
        "board.spare": board_json(board),  # lets safe mode darken the chips if the first is damaged
    }
    sources = [*(paths.FIRMWARE / "controller").rglob("*.py"), *paths.LIB.rglob("*.py")]
    line_numbers = len(board["chips"]) <= ROOMY_CHIPS
    files |= _compile_all(frozenset((path, path.read_bytes()) for path in sources), line_numbers)
    own = app_files(board) | (own or {})
    for package, modules in _FOR_PROGRAMS.items():
        if not any(package.encode() in program for program in own.values()):
            for module in modules:
                files.pop(f"lib/{package}/{module}.mpy", None)
    return files | own


@cache
def _compile_all(_sources: frozenset[tuple[Path, bytes]], line_numbers: bool) -> dict[str, bytes]:
    """Cached by all the sources together, since each module is shrunk with the others in view."""
    modules, application = {}, paths.FIRMWARE / "controller"
    for path, source in shrink(application, paths.LIB).items():
        tree, folder = (
            (paths.LIB, "lib") if paths.LIB in path.parents else (application, "controller")
        )
        name = f"{folder}/{path.relative_to(tree).as_posix()}"
        modules[f"{name.removesuffix('.py')}.mpy"] = compile_module(name, source, line_numbers)
    return modules


def board_json(board: CompiledBoard) -> bytes:
    """Made to fit the board's heap: each chip lists only what differs from the one before, all
    their decoder outputs and zones are one string, and gains are whole ten-thousandths, since every
    float is an object there."""
    chips = [{**chip, "by_dma": _by_dma(board, chip)} for chip in board["chips"]]
    places = "".join(_place_text([chip.pop("select", None), *chip.pop("zones")]) for chip in chips)
    differences = [
        {key: value for key, value in chip.items() if key not in before or before[key] != value}
        for before, chip in zip([{}, *chips], chips, strict=False)
    ]
    gains = [round(gain * 10_000) for gain in board["panel"]["gains"] or ()]
    panel = {**board["panel"], "gains": gains, "stage_spread": stage_spread(board)}
    compact = {**board, "panel": panel, "chips": differences, "places": places}
    if "app" in board:
        compact["app"] = board["app"]["module"]
    compact["optics_text"] = _optics_text(board)
    compact["build"] = f"{__version__} {board_hash(board)}"
    return json.dumps(compact, separators=(",", ":")).encode()


def board_hash(board: CompiledBoard) -> str:
    """Of all that the board file and its CSVs say. Comments and the order of keys do not count."""
    return hashlib.sha256(json.dumps(board, sort_keys=True).encode()).hexdigest()[:12]


def _by_dma(board: CompiledBoard, chip: Section) -> bool | str:
    return "singly" if takes_single_registers(board, chip) else is_chained(board, chip)


def _place_text(numbers: list[int | None]) -> str:
    words = (0xFFFF if number is None else number for number in numbers)
    return struct.pack(f"<{len(numbers)}H", *words).hex() + " "


def _optics_text(board: CompiledBoard) -> str:
    """What `optics` prints. It is made here because the board's floats keep only six digits."""
    optics = board["optics"]
    lobes = ";".join(",".join(f"{value:.10g}" for value in lobe) for lobe in optics["lobes"])
    gamma = optics["gamma"] if isinstance(optics["gamma"], str) else f"{optics['gamma']:.10g}"
    text = f"lobes={lobes} contrast={optics['contrast']:.10g} gamma={gamma}"
    for key, value, usual in (
        ("tolerance", optics["tolerance"], 1),
        ("peak_nits", optics["peak_nits"], None),
        ("white_nits", optics["white_nits"], WHITE_NITS),
    ):
        text += "" if value == usual else f" {key}={value:.10g}"
    return text
