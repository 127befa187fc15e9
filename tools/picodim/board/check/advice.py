"""Warnings: what is allowed in a board file but probably not wanted."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator

from picodim.board.check.margins import chip_warnings
from picodim.board.compiled import CompiledBoard, by_name
from picodim.board.compiling import spi_input, timing
from picodim.board.compiling.chips import chips_on, name_chips
from picodim.board.compiling.pins import HEADER_PINS, pin_uses
from picodim.board.compiling.zone_map import name_zone
from picodim.board.schema.sections import NAMED
from picodim.errors import printable

_RESISTOR_SHORT_V = 0.2  # the highest level at which a BD9267KUT may report a shorted resistor
_SUSPECT_GAIN = 0.5
_HIGH_V = (2.0, 3.6)  # that an RP2040 on 3.3 V is sure to read as high, and that it can bear


def board_warnings(board: CompiledBoard) -> list[str]:
    checks = (_speed, _pins, _buses, _idle_chips, _input, _light, _margins)
    return [warning for check in checks for warning in check(board)]


def print_warnings(board: CompiledBoard) -> None:
    for warning in board_warnings(board):
        print(printable(f"warning: {warning}"), file=sys.stderr)


def _speed(board: CompiledBoard) -> Iterator[str]:
    input_hz, link_hz = timing.max_input_hz(board), timing.link_frames_hz(board)
    if asked_hz := board["panel"].get("asked_pwm_hz"):
        yield (
            f"[panel]: pwm_hz = {asked_hz} leaves too little time between two VSYNCs to write the "
            f"chips, so {board['panel']['pwm_hz']} Hz is used"
        )
    if input_hz < timing.VIDEO_HZ:
        yield (
            f"[panel]: pwm_hz = {board['panel']['pwm_hz']} leaves time for {int(input_hz)} input "
            f"frames a second, so {timing.VIDEO_HZ} Hz video will not keep up"
        )
    if link_hz < timing.VIDEO_HZ:
        baud = board["console"]["baud"]
        yield (
            f"[console]: baud = {baud} carries {int(link_hz)} type 1 frames a second; "
            f"{timing.VIDEO_HZ} need {math.ceil(round(baud * timing.VIDEO_HZ / link_hz, 6))} baud, "
            "or USB"
        )


def _pins(board: CompiledBoard) -> Iterator[str]:
    for use in {use.gpio: use for use in pin_uses(board)}.values():
        if use.gpio not in HEADER_PINS:
            yield (
                f"{use.place}: {use.key} = {use.gpio} is not on a Pico's header; "
                "it suits only RP2040 boards that bring it out"
            )


def _buses(board: CompiledBoard) -> Iterator[str]:
    for group in NAMED:
        for name, section in by_name(board)[group].items():
            if not chips_on(board, group, name):
                yield f"[{group}.{name}]: no chip uses it"
            elif group == "spi" and section["miso"] is None:
                yield f"[spi.{name}]: without miso, its chips cannot be checked or read for faults"


def _idle_chips(board: CompiledBoard) -> Iterator[str]:
    idle = [n for n, chip in enumerate(board["chips"]) if set(chip["zones"]) == {None}]
    if idle:
        yield f"{name_chips(idle)}: no channel is used; check `count` and the layout"


def _input(board: CompiledBoard) -> Iterator[str]:
    if not (spec := board.get("input")):
        return
    if not _HIGH_V[0] <= spec["volts"] <= _HIGH_V[1]:
        harm = "would damage the RP2040" if spec["volts"] > _HIGH_V[1] else "may not read as high"
        yield f"[input]: volts = {spec['volts']} {harm}; shift SCK, MOSI and CS to 3.3 V"
    if (share := spi_input.wire_s(board) * spec["frames_hz"]) > 1:
        yield (
            f"[input]: hz = {spec['hz']} is too slow for {spec['frames_hz']} frames of "
            f"{spi_input.frame_bytes(board)} bytes a second, which need "
            f"{math.ceil(round(spec['hz'] * share, 6))} Hz"
        )
    if spec["frames_hz"] > (most_hz := timing.max_input_hz(board)) and not board["dimming"].get(
        "lock"
    ):
        yield (
            f"[input]: frames_hz = {spec['frames_hz']} is more than the {int(most_hz)} updates a "
            "second, so some frames will not be shown"
        )


def _light(board: CompiledBoard) -> Iterator[str]:
    faint = [
        number
        for number, chip in enumerate(board["chips"])
        if "resistor" in chip.get("detect", ())
        and chip["current_ma"] * chip["sense_ohms"] / 1000 <= _RESISTOR_SHORT_V
    ]
    if faint:
        yield (
            f"{name_chips(faint)}: current_ma puts {_RESISTOR_SHORT_V} V or less across the sense "
            "resistors, too little to tell when one is shorted"
        )
    for zone in board["panel"].get("faint", ()):
        yield (
            f"[panel]: {name_zone(zone, board)} is dead or mismeasured, so the other zones are "
            "not dimmed to match it"
        )
    gains = board["panel"]["gains"]
    if gains and min(gains) < _SUSPECT_GAIN:
        yield (
            f"[panel]: zone {gains.index(min(gains))} has a gain of only {min(gains)}; "
            f"is zone {gains.index(max(gains))}, the dimmest, faulty or mismeasured?"
        )


def _margins(board: CompiledBoard) -> Iterator[str]:
    alike = defaultdict(list)
    for number, chip in enumerate(board["chips"]):
        for warning in chip_warnings(chip):
            alike[warning].append(number)
    for warning, numbers in alike.items():
        yield f"{name_chips(numbers)}: {warning}"
