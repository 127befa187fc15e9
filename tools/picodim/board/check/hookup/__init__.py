"""What each pin of each chip connects to, and the parts that its buses need."""

from picodim.board.check.hookup.buses import bus_parts
from picodim.board.check.hookup.nets import Group, Row, alike_chips
from picodim.board.check.hookup.pinouts import PINOUTS

__all__ = ["Group", "Row", "alike_chips", "bus_parts", "pin_rows"]


def pin_rows(group: Group) -> list[Row]:
    """Every pin of the package, once."""
    return PINOUTS[group.chip["type"]](group)
