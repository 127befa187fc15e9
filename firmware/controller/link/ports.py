"""The two ports, each a wire and a decoder, and the pauses that the decoders go by."""

from array import array
from time import ticks_diff, ticks_us

from micropython import const
from uctypes import addressof

from . import intake
from .decoder import Decoder
from .inbox import BUSY, Inbox
from .kernels import AMBIENT, SETTLING, START, STEPS, UNSETTLED, WATCHED
from .protocols import CRC_TABLE, largest_frame
from .uart import UartWire
from .usb import FULL, NO_WRAP, UsbWire, rearm
from .usbdevice import NEWS, STATE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

    from ..stats import Stats
    from .usbdevice import UsbSerial

_PAUSE_US = const(8000)  # seen within 20 ms even by a loop that looks once a period
_QUIET_US = const(20_000)  # longer than any period
_POLL_US = const(1500)  # while a port brings what a frame does not decode
_SMALLEST_RING = const(1024)
_LARGEST_RING = const(8192)
_LONGEST_ON_USB = const(4621)  # RGBW for 1,152 zones; longer ones are decoded in pieces


class Port:
    """Its wire's ring holds a frame of `longest` bytes, and is indexed through `mask`."""

    def __init__(
        self, wire: "UartWire | UsbWire", mask: int, longest: int, inbox: Inbox, stats: "Stats"
    ) -> None:
        self.wire = wire
        self.decoder = Decoder(wire.ring, mask, longest, inbox, stats)
        self.state = self.decoder.state
        self.active = False  # bytes have come since the last pause
        self.heard_us = ticks_us()
        self._inbox = inbox.state

    def watch(self) -> int:
        """Note new bytes, or pass on a pause. Returns how soon to look again. Does not allocate."""
        state, end = self.state, self.wire.end()
        if state[START] == end and not state[UNSETTLED]:  # a pause would change nothing
            state[WATCHED] = end
            self.active = False
            return _QUIET_US
        if end != state[WATCHED]:
            if state[SETTLING]:  # what follows a pause matters more than what is left before
                self.decoder.skip_to(state[WATCHED])
                self.decoder.pause(state[WATCHED], 0)
            state[WATCHED] = end
            self.heard_us = ticks_us()
            self.active = True
            return _PAUSE_US
        if not self.active:
            return _QUIET_US
        left_us = _PAUSE_US - ticks_diff(ticks_us(), self.heard_us)
        if left_us > 0:
            return left_us
        self._inbox[BUSY] = 1
        if self.wire.end() == end:  # or a frame may have gone past it meanwhile
            self.active = not self.decoder.pause(end, state[STEPS])
        self._inbox[BUSY] = 0
        return 0

    def decode(self, most_backlog: int) -> bool:
        """Returns whether it has caught up. It gives up on a backlog of over `most_backlog`."""
        self._inbox[BUSY] = 1
        end = self.wire.end()
        finished = self.decoder.feed(end, self.state[STEPS])
        if not finished and self.decoder.backlog(end) > most_backlog:
            self.decoder.skip_to(end)
        self._inbox[BUSY] = 0
        return finished


class Link:
    """Frames from either port land in `inbox`; text stays with each port's decoder.

    `unread_us` is how long the UART's ring may go unread. `state` is for `intake.take_in`.
    """

    def __init__(
        self,
        uart: "tuple[UART, int, int]",
        usb: "UsbSerial",
        zones: int,
        stats: "Stats",
        unread_us: int = 15_000,
    ) -> None:
        device, unit, self.baud = uart
        self.inbox = inbox = Inbox(zones)
        self.stirred = False  # a decoder may have something for the console
        unread = self.baud // 1000 * unread_us // 10_000
        size = _SMALLEST_RING
        while size <= min(largest_frame(zones, 4) + unread, _LARGEST_RING - 1):
            size *= 2
        self._most_backlog = max(size - unread, largest_frame(zones, 3))  # then DMA laps it
        uart_wire = UartWire(device, unit, size)
        self.uart = Port(uart_wire, size - 1, min(self._most_backlog, size - 1), inbox, stats)
        self.uart.decoder.lose()  # a sender may be halfway through a frame
        self.uart.active = True
        longest = max(
            _SMALLEST_RING, largest_frame(zones, 2), min(largest_frame(zones, 4), _LONGEST_ON_USB)
        )
        usb_wire = UsbWire(usb, longest)
        self.usb = Port(usb_wire, NO_WRAP, longest, inbox, stats)
        usb_wire.attach(self.usb.state, inbox.state)
        self.host_sleeps = usb_wire.asleep
        self.state = array("i", bytes(4 * intake.LINK_WORDS))
        self.state[intake.UART_END] = uart_wire.end_register
        for word, buffer in (
            (intake.UART_DECODER, self.uart.state),
            (intake.UART_RING, uart_wire.ring),
            (intake.USB_STATE, STATE),
            (intake.CRC_TABLE, CRC_TABLE),
            (intake.INBOX, inbox.state),
            (intake.PAYLOADS, inbox.payloads),
            (intake.COUNTS, stats.counts),
        ):
            self.state[word] = addressof(buffer)

    def resynchronise(self) -> None:
        """After a stall: if bytes came meanwhile, DMA may have lapped the ring."""
        port = self.uart
        if port.wire.end() != port.state[WATCHED]:
            self.inbox.state[BUSY] = 1
            port.decoder.lose()
            self.inbox.state[BUSY] = 0
            port.watch()

    def listen(self, usb_news: int) -> int:
        """Between frames: decode what a frame has left. Returns how long there is no need to call
        again, unless USB has NEWS: then call `usb.rearm`, and this too unless it gives STEADY.
        Call it with the heap locked, and with what `usb.rearm` last gave."""
        rest_us = self._serve(self.uart, self._most_backlog)
        port = self.usb
        if STATE[NEWS]:
            usb_news = rearm(STATE) or usb_news
        if usb_news == FULL:  # the host is being made to wait, which is no pause
            port.heard_us = ticks_us()
            port.state[UNSETTLED] = 1
        elif not (usb_news or port.active):
            return rest_us
        usb_us = self._serve(port, NO_WRAP)
        return usb_us if usb_us < rest_us else rest_us

    def _serve(self, port: Port, most_backlog: int) -> int:
        rest_us = port.watch()
        if port.state[UNSETTLED] or port.state[AMBIENT] or not rest_us:
            self.stirred = True
            if not port.decode(most_backlog):
                return 0
            if rest_us > _POLL_US:
                return _POLL_US
        return rest_us
