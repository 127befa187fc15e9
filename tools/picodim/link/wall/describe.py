"""A wall's description, from its boards' own."""

from dataclasses import replace
from typing import cast

from picodim.link.base import Link
from picodim.link.describe import Description, describe
from picodim.link.port import LinkError, Wiring
from picodim.link.wall.link import WallLink
from picodim.optics import Channel, Drive, WallDrive


def describe_wall(link: WallLink) -> Description:
    """The optics are the first board's. A lost board is given the light that it falls back to."""
    layout, status, lost = link.layout, link.status, link.lost
    for board, one in enumerate(link.members):
        if board not in lost:
            link.described[board] = describe(one.run)
    if not (known := link.described):
        raise LinkError(link.loss)
    parts = [known.get(board, known[min(known)]) for board in range(layout.wall.boards)]
    dark = [board for board in lost if _goes_dark(link.members[board], link.settings)]
    drives = [_drive(one, is_dark=board in dark) for board, one in enumerate(parts)]
    across = layout.wall.columns
    chips = [
        chip._replace(
            number=board * layout.chips + chip.number,
            zones=tuple(None if zone is None else layout.zone(board, zone) for zone in chip.zones),
        )
        for board, one in enumerate(parts)
        for chip in one.chips
    ]
    absent = (layout.zone(n, zone) for n, one in enumerate(parts) for zone in one.optics.absent)
    return Description(
        status.values,
        replace(parts[0].optics, absent=tuple(sorted(absent))),
        chips,
        layout.join([one.gains for one in parts]),
        WallDrive(
            [drives[first : first + across] for first in range(0, len(drives), across)],
            uniform=[divmod(board, across) for board in lost if board not in dark],
        ),
    )


def _goes_dark(board: Link, settings: dict[str, str]) -> bool:
    """An unplugged USB cable looks like a sleeping PC."""
    sleeps = ("on_timeout", "with_usb") if board.wiring is Wiring.USB else ("on_timeout",)
    return board.status.light != "on" or settings.get("sleep") in sleeps


def _drive(board: Description, *, is_dark: bool) -> Drive:
    zones = (zone for chip in board.chips for zone in chip.zones if zone is not None)
    unlit = [Channel(zone, lit=False) for zone in zones]
    return Drive(board.drive.grid, unlit) if is_dark else cast(Drive, board.drive)
