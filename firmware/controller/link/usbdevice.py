"""Takes the USB serial port over from MicroPython, whose stdin moves one byte at a time.

The PC sees the same device. Stdout and the REPL no longer reach it, until a reset.
The callbacks run from the scheduler, at any bytecode and perhaps with the heap locked, so they
only note in `STATE` what has happened.
"""

from array import array
from time import ticks_diff, ticks_ms

import micropython
from machine import USBDevice, mem32
from micropython import const
from uctypes import bytearray_at

from rp2040 import USB_SOF_RD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PACKET = const(64)
OUT = const(0x02)  # the endpoints of MicroPython's own descriptors
_IN = const(0x82)

# The words of `STATE`
NEWS = const(0)  # something has happened since the port was last served
OPEN = const(1)  # the host has configured the device
ARMED = const(2)  # a transfer from the host is under way
COUNT = const(3)  # the bytes that it brought, or UNKNOWN until it has ended
BASE = const(4)  # where in the ring it began
LIMIT = const(5)  # and where it must end
STALLED = const(6)  # a frame has found it ended, and the callback yet to run
RING = const(7)  # the addresses of the ring,
DECODER = const(8)  # of its decoder's state,
INBOX = const(9)  # and of the inbox's
LAST_PLACE = const(10)  # in the ring, at which a packet may begin
_SENDING = const(11)
_WINDOW = const(12)  # the address of `_window` itself
UNKNOWN = const(0x10000)

# The words of a bytearray's header. A transfer takes a whole buffer object, and a slice of one
# would be allocated, so `_window` is pointed at each place in turn.
_LENGTH = const(2)
_ITEMS = const(3)

_ASLEEP_MS = const(50)  # a device counts as suspended after 3 ms, but a bus reset lasts up to 50
_SETUP_STAGE = const(1)
_CLASS_REQUEST = const(0x21)
_SET_LINE_CODING = const(0x20)
_GET_LINE_CODING = const(0x21)

_device: "Any" = None  # merely making it turns the REPL's port off
_window = bytearray_at(0, 0)
STATE: "Any" = array("i", [0] * _WINDOW + [id(_window)])
_line_coding = bytearray(b"\x00\xc2\x01\x00\x00\x00\x08")  # 115200 8N1: kept for the host alone


class UsbSerial:
    """The port, and its sending half. Once made, it allocates nothing."""

    def __init__(self) -> None:
        global _device
        # A reply that ended in a full packet would wait in the PC's driver for the next one.
        self._packet = bytearray(PACKET - 1)
        self._frame_number = -1
        self._frame_ms = 0
        self._seen_host = self._asleep = False
        _device = USBDevice()
        _device.active(False)  # in case a boot.py has set up a device of its own
        _device.builtin_driver = _device.BUILTIN_NONE
        same = _device.BUILTIN_DEFAULT
        _device.config(
            same.desc_dev, same.desc_cfg, None, _on_open, _on_reset, _on_request, _on_transfer
        )
        _device.active(True)

    def send(self, data: "bytes | bytearray", first: int, stop: int) -> int:
        """Send what can go without waiting, from index `first`; return how much."""
        if STATE[_SENDING] or not STATE[OPEN]:
            return 0
        count = min(PACKET - 1, stop - first)
        _send(count, self._packet, data, first)
        return count

    def is_sent(self) -> bool:
        return not STATE[_SENDING]

    def asleep(self) -> bool:
        """Whether there has been a host, and it has now suspended the bus. Ask every second.

        A host that is awake starts a numbered USB frame each millisecond. A cable that is out looks
        like a host that sleeps. A charger is no host, and so never sleeps.
        """
        number, now = mem32[USB_SOF_RD], ticks_ms()
        if number != self._frame_number or not self._seen_host:
            self._frame_number, self._frame_ms, self._asleep = number, now, False
            self._seen_host = self._seen_host or bool(STATE[OPEN])
        elif ticks_diff(now, self._frame_ms) > _ASLEEP_MS:
            self._asleep = True
        return self._asleep


@micropython.viper
def start(endpoint: int, address: int, size: int):
    """Start a transfer. In viper, so that no callback can come between the check and the call."""
    state = ptr32(STATE)
    if state[OPEN]:
        header = ptr32(state[_WINDOW])
        header[_LENGTH] = size
        header[_ITEMS] = address
        state[ARMED if endpoint == OUT else _SENDING] = 1
        _device.submit_xfer(endpoint, _window)


@micropython.viper
def _send(count: int, packet: ptr8, data: ptr8, first: int):
    for at in range(count):
        packet[at] = data[first + at]
    start(_IN, uint(packet), count)


@micropython.viper
def _on_transfer(endpoint: int, _result: int, count: int):
    state = ptr32(STATE)
    if endpoint == OUT:
        state[COUNT] = count
        state[ARMED] = 0
    else:
        state[_SENDING] = 0
    state[NEWS] = 1


def _on_open(_descriptors: object) -> None:
    STATE[OPEN] = STATE[NEWS] = 1


def _on_reset() -> None:
    """The transfers that were under way are gone."""
    STATE[OPEN] = STATE[ARMED] = STATE[_SENDING] = 0


def _on_request(stage: int, request: memoryview) -> "bool | bytearray":
    """DTR and breaks are accepted and ignored: some programs read without ever raising DTR."""
    if stage != _SETUP_STAGE:
        return True
    if request[0] & 0x7F != _CLASS_REQUEST:
        return False
    return _line_coding if _SET_LINE_CODING <= request[1] <= _GET_LINE_CODING else True
