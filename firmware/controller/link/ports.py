"""The two ports, each a wire and a decoder, and the pauses that the decoders go by."""

from time import ticks_diff, ticks_us

from micropython import const, heap_lock, heap_unlock

from .decoder import Decoder
from .inbox import BUSY, Inbox
from .kernels import AMBIENT, SETTLING, START, STEPS, UNSETTLED
from .protocols import largest_frame
from .uart import UartWire
from .usb import UsbWire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

    from ..stats import Stats

_PAUSE_US = const(8000)  # seen within 20 ms even by a loop that looks once a period
_QUIET_US = const(20_000)  # longer than any period
_POLL_US = const(1500)  # while the UART brings what a frame does not decode
_SMALLEST_RING = const(1024)
_LARGEST_RING = const(8192)
_NOISE_BYTES = const(128)  # read from USB at once, so that the pause after noise is reached soon


class Port:
    def __init__(self, wire: "UartWire | UsbWire", inbox: Inbox, stats: "Stats") -> None:
        self.wire = wire
        self.decoder = Decoder(wire.ring, inbox, stats)
        self.state = self.decoder.state
        self.active = False  # bytes have come since the last pause
        self.end = 0  # of what `watch` has seen
        self._inbox = inbox.state
        self._heard_us = ticks_us()

    def watch(self) -> int:
        """Note new bytes, or pass on a pause. Returns how soon to look again. Does not allocate."""
        end = self.wire.end()
        if end != self.end:
            if self.state[SETTLING]:  # what follows a pause matters more than what is left before
                self.decoder.skip_to(self.end)
                self.decoder.pause(self.end, 0)
            self.end = end
            self._heard_us = ticks_us()
            self.active = True
            return _PAUSE_US
        if not self.active:
            return _QUIET_US
        if self.state[START] == end and not self.state[UNSETTLED]:  # a pause would change nothing
            self.active = False
            return _QUIET_US
        left_us = _PAUSE_US - ticks_diff(ticks_us(), self._heard_us)
        if left_us > 0:
            return left_us
        self._inbox[BUSY] = 1
        if self.wire.end() == end:  # or a frame may have gone past it meanwhile
            self.active = not self.decoder.pause(end, self.state[STEPS])
        self._inbox[BUSY] = 0
        return 0


class Link:
    """Frames from either port land in `inbox`; text stays with each port's decoder.

    `unread_us` is how long the UART's ring may go unread.
    """

    def __init__(
        self, uart: "tuple[UART, int, int]", zones: int, stats: "Stats", unread_us: int = 15_000
    ) -> None:
        device, unit, self.baud = uart
        self.inbox = Inbox(zones)
        self.stirred = False  # a decoder may have something for the console
        unread = self.baud // 1000 * unread_us // 10_000
        size = _SMALLEST_RING
        while size <= min(largest_frame(zones, 4) + unread, _LARGEST_RING - 1):
            size *= 2
        self._most_backlog = max(size - unread, largest_frame(zones, 3))
        self._usb_wire = UsbWire(256)
        self.usb_input = self._usb_wire.ready  # with 0, it gives something if a byte waits
        self.uart = Port(UartWire(device, unit, size), self.inbox, stats)
        self.usb = Port(self._usb_wire, self.inbox, stats)
        self.usb.decoder.longest = largest_frame(zones, 4)
        self.uart.decoder.lose()  # a sender may be halfway through a frame
        self.uart.active = True

    def resynchronise(self) -> None:
        """After a stall: if bytes came meanwhile, DMA may have lapped the ring."""
        port = self.uart
        if port.wire.end() != port.end:
            self.inbox.state[BUSY] = 1
            port.decoder.lose()
            self.inbox.state[BUSY] = 0
            port.watch()

    def listen(self) -> int:
        """Between frames: decode what a frame has left, and USB. Returns how long there is no
        need to call again, unless an interrupt comes. Call it with the heap locked."""
        port = self.uart
        rest_us = port.watch()
        if port.state[UNSETTLED] or port.state[AMBIENT] or not rest_us:
            if not self.decode_uart():
                rest_us = 0
            elif rest_us > _POLL_US:
                rest_us = _POLL_US
        if self.usb.active or any(self.usb_input(0)):
            usb_us = self._decode_usb()
            return usb_us if usb_us < rest_us else rest_us
        return rest_us

    def decode_uart(self) -> bool:
        """Returns whether it has caught up."""
        port = self.uart
        self.stirred = True
        self.inbox.state[BUSY] = 1
        end = port.wire.end()
        finished = port.decoder.feed(end, port.state[STEPS])
        if not finished and port.decoder.backlog(end) > self._most_backlog:
            port.decoder.skip_to(end)  # before DMA laps it
        self.inbox.state[BUSY] = 0
        return finished

    def _decode_usb(self) -> int:
        port, wire = self.usb, self._usb_wire
        decoder = port.decoder
        self.stirred = True
        lacks = decoder.lacks(port.end)
        if lacks <= 0:
            self.inbox.state[BUSY] = 1
            decoder.feed(port.end, port.state[STEPS])
            self.inbox.state[BUSY] = 0
            return 0
        room = len(wire.ring) - 1 - decoder.backlog(port.end)
        if not room:
            self._enlarge_usb_ring()
            return 0
        if decoder.lost:
            lacks = _NOISE_BYTES
        came = wire.fill(lacks if lacks < room else room)
        rest_us = port.watch()
        return 0 if came else rest_us

    def _enlarge_usb_ring(self) -> None:
        """It starts small, because large panels have little heap and mostly use the UART."""
        port, wire = self.usb, self._usb_wire
        heap_unlock()
        try:
            ring = bytearray(2 * len(wire.ring))
        except MemoryError:
            port.decoder.skip_to(port.end)
            return
        finally:
            heap_lock()
        port.end = port.decoder.move_to(ring, port.end)
        wire.move_to(ring, port.end)
