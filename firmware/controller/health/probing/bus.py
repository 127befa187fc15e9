"""Transfers in any SPI frame, made by the CPU while the chips are stopped."""

from micropython import const

from rohm.spi_kernels import reverse_bits, set_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rohm.spi import SpiPort

    Frame = tuple[Any, ...]

# A frame is a tuple of the values of these keys of the board file.
KEYS = "cs_active_high read_bit spi_mode lsb_first read_bit_position lead_byte late_read"
ACTIVE_HIGH = const(0)
READ_BIT = const(1)
MODE = const(2)
LSB_FIRST = const(3)
POSITION = const(4)
LEAD = const(5)
LATE = const(6)

IDLE = const(0xFF)  # MISO's pull-up
PATTERN = const(0xA6)  # its complement is not it shifted, and neither is a stuck line's answer


def frame_of(port: "SpiPort") -> "Frame":
    return port.frame + (port.layout or (7, None, False))


def in_order(value: int, lsb_first: bool) -> int:
    """A byte as it is on the wire, high bit first; or the other way about."""
    byte = bytearray((value,))
    reverse_bits(int(lsb_first), byte)
    return byte[0]


class Seat:
    """The place of the chip on `port`, or another `output` of its decoder."""

    def __init__(self, port: "SpiPort", output: "int | None" = None) -> None:
        self.port = port
        self.is_decoded = port.is_decoded()
        self._route = port.cs.route if self.is_decoded else 0
        if output is not None:
            self._route = port.cs.decoder.route(output)
        self._mode = -1

    def idle(self, frame: "Frame") -> None:
        """Leave the select as it rests in this frame."""
        self.port.cs(self.is_decoded or not frame[ACTIVE_HIGH])

    def restore(self) -> None:
        """Leave the select and the bus's mode as the port believes them to be."""
        port = self.port
        self.idle(port.frame)
        port.reserve(0, 0)
        port.spi.init(polarity=port.frame[MODE] >> 1, phase=port.frame[MODE] & 1)

    def exchange(self, frame: "Frame", data: bytearray) -> bytearray:
        """Only the frame's polarity and mode count here. The reply replaces `data`."""
        port, mode = self.port, frame[MODE]
        if mode != self._mode:
            self._mode = mode
            port.spi.init(polarity=mode >> 1, phase=mode & 1)
        if self.is_decoded:
            set_pins(self._route, port.cs.decoder.address_mask)
            port.cs.decoder.enable(0)
        else:
            port.cs(not frame[ACTIVE_HIGH])
            port.cs(frame[ACTIVE_HIGH])
        port.spi.write_readinto(data, data)
        self.idle(frame)
        return data

    def write(self, frame: "Frame", address: int, value: int) -> None:
        self.exchange(frame, transfer(frame, address, value))

    def read(self, frame: "Frame", address: int) -> int:
        return in_order(self.exchange(frame, transfer(frame, address))[-1], frame[LSB_FIRST])

    def echoes(self, frame: "Frame", address: int) -> bool:
        """Whether the register keeps what is written to it. Leaves it at 0."""
        kept = True
        for value in (PATTERN, PATTERN ^ 0xFF):
            self.write(frame, address, value)
            kept = self.read(frame, address) == value and kept
        self.write(frame, address, 0)
        return kept


def transfer(frame: "Frame", address: int, value: "int | None" = None) -> bytearray:
    """The bytes that write a register, or with no `value` read it."""
    position, is_read = frame[POSITION], value is None
    below = address & (1 << position) - 1
    flag = frame[READ_BIT] if is_read else 1 - frame[READ_BIT]
    data = bytearray(() if frame[LEAD] is None else (frame[LEAD],))
    data.append(address - below << 1 | flag << position | below)
    data.extend(bytes(1 + frame[LATE] if value is None else (value,)))
    if frame[LSB_FIRST]:
        reverse_bits(len(data), data)
    return data
