"""The PC's end of the USB serial port."""

from collections import deque
from typing import Any

from rp2040py.usb.cdc import USBCDC

from picodim.sim.board import VirtualBoard

_PACKET_S = 0.000_05
_IDLE_S = 0.001
_PACKET_BYTES = 64

_BUFF_STATUS = 0x58
_BUFFER_CONTROLS = 0x80  # in the controller's RAM: IN then OUT for each endpoint
_FULL_AND_AVAILABLE = 0x8400


class UsbHost:
    """Sends only while the board has room, and takes nothing while `usb_reading` is False.

    rp2040py's host takes every packet. To refuse one, this withdraws its completion before the
    CPU has seen it, and later offers the same buffer again.
    """

    def __init__(self, board: VirtualBoard, mcu: Any, waiting: deque[int]) -> None:
        self.cdc: Any = USBCDC(mcu.usb_ctrl)
        self.cdc.on_serial_data = self._take
        self._board = board
        self._mcu = mcu
        self._controller = mcu.usb_ctrl
        self._reaction_us = self._controller.host_reaction_microseconds
        self._waiting = waiting
        self._refused = False
        self._pump()

    def _take(self, packet: bytes | bytearray) -> None:
        if self._controller.host_reaction_microseconds:
            self._board.output["usb"].extend(packet)
        else:
            self._controller.write_uint32_atomic(_BUFF_STATUS, 1 << 2 * self.cdc._in_endpoint, 0)
            self._refused = True

    def _offer_again(self) -> None:
        at = _BUFFER_CONTROLS + 8 * self.cdc._in_endpoint
        memory = self._mcu.usb_dpram
        control = int.from_bytes(memory[at : at + 4], "little") | _FULL_AND_AVAILABLE
        memory[at : at + 4] = control.to_bytes(4, "little")
        self._controller.dpram_updated(at, control)

    def _pump(self) -> None:
        cdc, waiting = self.cdc, self._waiting
        refusing = cdc.dtr and not self._board.usb_reading
        self._controller.host_reaction_microseconds = 0 if refusing else self._reaction_us
        if self._refused and not refusing:
            self._refused = False
            if cdc._in_endpoint > 0:  # or else a reset has emptied the buffer
                self._offer_again()
        while waiting and cdc.dtr and cdc.tx_fifo.item_count < _PACKET_BYTES:
            cdc.send_serial_byte(waiting.popleft())
        self._board.call_later(_PACKET_S if waiting else _IDLE_S, self._pump)
