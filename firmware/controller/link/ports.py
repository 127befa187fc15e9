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

    def watch(self) -> int:
        """Note new bytes, or pass on a pause. Does not allocate."""
        end = self.wire.end()
        if end != self.end:
            self.end = end
            self._heard_us = ticks_us()
            self.active = True
        elif self.active and ticks_diff(ticks_us(), self._heard_us) >= _PAUSE_US:
            self.active = not self.decoder.pause(end, self.steps)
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
        self._usb_wire = UsbWire(_ring_size(frame + 64))
        self.uart = Port(UartWire(device, unit, size), self.inbox, stats)
        self.usb = Port(self._usb_wire, self.inbox, stats)
        self.resynchronise()

    def resynchronise(self) -> None:
        """Bytes may have gone by unseen, so what comes next may be the middle of a frame."""
        self.uart.decoder.lose()
        self.uart.active = True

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
        wire = self._usb_wire
        if wire.fill(len(wire.ring) - 1 - port.decoder.backlog(port.end)):
            port.watch()
        elif not port.active:
            return result
        elif not port.decoder.can_take(port.end):
            return port.watch() | result
        port.decoder.feed(port.end, port.steps)
        return WORKED
