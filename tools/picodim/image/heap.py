"""Whether a board fits a runtime with a radio, whose driver takes about 40 KiB of the heap."""

from picodim.board import CompiledBoard
from picodim.errors import PicodimError

ROOMY_CHIPS = 80  # a larger board has no room for its code's line numbers, which take 5 KiB
RADIO_ZONES = 768
RADIO_CHIPS = 48
SMALL_HEAP_BYTES = 215 * 1024  # between a plain Pico's 240 KiB and a Pico W's 200


def check_fits_small_heap(board: CompiledBoard) -> None:
    zones, chips = board["panel"]["columns"] * board["panel"]["rows"], len(board["chips"])
    halvings = ("input" in board) + ("app" in board)  # each takes about what half the zones do
    most_zones, most_chips = RADIO_ZONES >> halvings, RADIO_CHIPS >> halvings
    if zones > most_zones or chips > most_chips:
        raise PicodimError(
            f"{board['name']} has {zones} zones on {chips} chips, and the heap of a Pico W's "
            f"runtime holds {most_zones} on {most_chips}; use the plain Pico's runtime from "
            "`picodim runtime`, which runs on a Pico W too"
        )
