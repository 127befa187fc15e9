"""Turns each [[chip]] section into the chips it stands for."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

from picodim.board.compiled import CompiledBoard, by_name
from picodim.board.compiling.layout import LAYOUT_KEYS, assign_zones
from picodim.board.schema.chip_types import CHIP_TYPES, ChipType
from picodim.board.schema.electrical import check_clock, settle_current
from picodim.board.schema.sections import MAX_CHIPS
from picodim.board.syntax.keys import (
    REQUIRED,
    Key,
    Section,
    fold_case,
    located,
    quote,
    read_section,
    suggestion,
)
from picodim.board.syntax.kinds import Address, Choice, ListOf, Pin, Whole
from picodim.errors import PicodimError

_TYPE = Key("type", Choice(*CHIP_TYPES), REQUIRED, "the chip; its letter suffix may be left off")
_COUNT = Key("count", Whole(1, MAX_CHIPS), 1, "how many chips the section stands for")
CHIP_KEYS = (_TYPE, _COUNT, *LAYOUT_KEYS)


def read_chips(tables: Any, board: CompiledBoard) -> list[Section]:
    if not isinstance(tables, list) or not tables:
        raise PicodimError("needs a [[chip]] section, in double brackets, for each LED driver")
    chips: list[Section] = []
    for table in tables:
        with located(f"chip {len(chips)}"):
            given = fold_case(table)
            count = _COUNT.read(given.get("count", 1))
            if len(chips) + count > MAX_CHIPS:
                raise PicodimError(f"makes {len(chips) + count} chips; the limit is {MAX_CHIPS}")
        with located(name_chips(range(len(chips), len(chips) + count))):
            chips += _expand(given, count, board)
    _refuse_shared_selects(chips)
    return chips


def name_chips(numbers: range | list[int]) -> str:
    """Such as "chip 2" or "chips 0-3, 7"."""
    firsts = [n for n in numbers if n - 1 not in numbers]
    lasts = [n for n in numbers if n + 1 not in numbers]
    runs = (f"{a}" if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
    return f"chip{'s' * (len(numbers) > 1)} {', '.join(runs)}"


def chips_on(board: CompiledBoard, group: str, name: str) -> list[int]:
    """The numbers of the chips that use the section [group.name]."""
    key = "decoder" if group == "decoder" else "bus"
    return [
        number
        for number, chip in enumerate(board["chips"])
        if chip.get(key) == name and group in ("decoder", CHIP_TYPES[chip["type"]].bus)
    ]


def _expand(given: Section, count: int, board: CompiledBoard) -> list[Section]:
    name = _type_name(given.get("type"))
    chip_type = CHIP_TYPES[name]
    listed = _listed_keys(given, count, chip_type)
    keys = [listed.get(key.name, key) for key in (*CHIP_KEYS, *chip_type.keys)]
    block = read_section({**given, "type": name}, keys)
    if chip_type.bus:
        block["bus"] = _section_name(board, chip_type.bus, "bus", block["bus"])
    settle_current(block, chip_type.current)
    for clock in chip_type.clocks:
        check_clock(block, clock)
    varying = {**_consecutive(block, chip_type, board), **{key: block[key] for key in listed}}
    return [
        {
            "type": name,
            "zones": zones,
            **{key.name: deepcopy(block[key.name]) for key in chip_type.keys},
            **{key: values[index] for key, values in varying.items()},
        }
        for index, zones in enumerate(assign_zones(block, board["panel"], chip_type.channels))
    ]


def _type_name(written: Any) -> str:
    """Takes a part number in any case, with or without its package suffix and reel code."""
    if written is None:
        raise PicodimError(f"type is missing; it must be {_TYPE.kind}")
    word = str(written).strip().lower().removesuffix("-e2").replace(" ", "")
    for name in CHIP_TYPES:
        if len(word) >= len("bd0000") and name.startswith(word):
            return name
    raise PicodimError(f"type = {quote(written)} is unknown; {suggestion(word, CHIP_TYPES)}")


def _listed_keys(given: Section, count: int, chip_type: ChipType) -> dict[str, Key]:
    """The pins, addresses and decoder outputs that are given as a list, one for each chip."""
    listed = {}
    for key in chip_type.keys:
        values = given.get(key.name)
        if isinstance(values, list) and (
            isinstance(key.kind, Pin | Address) or key.name == "select"
        ):
            if len(values) != count:
                raise PicodimError(
                    f"{key.name} = {quote(values)} must have one entry a chip, and count = {count}"
                )
            listed[key.name] = replace(key, kind=ListOf(key.kind))
    return listed


def _section_name(board: CompiledBoard, section: str, key: str, name: str | None) -> str:
    names: list[str] = list(by_name(board)[section])
    if not names:
        raise PicodimError(f"{key} needs a section [{section}.{name or 'main'}], and there is none")
    if name is None and len(names) > 1:
        raise PicodimError(f"{key} is missing; it must be one of {', '.join(names)}")
    found = (name or names[0]).replace("-", "_")
    if found not in names:
        raise PicodimError(
            f'{key} = "{name}" is no [{section}] section; {suggestion(found, names)}'
        )
    return found


def _consecutive(block: Section, chip_type: ChipType, board: CompiledBoard) -> dict[str, list[int]]:
    """The address or decoder output of each chip, counted on from the first."""
    if chip_type.bus == "spi":
        return _decoder_outputs(block, board)
    for key in chip_type.keys:
        first = block[key.name]
        if isinstance(key.kind, Address) and isinstance(first, int):
            free = [address for address in key.kind.allowed if address >= first]
            if block["count"] > len(free):
                raise PicodimError(
                    f"count = {block['count']} is too many; "
                    f"{len(free)} addresses are left from {key.name} = 0x{first:02X}"
                )
            return {key.name: free}
    return {}


def _decoder_outputs(block: Section, board: CompiledBoard) -> dict[str, list[int]]:
    decoded = block["decoder"] is not None or block["select"] is not None
    if decoded == (block["cs"] is not None):
        raise PicodimError("needs one chip select: either cs, or decoder and select")
    if not decoded:
        return {}
    name = block["decoder"] = _section_name(board, "decoder", "decoder", block["decoder"])
    select = block["select"] or 0
    outputs = select if isinstance(select, list) else list(range(select, select + block["count"]))
    lines = len(board["decoder"][name]["address"])
    if max(outputs) >= 1 << lines:
        raise PicodimError(
            f"select = {quote(select)} with count = {block['count']} needs output {max(outputs)}; "
            f"the {lines} address lines of [decoder.{name}] give 0-{(1 << lines) - 1}"
        )
    return {"select": outputs}


def _refuse_shared_selects(chips: list[Section]) -> None:
    owners: dict[str, int] = {}
    for number, chip in enumerate(chips):
        if "address" in chip:
            claim = f"address = 0x{chip['address']:02X} on [i2c.{chip['bus']}]"
        elif chip.get("decoder") is not None:
            claim = f"select = {chip['select']} on [decoder.{chip['decoder']}]"
        else:
            continue
        if owners.setdefault(claim, number) != number:
            raise PicodimError(f"chip {number}: {claim} is already used by chip {owners[claim]}")
