"""The text that `picodim check` prints."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence

from picodim.board.check.advice import board_warnings
from picodim.board.check.diagram import draw_buses, draw_header, signal_name, uses_by_gpio
from picodim.board.check.hookup import Group, alike_chips, bus_parts, pin_rows
from picodim.board.compiled import CompiledBoard
from picodim.board.compiling import spi_input, timing
from picodim.board.compiling.chips import chips_on, name_chips
from picodim.board.compiling.pins import HEADER_PINS, PinUse
from picodim.board.compiling.zone_map import draw_gains, draw_zones
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.schema.sections import ACTIVE_LOW, PULL_DOWN
from picodim.board.syntax.keys import Section
from picodim.errors import printable

_WIDTH = 98
_LONGEST_LABEL = 22


def describe_board(board: CompiledBoard) -> str:
    panel, chips = board["panel"], len(board["chips"])
    parts = {
        "Wiring": [*draw_header(board), "", *draw_buses(board)],
        "Pins": _pin_table(board),
        **{_group_title(group): _chip_pins(group) for group in alike_chips(board)},
        "Parts on the buses": _wrapped(bus_parts(board)) or ["none"],
        "Zones": draw_zones(board),
        "Gains": draw_gains(board),
        "LED currents": _current_table(board),
        "Timing (estimated)": _timing(board),
        "Serial link": _link(board),
        **({"SPI input": _input(board)} if "input" in board else {}),
        **({"App": [", ".join(board["app"]["files"])]} if "app" in board else {}),
        "Warnings": board_warnings(board) or ["none"],
    }
    lines = [
        f"{board['name']}: {panel['columns']} x {panel['rows']} zones, "
        f"{chips} chip{'s' * (chips > 1)}, PWM at {panel['pwm_hz']} Hz"
    ]
    for title, part in parts.items():
        lines += ["", title, *(f"  {line}".rstrip() for line in part)]
    return "\n".join(map(printable, lines))


def _table(rows: Sequence[Sequence[object]]) -> list[str]:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)) for row in cells]


def _wrapped(rows: Sequence[tuple[str, str]]) -> list[str]:
    """Labels and sentences. A long label has a line to itself."""
    margin = min(max((len(label) for label, _ in rows), default=0), _LONGEST_LABEL) + 2
    lines = []
    for label, text in rows:
        wrapped = textwrap.wrap(text, _WIDTH - margin, break_on_hyphens=False)
        first = wrapped.pop(0) if len(label) <= _LONGEST_LABEL else ""
        lines += [label.ljust(margin) + first, *(" " * margin + line for line in wrapped)]
    return lines


def _group_title(group: Group) -> str:
    return f"Every pin of {name_chips(group.numbers)}, {group.chip['type'].upper()}"


def _chip_pins(group: Group) -> list[str]:
    return _wrapped(
        [
            (f"{row.name} ({row.numbers})" if row.numbers else row.name, row.connection)
            for row in pin_rows(group)
        ]
    )


def _pin_table(board: CompiledBoard) -> list[str]:
    rows: list[Sequence[object]] = [("GPIO", "Header", "Signal", "Chips", "Notes")]
    for gpio, uses in uses_by_gpio(board).items():
        numbers = [number for use in uses for number in _chips_reached(board, use)]
        reached = name_chips(numbers).partition(" ")[2]
        header = HEADER_PINS.get(gpio, "none")
        rows.append((f"GP{gpio}", header, signal_name(uses[0]), reached, _notes(uses[0])))
    return _table(rows)


def _chips_reached(board: CompiledBoard, use: PinUse) -> list[int]:
    if use.chip is not None:
        return [use.chip]
    group, _, name = use.place.strip("[]").partition(".")
    if use.key in ("hsync", "vsync"):
        return [n for n, chip in enumerate(board["chips"]) if CHIP_TYPES[chip["type"]].needs_sync]
    return chips_on(board, group, name) if name else []


def _notes(use: PinUse) -> str:
    kind, section = use.kind, use.section
    note = kind.note
    if kind.active_high_key:
        note = f"active high; {PULL_DOWN}" if section[kind.active_high_key] else ACTIVE_LOW
    if kind.pwm_hz:
        hz = kind.pwm_hz(section)
        note = f"PWM at {f'{hz:g} Hz' if hz < 1000 else f'{hz / 1000:g} kHz'}; {note}"
    return note.format(**section)


def _current_table(board: CompiledBoard) -> list[str]:
    alike = defaultdict(list)
    for number, chip in enumerate(board["chips"]):
        currents = (f"{chip[key]:g} mA" for key in ("current_ma", "max_current_ma"))
        alike[chip["type"].upper(), *currents, _current_source(chip)].append(number)
    rows: list[Sequence[object]] = [("Chips", "Type", "Each", "At most", "Set by", "All on")]
    for description, numbers in alike.items():
        total_a = sum(_all_on_a(board["chips"][number]) for number in numbers)
        rows.append((name_chips(numbers).partition(" ")[2], *description, f"{total_a:.2f} A"))
    total_a = sum(map(_all_on_a, board["chips"]))
    limit = board["dimming"]["power_limit"]
    limited = f", held to {limit}% on average by power_limit" if limit < 100 else ""
    return [*_table(rows), f"{total_a:.2f} A with every zone fully on{limited}"]


def _all_on_a(chip: Section) -> float:
    outputs = sum(zone is not None for zone in chip["zones"]) * chip.get("strings", 1)
    return float(outputs * chip["current_ma"] / 1000)


def _current_source(chip: Section) -> str:
    law = CHIP_TYPES[chip["type"]].current
    if law is None:
        return "series resistors"
    fixed_v = law.fixed_v(chip)
    volts = fixed_v or law.control_v(chip, chip["current_ma"])
    return f"{'a fixed ' if fixed_v else ''}{volts:.2f} V {law.where.format(**chip)}"


def _timing(board: CompiledBoard) -> list[str]:
    panel = board["panel"]
    period_us = timing.frame_us(board)
    periods = round(period_us * panel["pwm_hz"] / 1e6)
    frame = "period" if periods == 1 else f"{periods} periods"
    work = {f"work in every {frame}": timing.frame_work_us(board)}
    for group in ("spi", "i2c"):
        for name in board[group]:
            chips = (board["chips"][number] for number in chips_on(board, group, name))
            work[f"  of it, on {group}.{name}"] = sum(timing.write_us(board, c) for c in chips)
    work["more for each input frame"] = timing.input_work_us(board)
    rows = [(frame, f"{period_us:5.0f} us", "")]
    rows += [(name, f"{us:5.0f} us", f"{us / period_us:4.0%}") for name, us in work.items()]
    return [
        *_table(rows),
        f"keeps up with {int(timing.max_input_hz(board))} input frames a second; "
        f"PWM can go up to {panel['max_pwm_hz']} Hz",
    ]


def _input(board: CompiledBoard) -> list[str]:
    spec, wire_s = board["input"], spi_input.wire_s(board)
    return [
        f"{spec['protocol']} frames of {spi_input.frame_bytes(board)} bytes, or up to "
        f"{spec['longest_bytes']} with padding",
        f"each takes {wire_s * 1e3:.2f} ms at {spec['hz'] / 1e6:g} MHz, which is "
        f"{wire_s * spec['frames_hz']:.0%} of the time at {spec['frames_hz']:g} a second",
        "measure the sender's level first: 5 V damages the RP2040, and 1.8 V does not read as high",
    ]


def _link(board: CompiledBoard) -> list[str]:
    console = board["console"]
    rows = []
    for name, bytes_per_zone in (("type 1", 1), ("types 2 and 3", 2)):
        hz = timing.link_frames_hz(board, bytes_per_zone)
        load = f"{timing.VIDEO_HZ / hz:.0%} of the link at {timing.VIDEO_HZ} a second"
        rows.append((name, f"up to {int(hz)} frames a second", load))
    return [f"UART{console['uart']} at {console['baud']} baud", *_table(rows)]
