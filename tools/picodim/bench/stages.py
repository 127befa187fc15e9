"""Times each stage with `on_board/stages.py`, and measures what the real loop allocates."""

from pathlib import Path
from typing import NamedTuple

from picodim import paths
from picodim.bench.cases import Case, board_with
from picodim.bench.feed import Feed, film
from picodim.bench.rivals import rival_files
from picodim.board import load_board
from picodim.errors import PicodimError
from picodim.image.mpy import compile_module
from picodim.link.frames import PEAKS, encode_frame
from picodim.link.replies import parse_values
from picodim.sim.virtual import VirtualBoard, make_board, open_board

STAGES = ("decode", "picture", "ease", "pack")
PIPELINE = STAGES[1:]
CYCLES_PER_US = 125

_ON_BOARD = Path(__file__).parent / "on_board"
_FRAMES = slice(8, 21)  # a pan, a cut and another pan
_PRESETS = {"live": ("linear", 35, 100), "compensated": ("srgb", 100, 70)}  # curve, knee, halo
_PATIENCE_S = 6


class Staged(NamedTuple):
    case: Case
    figures: dict[str, float]  # by the keys that the board printed

    def pipeline_us(self) -> float:
        return sum(self.figures[stage] for stage in PIPELINE)

    def total_us(self) -> float:
        return sum(self.figures[stage] for stage in STAGES)

    def cycles_per_zone(self, time_us: float) -> float:
        return time_us * CYCLES_PER_US / self.case.zones


def measure_stages(case: Case, runtime: Path) -> Staged:
    return Staged(case, {**time_stages(case, runtime), **measure_allocation(case, runtime)})


def time_stages(case: Case, runtime: Path) -> dict[str, float]:
    panel = board_with(case.zones)["panel"]
    columns, rows = panel["columns"], panel["rows"]
    frames = [encode_frame(PEAKS, 0, payload) for payload in film((rows, columns))[_FRAMES]]
    given = f"COLUMNS, ROWS, FRAMES, SETTINGS = {(columns, rows, frames, _PRESETS[case.preset])}"
    files = {
        **rival_files(),
        "film.mpy": compile_module("film.py", given.encode()),
        "stages.mpy": compile_module("stages.py", (_ON_BOARD / "stages.py").read_bytes()),
        "main.py": b"import stages\n",
    }
    with make_board(load_board("fald1152"), "rp2040", runtime, files=files) as virtual:
        return _figures(virtual, b"done=1\r\n")


def measure_allocation(case: Case, runtime: Path) -> dict[str, float]:
    """The bytes that the firmware allocates for each frame that streams in."""
    hook = compile_module("allocation.py", (_ON_BOARD / "allocation.py").read_bytes())
    main = b"import allocation\n" + (paths.FIRMWARE / "main.py").read_bytes()
    files = {"allocation.mpy": hook, "main.py": main}
    with open_board(board_with(case.zones), "rp2040", runtime, files=files) as virtual:
        case.apply(virtual)
        virtual.read("uart")
        virtual.events.clear()
        Feed(virtual, case.input_hz, case.port)
        return _figures(virtual, b"\r\n")


def _figures(virtual: VirtualBoard, ending: bytes) -> dict[str, float]:
    if not virtual.run_until(lambda: virtual.output["uart"].endswith(ending), _PATIENCE_S):
        said = virtual.read("usb").decode(errors="replace")
        raise PicodimError(f"the benchmark's program failed: {' '.join(said.split())}")
    virtual.take_lines()
    return {key: float(value) for key, value in parse_values(virtual.events).items()}
