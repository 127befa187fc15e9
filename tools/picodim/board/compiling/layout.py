"""Works out the zone of every channel, from a typed list or from a regular layout."""

from picodim.board.compiled import PanelKeys
from picodim.board.schema.sections import MAX_ZONES
from picodim.board.syntax.keys import Key, Section, quote
from picodim.board.syntax.kinds import Choice, ListOf, Whole, Zone
from picodim.errors import PicodimError

Zones = list[int | None]
Cell = tuple[int, int]  # column, row

_ORDER = Choice("rows", "columns", "serpentine-rows", "serpentine-columns")
_FLIP = Choice("horizontal", "vertical", "both")

LAYOUT_KEYS = (
    Key("zones", ListOf(Zone()), None, "the zone of each channel, in place of a layout"),
    Key("layout", _ORDER, None, "the order of the tiles, or of the channels if there is no tile"),
    Key("flip", _FLIP, None, "mirrors the whole layout"),
    Key("tile", ListOf(Whole(1, MAX_ZONES), 2, 2), None, "columns and rows that one chip lights"),
    Key("tile_layout", _ORDER, None, "the order of the channels in a tile; rows if left out"),
    Key("tile_flip", _FLIP, None, "mirrors the channels in each tile"),
    Key(
        "area",
        ListOf(Whole(0, MAX_ZONES), 4, 4),
        None,
        "left column, top row, columns and rows to fill; the whole panel if left out",
    ),
)


def assign_zones(block: Section, panel: PanelKeys, channels: int) -> list[Zones]:
    """For each chip of one [[chip]] section, the zone of each of its channels."""
    if panel.get("wiring_csv") is not None:
        _refuse_layouts(block, "wiring_csv")
        return [[None] * channels for _ in range(block["count"])]
    joined = 2 if block.get("paired") else 1
    if block["zones"] is not None:
        chips = _typed(block, panel, channels)
    elif block["layout"] or block["tile"]:
        outputs = _laid_out(block, panel, channels // joined)
        chips = [[zone for zone in chip for _ in range(joined)] for chip in outputs]
    else:
        raise PicodimError('zones is missing; give a list of zones, a tile or layout = "rows"')
    chips = [chip + [None] * (channels - len(chip)) for chip in chips]
    for chip in chips:
        if joined == 2 and chip[::2] != chip[1::2]:
            raise PicodimError(
                f"zones = {quote(block['zones'])} must name each zone twice running, "
                "as [0, 0, 1, 1], because paired = true"
            )
    return chips


def _refuse_layouts(block: Section, given: str) -> None:
    for key in LAYOUT_KEYS:
        if key.name != given and block[key.name] is not None:
            raise PicodimError(f"{key.name} = {quote(block[key.name])} cannot be used with {given}")


def _typed(block: Section, panel: PanelKeys, channels: int) -> list[Zones]:
    zones, count = block["zones"], block["count"]
    _refuse_layouts(block, "zones")
    if not (count - 1) * channels < len(zones) <= count * channels:
        raise PicodimError(
            f"zones has {len(zones)} entries; {count} x {channels} channels "
            f"take {(count - 1) * channels + 1}-{count * channels}"
        )
    last = panel["columns"] * panel["rows"] - 1
    for index, zone in enumerate(zones):
        if zone is not None and zone > last:
            raise PicodimError(
                f"zones[{index}] = {zone} is off the panel, whose zones are 0-{last}"
            )
        if zone in panel["absent"]:
            raise PicodimError(
                f"zones[{index}] = {zone} is listed in absent; write -1 for a channel with no LED"
            )
    return [zones[first : first + channels] for first in range(0, len(zones), channels)]


def _laid_out(block: Section, panel: PanelKeys, outputs: int) -> list[Zones]:
    left, top, columns, rows = _area(block, panel)
    absent = set(panel["absent"])

    def zones_of(cells: list[Cell]) -> Zones:
        flipped = _flip(cells, columns, rows, block["flip"])
        zones = ((top + y) * panel["columns"] + left + x for x, y in flipped)
        return [None if zone in absent else zone for zone in zones]

    if block["tile"]:
        groups = [zones_of(tile) for tile in _tiles(block, columns, rows, outputs)]
    else:
        for name in ("tile_layout", "tile_flip"):
            if block[name]:
                raise PicodimError(f"{name} = {quote(block[name])} needs tile as well")
        walk = zones_of(_walk(columns, rows, block["layout"]))
        present: Zones = [zone for zone in walk if zone is not None]
        groups = [present[first : first + outputs] for first in range(0, len(walk), outputs)]
    if block["count"] > len(groups):
        raise PicodimError(
            f"count = {block['count']} is too many; {len(groups)} fill {columns} x {rows} zones"
        )
    return groups[: block["count"]]


def _area(block: Section, panel: PanelKeys) -> list[int]:
    area: list[int] = block["area"] or [0, 0, panel["columns"], panel["rows"]]
    left, top, columns, rows = area
    if not (0 < columns <= panel["columns"] - left and 0 < rows <= panel["rows"] - top):
        raise PicodimError(
            f"area = {area} must be [left, top, columns, rows] inside the panel's "
            f"{panel['columns']} x {panel['rows']} zones"
        )
    return area


def _tiles(block: Section, columns: int, rows: int, outputs: int) -> list[list[Cell]]:
    width, height = tile = block["tile"]
    if width * height > outputs:
        raise PicodimError(f"tile = {tile} has {width * height} zones; one chip lights {outputs}")
    if columns % width or rows % height:
        raise PicodimError(f"tile = {tile} must divide the {columns} x {rows} zones it fills")
    inside = _flip(_walk(width, height, block["tile_layout"]), width, height, block["tile_flip"])
    return [
        [(across * width + x, down * height + y) for x, y in inside]
        for across, down in _walk(columns // width, rows // height, block["layout"])
    ]


def _walk(columns: int, rows: int, order: str | None) -> list[Cell]:
    """Every cell of a grid, starting at the top left."""
    order = order or "rows"
    if order.endswith("columns"):
        return [(x, y) for y, x in _walk(rows, columns, order.replace("columns", "rows"))]
    turns_back = order.startswith("serpentine")
    return [
        (columns - 1 - x if turns_back and y % 2 else x, y)
        for y in range(rows)
        for x in range(columns)
    ]


def _flip(cells: list[Cell], columns: int, rows: int, flip: str | None) -> list[Cell]:
    across, down = flip in ("horizontal", "both"), flip in ("vertical", "both")
    return [(columns - 1 - x if across else x, rows - 1 - y if down else y) for x, y in cells]
