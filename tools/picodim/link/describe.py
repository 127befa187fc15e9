"""What a board says of itself on its console: enough to light it with no board file."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from picodim.errors import PicodimError
from picodim.link.replies import parse_by_zone, parse_records, parse_values
from picodim.link.reports import Status
from picodim.optics import Channel, Drive, Lobe, Optics, WallDrive

Run: TypeAlias = Callable[[str], list[str]]
"""Runs a console command and gives its reply, as `Link.run` and `VirtualBoard.require` do."""

_GAIN_UNIT = 10000
_OPTIONAL_OPTICS = ("tolerance", "peak_nits", "white_nits")  # a board leaves out their defaults


class Chip(NamedTuple):
    number: int
    type: str
    bits: int
    top: int  # its highest code
    zones: tuple[int | None, ...]  # by channel
    least: int = 1  # its lowest code that gives light


class Description(NamedTuple):
    status: dict[str, str]
    optics: Optics
    chips: list[Chip]
    gains: list[float]  # by zone, as the board file has them, even while `gains off`
    drive: Drive | WallDrive  # as the board is now: its gains, brightness, limit and strings


def describe(run: Run) -> Description:
    status = Status.parse(run("status")).require(protocol=1).values
    optics, wiring, gains = parse_values(run("optics")), run("wiring"), run("gains")
    dither = parse_values(run("get dither")).get("dither") == "on"
    try:
        return _assemble(status, optics, wiring, gains, run("faults"), dither)
    except (KeyError, ValueError, TypeError, IndexError) as error:
        raise PicodimError(f"the board's description came garbled ({error}); try again") from error


def parse_wiring(lines: Iterable[str]) -> list[Chip]:
    return [
        Chip(
            int(fields["chip"]),
            fields["type"],
            int(fields["bits"]),
            int(fields["top"]),
            tuple(None if zone == "none" else int(zone) for zone in fields["zones"].split(",")),
            int(fields.get("least", 1)),
        )
        for fields in parse_records(lines)
    ]


def _assemble(
    status: dict[str, str],
    optics: dict[str, str],
    wiring: list[str],
    gain_lines: list[str],
    faults: list[str],
    dither: bool,
) -> Description:
    grid = int(status["rows"]), int(status["columns"])
    chips = parse_wiring(wiring)
    gains = [gain / _GAIN_UNIT for gain in parse_by_zone(gain_lines)]
    if len(chips) != int(status["chips"]) or len(gains) != grid[0] * grid[1]:
        raise ValueError("a line is missing")
    dark = {
        (int(fault["chip"]), fault["channel"])
        for fault in parse_records(faults)
        if fault.get("state") in ("off", "restarting")
    }

    def is_lit(chip: Chip, channel: int) -> bool:
        return not dark & {(chip.number, str(channel)), (chip.number, "all")}

    channels = [
        Channel(zone, chip.bits, chip.top, is_lit(chip, n), chip.least)
        for chip in chips
        for n, zone in enumerate(chip.zones)
        if zone is not None
    ]
    absent = set(range(len(gains))) - {channel.zone for channel in channels}
    return Description(
        status,
        Optics(
            tuple(Lobe(*map(float, lobe.split(","))) for lobe in optics["lobes"].split(";")),
            float(optics["contrast"]),
            "srgb" if optics["gamma"] == "srgb" else float(optics["gamma"]),
            tuple(sorted(absent)),
            **{key: float(optics[key]) for key in _OPTIONAL_OPTICS if key in optics},
        ),
        chips,
        gains,
        Drive(
            grid,
            channels,
            gains if status["gains"] == "on" else 1,
            float(status["brightness"]),
            float(status["power_limit"]),
            dither,
        ),
    )
