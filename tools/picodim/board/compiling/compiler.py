"""From a board file's text to the compiled board."""

from pathlib import Path
from statistics import multimode
from typing import Any, cast

from picodim import paths
from picodim.board.compiled import CompiledBoard, by_name
from picodim.board.compiling import spi_input, timing
from picodim.board.compiling.app import read_app
from picodim.board.compiling.chips import read_chips
from picodim.board.compiling.pins import check_pins, settle_units
from picodim.board.compiling.zone_map import channels_by_zone, name_channels, name_zone
from picodim.board.schema import costs, sections
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.syntax.keys import (
    Section,
    fold_case,
    located,
    quote,
    read_section,
    refuse_unknown,
    suggestion,
)
from picodim.board.syntax.text import read_text
from picodim.board.syntax.toml import parse_toml
from picodim.board.tables.luminance import even_out, faint_zones, luminances_from_csv
from picodim.board.tables.wiring_table import wire_from_csv
from picodim.errors import PicodimError

# Released versions, which left out gaps on the SPI bus, took rates up to this much too high.
# Such a rate is lowered, with a warning, so that those files still open.
_ONCE_ALLOWED = 1.55


def shipped_boards() -> list[str]:
    return sorted(path.stem for path in paths.BOARDS.glob("*.toml"))


def load_board(name_or_path: str | Path) -> CompiledBoard:
    """The compiled form of a shipped board or a board file. Raises PicodimError for a bad one."""
    path = find_board(name_or_path)
    with located(str(name_or_path)):
        return _compile(read_text(path), path)


def find_board(name_or_path: str | Path) -> Path:
    path, name = Path(name_or_path), str(name_or_path).lower()
    if name in shipped_boards():
        return paths.BOARDS / f"{name}.toml"
    if path.name.lower() == name and not path.exists():
        with located(str(name_or_path)):
            raise PicodimError(f"no such file or board; {suggestion(name, shipped_boards())}")
    return path


def compile_board(text: str, source_name: str = "board.toml") -> CompiledBoard:
    """As `load_board`, for text in memory that is treated as the file `source_name`."""
    with located(source_name):
        return _compile(text, Path(source_name))


def _compile(text: str, path: Path) -> CompiledBoard:
    document = fold_case(parse_toml(text))
    if not document:
        raise PicodimError("is empty")
    board = _read_top(document, path)
    for name, keys in (sections.SINGLE | sections.OPTIONAL).items():
        if name in sections.SINGLE or name in document:
            with located(f"[{name}]"):
                by_name(board)[name] = read_section(document.get(name, {}), keys)
    for group in sections.NAMED:
        by_name(board)[group] = _read_named(document.get(group, {}), group)
    with located("[panel]"):
        _check_size(board)
        _settle_absent(board)
        _settle_gains(board, path.parent)
    with located("[optics]"):
        _settle_optics(board)
    with located("[dimming]"):
        _settle_dimming(board, fold_case(document["panel"]).get("pwm_hz"))
    if "input" in board:
        with located("[input]"):
            spi_input.settle(board)
    if "app" in board:
        with located("[app]"):
            board["app"] = read_app(by_name(board)["app"]["files"], path.parent)
    settle_units(board)
    board["chips"] = read_chips(document.get("chip"), board)
    with located("[sync]"):
        _check_sync(board)
    check_pins(board)
    with located("[panel]"):
        _settle_wiring(board, path.parent)
        _check_coverage(board)
        _settle_rate(board)
    return board


def _read_top(document: Section, path: Path) -> CompiledBoard:
    # Before anything else, because a newer file's new keys would look like mistakes.
    version = document.get("format")
    if isinstance(version, int) and version > sections.FORMAT:
        raise PicodimError(
            f"format = {version} is newer than this picodim, which reads format {sections.FORMAT}"
        )
    names = [key.name for key in sections.TOP]
    refuse_unknown(
        document, [*names, *sections.SINGLE, *sections.OPTIONAL, *sections.NAMED, "chip"]
    )
    board = read_section({name: document[name] for name in names if name in document}, sections.TOP)
    board["name"] = board["name"] or sections.NAME.nearest(path.stem)
    return cast(CompiledBoard, board)


def _settle_optics(board: CompiledBoard) -> None:
    optics, spread = board["optics"], board["panel"]["spread"]
    optics["lobes"] = optics["lobes"] or [[1, spread, spread]]
    white, peak = optics["white_nits"], optics["peak_nits"]
    if peak and white > peak and white != sections.WHITE_NITS:  # the default yields to a dim panel
        raise PicodimError(f"white_nits = {white:g} must be from 10 to peak_nits, {peak:g}")


def _settle_dimming(board: CompiledBoard, panel_hz: int | None) -> None:
    """A key that is left out is left to the firmware, where a preset may decide it."""
    dimming = {key: value for key, value in board["dimming"].items() if value is not None}
    if hz := dimming.pop("pwm_hz", None):
        if panel_hz not in (None, hz):
            raise PicodimError(f"pwm_hz = {hz} differs from pwm_hz = {panel_hz} of [panel]")
        board["panel"]["pwm_hz"] = hz
    if dimming.get("lock") and board["sync"]["input"] is None:
        raise PicodimError("lock needs a VSYNC to follow: give its pin as input in [sync]")
    board["dimming"] = dimming


