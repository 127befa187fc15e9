"""The two ports, each a wire and a decoder, and the pauses that the decoders go by."""

from time import ticks_diff, ticks_us

from micropython import const

from ..jobs import IDLE, WORKED
from .decoder import Decoder
from .inbox import Inbox
from .protocols import largest_frame
from .uart import UartWire
from .usb import UsbWire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

    from ..stats import Stats

_PAUSE_US = const(8000)  # seen within 20 ms even by a loop that looks once a period
_UNREAD_MS = const(15)  # the longest period, and a little
_NOISE_BYTES = const(128)  # read from USB at once, so that the pause after noise is reached soon


def _ring_size(least: int) -> int:
    size = 256
    while size <= least:
        size *= 2
    return size


class Port:
    def __init__(self, wire: "UartWire | UsbWire", inbox: Inbox, stats: "Stats") -> None:
        self.wire = wire
        self.decoder = Decoder(wire.ring, inbox, stats)
        self.active = False  # bytes have come since the last pause
        self.steps = 3 + 256 // (inbox.zones + 32)  # keeps one call to about a millisecond
        self.end = 0  # of what `watch` has seen
        self._heard_us = ticks_us()
        self._settling = False  # the decoder is still working towards a pause

    def watch(self) -> int:
        """Note new bytes, or pass on a pause. Does not allocate."""
        end = self.wire.end()
        if end != self.end:
            if self._settling:  # what follows a pause matters more than what is left before it
                self._settling = False
                self.decoder.skip_to(self.end)
                self.decoder.pause(self.end, 0)
            self.end = end
            self._heard_us = ticks_us()
            self.active = True
        elif self.active and ticks_diff(ticks_us(), self._heard_us) >= _PAUSE_US:
            self.active = self._settling = not self.decoder.pause(end, self.steps)
            return WORKED
        return IDLE


class Link:
    """Frames from either port land in `inbox`; text stays with each port's decoder."""

    def __init__(self, uart: "tuple[UART, int, int]", zones: int, stats: "Stats") -> None:
        device, unit, self.baud = uart
        self.inbox = Inbox(zones)
        frame = largest_frame(zones)
        unread = self.baud * _UNREAD_MS // 10_000
        size = _ring_size(frame + unread)
        self._most_backlog = size - unread
        self._usb_wire = UsbWire(_ring_size(frame + _NOISE_BYTES))
        self.uart = Port(UartWire(device, unit, size), self.inbox, stats)
        self.usb = Port(self._usb_wire, self.inbox, stats)
        self.uart.decoder.lose()  # a sender may be halfway through a frame
        self.uart.active = True

    def resynchronise(self) -> None:
        """After a stall: if bytes came meanwhile, DMA may have lapped the ring."""
        port = self.uart
        if port.wire.end() != port.end:
            port.decoder.lose()
            port.watch()

    def receive(self) -> None:
        """Frame path: decode what the UART has brought."""
        port = self.uart
        port.watch()
        decoder = port.decoder
        if (
            not decoder.feed(port.end, port.steps)
            and decoder.backlog(port.end) > self._most_backlog
        ):
            decoder.skip_to(port.end)  # before DMA laps it

    def listen(self) -> int:
        """Between frames: time the UART's pauses, and read USB. Does not allocate."""
        result = self.uart.watch()
        port = self.usb
        decoder = port.decoder
        lacks = decoder.lacks(port.end)
        if lacks <= 0:
            decoder.feed(port.end, port.steps)
        elif self._usb_wire.fill(_NOISE_BYTES if decoder.lost else lacks):
            port.watch()
        else:
            return port.watch() | result if port.active else result
        return WORKED
