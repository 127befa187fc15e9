"""Times each stage, by running `on_board/stages.py` with the firmware while a picture streams."""

from pathlib import Path
from typing import NamedTuple

from picodim.bench.cases import Case, board_with
from picodim.bench.feed import Feed
from picodim.bench.rivals import rival_files
from picodim.errors import PicodimError
from picodim.image.files import compile_module
from picodim.link.console import parse_values
from picodim.sim.virtual import VirtualBoard, open_board

STAGES = ("decode", "curve", "spatial", "temporal", "pack", "write")
PIPELINE = STAGES[1:5]
CYCLES_PER_US = 125

_SILENCE_S = 4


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
    program = (Path(__file__).parent / "on_board" / "stages.py").read_bytes()
    files = {
        **rival_files(),
        "stages.mpy": compile_module("stages.py", program),
        "main.py": b"import stages\n",
    }
    with open_board(board_with(case.zones), "rp2040", runtime, files=files) as virtual:
        case.apply(virtual)
        return Staged(case, _serve(virtual, Feed(virtual, case.input_hz)))


def _serve(virtual: VirtualBoard, feed: Feed) -> dict[str, float]:
    """Do as the board's program asks, and gather what it prints."""
    figures: dict[str, float] = {}
    while "done" not in figures:
        if not virtual.run_until(lambda: b"\n" in virtual.output["uart"], _SILENCE_S):
            said = virtual.read("usb").decode(errors="replace")
            raise PicodimError(f"timing the stages failed: {' '.join(said.split())}")
        virtual.take_lines()
        news = parse_values(virtual.events)
        virtual.events.clear()
        if "allocated" in news:
            feed.stop()
        if "ready" in news:
            feed.send_one()
        figures.update((key, float(value)) for key, value in news.items())
    return figures