def _read_named(tables: Any, group: str) -> dict[str, Section]:
    with located(f"[{group}]"):
        given = fold_case(tables)
        if not all(isinstance(table, dict) for table in given.values()):
            raise PicodimError(f"needs a name, as in [{group}.main]")
    named = {}
    for name, table in given.items():
        with located(f"[{group}.{name}]"):
            named[name] = read_section(table, sections.NAMED[group])
    return named


def _check_size(board: CompiledBoard) -> None:
    panel, zones = board["panel"], timing.zone_count(board)
    extras = [f"[{name}]" for name in sections.OPTIONAL if name in board]
    if zones > (limit := sections.ZONES_BESIDE[len(extras)]):
        beside = f" with {' and '.join(extras)}" if extras else ""
        raise PicodimError(
            f"columns = {panel['columns']} and rows = {panel['rows']} make {zones} zones; "
            f"the limit is {limit}{beside}"
        )


def _settle_absent(board: CompiledBoard) -> None:
    panel, zones = board["panel"], timing.zone_count(board)
    for index, zone in enumerate(panel["absent"]):
        if zone >= zones:
            raise PicodimError(
                f"absent[{index}] = {zone} is off the panel, whose zones are 0-{zones - 1}"
            )
        if zone in panel["absent"][:index]:
            raise PicodimError(f"absent lists zone {zone} twice")
    if len(panel["absent"]) == zones:
        raise PicodimError("absent lists every zone")
    panel["absent"].sort()


def _settle_gains(board: CompiledBoard, folder: Path) -> None:
    panel, zones = board["panel"], timing.zone_count(board)
    csv_name = by_name(board)["panel"].pop("luminance_csv")
    if csv_name is not None:
        with located(f'luminance_csv = "{csv_name}"'):
            if panel["gains"] is not None:
                raise PicodimError("cannot be used with gains")
            text = _read_beside(folder, csv_name)
            measured = luminances_from_csv(text, panel["columns"], panel["rows"], panel["absent"])
            panel["gains"] = even_out(measured, panel["columns"])
            if faint := faint_zones(measured, panel["columns"]):
                panel["faint"] = faint
    elif panel["gains"] is not None and len(panel["gains"]) != zones:
        raise PicodimError(f"gains has {len(panel['gains'])} entries; the panel has {zones} zones")


def _settle_wiring(board: CompiledBoard, folder: Path) -> None:
    csv_name = by_name(board)["panel"].pop("wiring_csv")
    if csv_name is not None:
        with located(f'wiring_csv = "{csv_name}"'):
            wire_from_csv(_read_beside(folder, csv_name), board["chips"], board["panel"])


def _read_beside(folder: Path, name: str) -> str:
    return read_text(folder / name.replace("\\", "/"))


def _check_sync(board: CompiledBoard) -> None:
    missing = [name for name in ("hsync", "vsync") if board["sync"][name] is None]
    needing = [chip["type"] for chip in board["chips"] if CHIP_TYPES[chip["type"]].needs_sync]
    if missing and needing:
        raise PicodimError(f"{missing[0]} is missing; {needing[0].upper()} needs hsync and vsync")
    if len(missing) == 1:
        raise PicodimError(f"{missing[0]} is missing; give both hsync and vsync, or neither")


def _check_coverage(board: CompiledBoard) -> None:
    zones, absent = channels_by_zone(board), set(board["panel"]["absent"])
    dark = [zone for zone, channels in enumerate(zones) if not channels and zone not in absent]
    if not dark:
        return
    others = f", nor have {len(dark) - 1} more" if len(dark) > 1 else ""
    advice = f"if no LED is there, add {quote(dark)} to absent"
    usual = min(multimode(len(channels) for channels in zones if channels), default=1)
    for zone, channels in enumerate(zones):
        if len(channels) > usual:
            times = "twice" if len(channels) == 2 else f"{len(channels)} times"
            advice = f"zone {zone} is listed {times}, for {name_channels(channels[:3])}"
            break
    raise PicodimError(f"{name_zone(dark[0], board)} has no channel{others}; {advice}")


def _settle_rate(board: CompiledBoard) -> None:
    singles = sum(costs.takes_single_registers(board, chip) for chip in board["chips"])
    if singles > costs.MOST_SINGLE_CHIPS:
        raise PicodimError(
            f"{singles} chips take no bursts, and the heap holds the DMA script for "
            f"{costs.MOST_SINGLE_CHIPS}; divide the panel among the boards of a wall"
        )
    panel, phasings = board["panel"], ("aligned", "stagger", "scan")
    panel["max_hz_by_phasing"] = {each: timing.max_pwm_hz(board, each) for each in phasings}
    panel["shortest_frame_us"] = {
        each: timing.shortest_frame_us(timing.with_phasing(board, each)) for each in phasings
    }
    panel["max_pwm_hz"] = most_hz = panel["max_hz_by_phasing"][board["dimming"]["phasing"]]
    if not most_hz:
        raise PicodimError(
            f"a frame takes {timing.unsplit_work_us(board):.0f} us with these zones, chips and "
            f"buses; the limit is {timing.LONGEST_FRAME_US} us"
        )
    if panel["pwm_hz"] > most_hz * _ONCE_ALLOWED:
        raise PicodimError(
            f"pwm_hz = {panel['pwm_hz']} gives a period of {1e6 / panel['pwm_hz']:.0f} us, but "
            f"writing the chips takes {sum(timing.latched_us(board)):.0f} us; these chips and "
            f"buses allow at most {most_hz} Hz"
        )
    if panel["pwm_hz"] > most_hz:
        panel["asked_pwm_hz"], panel["pwm_hz"] = panel["pwm_hz"], most_hz
