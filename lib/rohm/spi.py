"""Register access over SPI, for the BD9267KUT and BD9202EFS.

The datasheets' text does not give the frame. It is assumed to be a command byte, whose bit 7 tells
a read from a write and whose other bits are the address, then data. Every part of that guess is a
setting here.
"""

from machine import Pin
from micropython import const

from . import spi_kernels
from .driver import check_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from machine import SPI

    Buffer = bytearray | memoryview
    Frame = tuple[bool, int, int, bool]
    Layout = tuple[int, int | None, bool]

_TRANSFER_US = const(130)  # the most that a transfer takes, beside its bytes
_NEXT_US = const(80)  # and each in a run of single registers
_NEXT_DECODED_US = const(145)
_LAYOUT_US = const(110)  # more for each of these, with a `layout`, beside two more bytes

_bus_modes: "dict[SPI, int]" = {}  # chips on one bus may want different modes
_shared: "dict[Any, Any]" = {}  # one tuple serves all the chips that are alike
_pair = bytearray(2)
_single = bytearray(1)


def _move_flag(command: int, position: int) -> int:
    """Move bit 7 down to `position`, and the bits from there up by one."""
    below = command & (1 << position) - 1
    return (command - below & 0x7F) << 1 | command >> 7 << position | below


class SpiPort:
    """One chip on a bus. `cs` is a Pin, or an output of a `Decoder`.

    `readable=False` is for a board with no MISO. `guard(duration_us)`, if set, is called before the
    bus is used, and may wait until that much time is clear of VSYNC; `hz` is the bus's clock,
    for working that time out. `burst=False` gives each register a transfer of its own.

    The read bit is at `read_bit_position` of the command, and the address fills the other bits.
    `lead_byte` goes before every command. With `late_read`, one idle byte follows a read's.
    """

    # Class defaults cost no memory on a board with 72 of these.
    burst = readable = True
    write_flag = 0
    layout: "Layout | None" = None  # those three settings, unless all are as first assumed
    # Its `carry(port, burst, read)` may make each transfer in our place. If it `takes_runs`, it is
    # given all the registers of a run together, even without `burst`.
    carrier: "Any" = None
    guard: "Callable[[int], None] | None" = None

    def __init__(
        self,
        spi: "SPI",
        cs: "Any",
        *,
        cs_active_high: bool,
        read_bit: int = 1,
        read_bit_position: int = 7,
        lead_byte: "int | None" = None,
        late_read: bool = False,
        spi_mode: int = 0,
        lsb_first: bool = False,
        readable: bool = True,
        burst: bool = True,
        hz: int = 8_000_000,
    ) -> None:
        check_range("SPI hz", hz, 100_000, 10_000_000)
        # The SPI unit divides 48 MHz by an even number.
        self._divider = -(-24_000_000 // hz)
        self.spi = spi
        self.cs = cs
        if not readable:
            self.readable = False
        if not burst:
            self.burst = False
        layout = (read_bit_position, lead_byte, late_read)
        if layout != (7, None, False):
            check_range("read_bit_position", read_bit_position, 0, 7)
            check_range("lead_byte", lead_byte or 0, 0, 255)
            self.layout = _shared.setdefault(layout, layout)
        self.set_frame(cs_active_high, read_bit, spi_mode, lsb_first)

    def set_frame(
        self, cs_active_high: bool, read_bit: int, spi_mode: int, lsb_first: bool
    ) -> None:
        if read_bit not in (0, 1) or spi_mode not in (0, 1, 2, 3):
            raise ValueError("read_bit must be 0 or 1, and spi_mode 0-3")
        frame = (cs_active_high, read_bit, spi_mode, lsb_first)
        self.frame: Frame = _shared.setdefault(frame, frame)
        if self.write_flag or not read_bit:
            self.write_flag = 0 if read_bit else 0x80
        # In modes 0 and 2 the SPI unit idles for up to two clocks after each byte.
        self.byte_ns = self._divider * (1000 if spi_mode & 1 else 1250) // 3 + 1
        # A decoder's enable has one polarity, whatever its outputs have.
        self._active = cs_active_high and not self.is_decoded()
        self.cs.init(Pin.OUT, value=not self._active)
        _bus_modes.setdefault(self.spi, -1)  # here, so that a transfer need not allocate

    @property
    def key(self) -> int:
        """Tells a carrier's ports apart. A list finds a number far sooner than an object."""
        return id(self)

    def is_decoded(self) -> bool:
        return hasattr(self.cs, "decoder")

    def header(self, address: int, read: bool) -> bytes:
        """All that goes before the first data byte, less any reversal of bits. Allocates."""
        result = bytearray(3)
        return bytes(result[: self.put_header(result, address | self.write_flag ^ read << 7, read)])

    def put_header(self, result: bytearray, command: int, read: bool) -> int:
        """The same from a burst's first byte, into three bytes of room; returns the count."""
        if not self.layout:
            result[0] = command
            return 1
        position, lead_byte, late_read = self.layout
        size = 1 if lead_byte is None else 2
        result[0] = lead_byte or 0
        result[size - 1] = _move_flag(command, position)
        result[size] = 0
        return size + (read and late_read)

    def reserve(self, transfers: int, size: int, more_us: int = 0) -> None:
        """Put the bus in this chip's mode, and wait for `guard`."""
        mode = self.frame[2]
        if _bus_modes[self.spi] != mode:
            _bus_modes[self.spi] = mode
            self.spi.init(polarity=mode >> 1, phase=mode & 1)
        if self.guard:
            if self.layout:
                more_us += transfers * _LAYOUT_US
                size += 2 * transfers
            self.guard(transfers * _TRANSFER_US + size * self.byte_ns // 1000 + more_us)

    def reserve_blocks(self, blocks: int, size: int) -> None:
        """Reserve for blocks of registers, `size` bytes in all, that must latch at one VSYNC."""
        if self.burst:
            self.reserve(blocks, size)
        else:
            each_us = _NEXT_DECODED_US if self.is_decoded() else _NEXT_US
            if self.layout:
                self.reserve(blocks, 4 * size, size * (each_us + _LAYOUT_US))
            else:
                self.reserve(blocks, 2 * size, size * each_us)

    def write(self, address: int, value: int) -> None:
        _pair[0] = address | self.write_flag
        _pair[1] = value
        self.reserve(1, 2)
        self._exchange(_pair, False)

    def read(self, address: int) -> int:
        _pair[1] = 0  # what gets written if `read_bit` is wrong
        self.read_into(address, _pair)
        return _pair[1]

    def write_from(self, address: int, burst: "Buffer") -> None:
        """Send `burst`, whose first byte is overwritten with the command."""
        burst[0] = address | self.write_flag
        self._transfer(burst, False)

    def read_into(self, address: int, burst: "Buffer") -> None:
        """Fill `burst`, from its second byte."""
        if not self.readable:
            raise ValueError("the bus has no MISO, so registers cannot be read")
        burst[0] = address | self.write_flag ^ 0x80
        self._transfer(burst, True)

    def echoes(self, address: int) -> bool:
        """Whether a scratch register keeps what is written to it. Leaves it at 0."""
        return all(list(self.echo_checks(address)))

    def echo_checks(self, address: int) -> "Iterator[bool]":
        """As `echoes`, a pattern at a time, for a caller that must not take long at once."""
        for value in (0xA6, 0x59):  # neither is the other shifted, nor a stuck line's answer
            self.write(address, value)
            yield self.read(address) == value
        self.write(address, 0)

    def _transfer(self, burst: "Buffer", read: bool) -> None:
        size = len(burst)
        if self.burst or size == 2:
            self.reserve(1, size)
            if not (self.carrier and self.carrier.carry(self, burst, read)):
                self._clock(burst, read)
            return
        self.reserve_blocks(1, size)
        if getattr(self.carrier, "takes_runs", False) and self.carrier.carry(self, burst, read):
            return
        for i in range(1, size):
            _pair[0] = burst[0] + i - 1
            _pair[1] = burst[i]
            self._exchange(_pair, read)
            burst[i] = _pair[1]

    def _exchange(self, burst: "Buffer", read: bool) -> None:
        if not (self.carrier and self.carrier.carry(self, burst, read)):
            self._clock(burst, read)

    def _clock(self, burst: "Buffer", read: bool) -> None:
        lsb_first = self.frame[3]
        self.cs(self._active)
        if self.layout:
            self._open(self.layout, burst, read)
        if lsb_first:
            spi_kernels.reverse_bits(len(burst), burst)
        if read:
            self.spi.write_readinto(burst, burst)
        else:
            self.spi.write(burst)
        self.cs(not self._active)
        if lsb_first:
            spi_kernels.reverse_bits(len(burst), burst)

    def _open(self, layout: "Layout", burst: "Buffer", read: bool) -> None:
        """Send all of the header but its last byte, which takes the command's place in `burst`."""
        position, lead_byte, late_read = layout
        burst[0] = _move_flag(burst[0], position)
        if lead_byte is not None:
            self._send_byte(lead_byte)
        if read and late_read:
            self._send_byte(burst[0])
            burst[0] = 0

    def _send_byte(self, value: int) -> None:
        _single[0] = value
        if self.frame[3]:
            spi_kernels.reverse_bits(1, _single)
        self.spi.write(_single)
