"""The units of a board with very many chips. Only such a board loads this."""

from .units import Unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rohm.crowd import Crowd
    from rohm.driver import Driver


class CrowdedUnit(Unit):
    """One of a crowd's chips. It has two attributes of its own, as many as fit one heap block."""

    crowd: "Crowd"
    faults: "list[str]"

    def __init__(self, index: int) -> None:
        self.index = index
        self.running = False

    @property
    def chip(self) -> "Driver":  # type: ignore[override]
        return self.crowd[self.index]

    @property
    def fault(self) -> str:
        return self.faults[self.index]

    @fault.setter
    def fault(self, kind: str) -> None:
        self.faults[self.index] = kind
