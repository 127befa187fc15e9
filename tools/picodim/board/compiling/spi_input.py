"""The sizes that [input] implies: of its frames, and of the ring that receives them."""

from picodim.board.compiled import CompiledBoard
from picodim.board.compiling.timing import zone_count
from picodim.errors import PicodimError
from picodim.link.frames import AMLOGIC_OVERHEAD_BYTES, amlogic_bits

_SMALLEST_RING, _LARGEST_RING = 2048, 8192
_PADDING_BYTES = 256  # room that is left for a sender's zeros
_NATIVE_OVERHEAD_BYTES = 8


def settle(board: CompiledBoard) -> None:
    """The ring holds three of the longest transfers: the last sound one, a bad one, and one that
    is arriving. On a large board it holds two."""
    spec, zones = board["input"], zone_count(board)
    bits = amlogic_bits(spec["header"])
    if (spec["full_scale"] or 0) >> bits:
        raise PicodimError(
            f"full_scale = {spec['full_scale']} does not fit the {bits} bits that the header gives"
        )
    needed = _NATIVE_OVERHEAD_BYTES + 2 * zones + _PADDING_BYTES
    ring = min(_LARGEST_RING, max(_SMALLEST_RING, 1 << (3 * needed).bit_length()))
    spec["ring_bytes"] = ring
    spec["longest_bytes"] = max(needed, (ring - _PADDING_BYTES) // 3)


def frame_bytes(board: CompiledBoard) -> int:
    """Of the form that the header gives, or of a picodim frame with a byte a zone."""
    spec, zones = board["input"], zone_count(board)
    if spec["protocol"] == "picodim":
        return _NATIVE_OVERHEAD_BYTES + zones
    return AMLOGIC_OVERHEAD_BYTES + (zones * amlogic_bits(spec["header"]) + 7) // 8


def wire_s(board: CompiledBoard) -> float:
    return 8 * frame_bytes(board) / board["input"]["hz"]
