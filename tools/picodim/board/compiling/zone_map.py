"""The panel's grid as text: which channel lights each zone, and each zone's gain."""

from collections.abc import Sequence
from statistics import fmean

from picodim.board.compiled import CompiledBoard

Channel = tuple[int, int]  # chip, channel

_WIDTH = 94


def channels_by_zone(board: CompiledBoard) -> list[list[Channel]]:
    zones: list[list[Channel]] = [
        [] for _ in range(board["panel"]["columns"] * board["panel"]["rows"])
    ]
    for number, chip in enumerate(board["chips"]):
        for channel, zone in enumerate(chip["zones"]):
            if zone is not None:
                zones[zone].append((number, channel))
    return zones


def name_channels(channels: Sequence[Channel]) -> str:
    return " and ".join(f"chip {chip} channel {channel}" for chip, channel in channels)


def name_zone(zone: int, board: CompiledBoard) -> str:
    row, column = divmod(zone, board["panel"]["columns"])
    return f"zone {zone} (column {column}, row {row})"


def draw_zones(board: CompiledBoard) -> list[str]:
    zones = channels_by_zone(board)
    cells = ["+".join(f"{chip}:{channel}" for chip, channel in zone[:2]) or "-" for zone in zones]
    cells = [cell + "+" * (len(zone) > 2) for cell, zone in zip(cells, zones, strict=True)]
    key = "chip:channel, seen from the front" + "; - has no LED" * bool(board["panel"]["absent"])
    return [key, *_draw(cells, board["panel"]["columns"])]


def draw_gains(board: CompiledBoard) -> list[str]:
    panel = board["panel"]
    if not panel["gains"]:
        return ["none"]
    gains = {zone: gain for zone, gain in enumerate(panel["gains"]) if zone not in panel["absent"]}
    cells = [f"{100 * gains[z]:.0f}" if z in gains else "-" for z in range(len(panel["gains"]))]
    return [
        f"{min(gains.values()):.1%} to {max(gains.values()):.1%}; "
        f"they cost {1 - fmean(gains.values()):.1%} of the brightness",
        *_draw(cells, panel["columns"]),
    ]


def _draw(cells: list[str], columns: int) -> list[str]:
    """Under column numbers and beside row numbers. A wide panel is drawn in parts."""
    grid = [cells[first : first + columns] for first in range(0, len(cells), columns)]
    width = max(map(len, [*cells, str(columns)])) + 1
    parts = -(-columns * width // _WIDTH)
    step = -(-columns // parts)
    lines = []
    for left in range(0, columns, step):
        for label, row in [("", [str(n) for n in range(columns)]), *enumerate(grid)]:
            lines.append(
                f"{label:>3} " + "".join(cell.rjust(width) for cell in row[left : left + step])
            )
    return lines
