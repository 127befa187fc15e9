"""The PC side of picodim: builds, flashes, feeds and simulates the backlight controller.

with picodim.simulate("fald384") as board:  # or picodim.connect()
    board.set(brightness=50)
    board.show(pixels)
    print(board.duties(), board.faults())
"""

import importlib

__version__ = "0.3.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodim.api.board import Board as Board
    from picodim.api.board import connect as connect
    from picodim.api.board import simulate as simulate
    from picodim.errors import PicodimError as PicodimError
    from picodim.link.port import LinkError as LinkError
    from picodim.link.replies import CommandError as CommandError
    from picodim.link.replies import Event as Event
    from picodim.link.reports import ChannelTest as ChannelTest
    from picodim.link.reports import Fault as Fault
    from picodim.link.reports import Stats as Stats
    from picodim.link.reports import Status as Status
    from picodim.optics import Hdr as Hdr
    from picodim.optics import Optics as Optics
    from picodim.optics import compensate as compensate
    from picodim.optics import solve as solve
    from picodim.quality.own import score_method as score_method
    from picodim.sources.opening import read as read

# Each is imported on first use, since every command imports this package.
_HOMES = {
    "api.board": ("Board", "connect", "simulate"),
    "errors": ("PicodimError",),
    "link.replies": ("CommandError", "Event"),
    "link.reports": ("ChannelTest", "Fault", "Stats", "Status"),
    "link.port": ("LinkError",),
    "optics": ("Hdr", "Optics", "compensate", "solve"),
    "quality.own": ("score_method",),
    "sources.opening": ("read",),
}

if not TYPE_CHECKING:  # or a type checker would take any misspelt name for one of these
    __all__ = [name for names in _HOMES.values() for name in names]

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"picodim.{home}"), name)
        raise AttributeError(f"module 'picodim' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
