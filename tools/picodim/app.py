"""The type of what an app's `main` is handed on the board, so that an editor can complete it.

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodim.app import Panel

async def main(panel: "Panel"):
    ...
"""

from collections.abc import Sequence
from typing import Any, Protocol


class Panel(Protocol):
    columns: int
    rows: int

    def show(self, pixels: bytes | bytearray | memoryview | Sequence[int]) -> None:
        """Show a byte for each zone, row by row. A zone's duty is (byte / 255) squared.

        The picture is copied, and stays until the next. Frames from a port win while they come.
        """

    def set(self, **settings: float | str | bool) -> None:
        """Change settings, as the console's `set` does. Raises ValueError for a wrong one."""

    def get(self, key: str = "") -> Any:
        """One setting's value, or a dictionary of them all."""

    def command(self, line: str) -> list[str]:
        """Run a console command to its end, and return its lines. An `error:` raises ValueError."""

    def faults(self) -> list[str]:
        """A line for each fault, as the console's `faults` gives them."""
