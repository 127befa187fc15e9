"""Finds a chip's SPI frame among all that a board file can describe.

There are 131,584 of them, so it does not try each. It sends commands with one bit set or none, and
zeros for data, which darken whatever register they are taken to write. Which of those commands make
the chip drive MISO tells where its read bit is. Only the few frames that fit are then tried.
"""

from .bus import ACTIVE_HIGH, IDLE, LATE, LEAD, LSB_FIRST, MODE, frame_of, in_order, transfer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from rohm.driver import Driver

    from .bus import Frame, Seat

# 0 comes twice. If it is a read, one of the others writes its register, which then differs from an
# idle MISO. If it follows a leading byte that is taken for a command, it undoes what they wrote.
_COMMANDS = b"\x00\x01\x02\x04\x08\x10\x20\x40\x80\x00"


class Search:
    """`freely` allows transfers that the board file's own frame would make unsafe. Without it, only
    those are sent that would be one register's worth, within the chip's map."""

    def __init__(self, seat: "Seat", chip: "Driver", freely: bool) -> None:
        self.heard = False  # whether anything has driven MISO, as only a chip would
        self._seat, self._chip, self._freely = seat, chip, freely
        self._filed = filed = frame_of(seat.port)
        self._commands = _COMMANDS
        if not freely:
            legal = [
                transfer(filed, address, value)[filed[LEAD] is not None]
                for address in chip.REGISTERS
                for value in (0, None)
            ]
            self._commands = bytes(command for command in _COMMANDS if command in legal)

    def steps(self) -> "Generator[int, None, Frame | None]":
        filed = self._filed
        own = None if filed[LEAD] is None else in_order(filed[LEAD], filed[LSB_FIRST])
        for lead in _leads(own) if self._freely else (own,):
            for n in range(4 if self._seat.is_decoded else 8):
                wires = (filed[ACTIVE_HIGH] != bool(n & 4), 0, filed[MODE] ^ n & 3)
                answered = self._listen(wires, lead)
                yield 0
                fitting = None
                for frame in self._candidates(wires, lead, answered):
                    self.heard = True
                    if self._has_this_order(frame):
                        if self._seat.echoes(frame, self._chip.SCRATCH):
                            return frame
                    elif not fitting and self._freely:  # the test's unused bits are an assumption
                        fitting = frame if self._seat.echoes(frame, self._chip.SCRATCH) else None
                    yield 0
                if fitting:
                    return fitting
        return None

    def _listen(self, wires: "Frame", lead: "int | None") -> "list[int]":
        """The commands after which MISO leaves its idle level, unless all do."""
        head = b"" if lead is None else bytes((lead,))
        zeros = 1 + (self._freely or self._filed[LATE])
        answered = []
        for command in self._commands:
            reply = self._seat.exchange(
                wires, bytearray(head + bytes((command, 0, 0)[: 1 + zeros]))
            )
            if reply[-1] & reply[-zeros] != IDLE:
                answered.append(command)
        return answered if len(answered) < len(self._commands) else []

    def _candidates(
        self, wires: "Frame", lead: "int | None", answered: "list[int]"
    ) -> "Iterator[Frame]":
        read_bit = int(0 not in answered)
        for bit in range(7, -1, -1) if answered else ():
            if 1 << bit in self._commands and (1 << bit in answered) == read_bit:
                for lsb_first in (False, True):
                    for late in (False, True) if self._freely else self._filed[LATE:]:
                        position = 7 - bit if lsb_first else bit
                        lead_byte = None if lead is None else in_order(lead, lsb_first)
                        yield wires[0], read_bit, wires[2], lsb_first, position, lead_byte, late

    def _has_this_order(self, frame: "Frame") -> bool:
        """A scratch register cannot tell: in the wrong order, its bits are reversed twice."""
        address, value, kept = self._chip.NARROW_REGISTER
        self._seat.write(frame, address, value)
        is_right = self._seat.read(frame, address) == kept
        self._seat.write(frame, address, 0)
        return is_right


def _leads(own: "int | None") -> "Iterator[int | None]":
    """As on the wire. None comes before any other, which a chip with none takes for a command."""
    yield None
    if own is not None:
        yield own
    for lead in range(256):
        if lead != own:
            yield lead
