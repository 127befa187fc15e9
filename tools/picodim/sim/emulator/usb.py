"""The PC's end of the USB serial port."""

from collections import deque
from typing import Any

from rp2040py.usb.cdc import USBCDC

from picodim.sim.board import VirtualBoard

_PACKET_S = 0.000_05
_IDLE_S = 0.001
_PACKET_BYTES = 64

_SOF_WRITE = 0x44
_SUSPENDED, _RESUMED = 1 << 4, 1 << 11  # in SIE_STATUS
_BUFF_STATUS = 0x58
_BUFFER_CONTROLS = 0x80  # in the controller's RAM: IN then OUT for each endpoint
_FULL_AND_AVAILABLE = 0x8400


class UsbHost:
    """Sends only while the board has room, and takes nothing while `usb_reading` is False.

    rp2040py's host takes every packet. To refuse one, this withdraws its completion before the
    CPU has seen it, and later offers the same buffer again. It also counts the bus's frames, which
    rp2040py does not, and stops them while `usb_suspended` is True.
    """

    def __init__(self, board: VirtualBoard, mcu: Any, waiting: deque[int]) -> None:
        self.cdc: Any = USBCDC(mcu.usb_ctrl)
        self.cdc.on_serial_data = self._take
        self._board = board
        self._mcu = mcu
        self._controller = mcu.usb_ctrl
        self._reaction_us = self._controller.host_reaction_microseconds
        self._waiting = waiting
        self._refused = self._suspended = False
        self._pump()

    def _take(self, packet: bytes | bytearray) -> None:
        if self._controller.host_reaction_microseconds:
            self._board.output["usb"].extend(packet)
        else:
            self._controller.write_uint32_atomic(_BUFF_STATUS, 1 << 2 * self.cdc._in_endpoint, 0)
            self._refused = True
            self._board.call_later(0, self._mark_waiting)

    def _offer_again(self) -> None:
        self._controller.dpram_updated(*self._mark_waiting())

    def _mark_waiting(self) -> Any:
        """Show the buffer as not yet taken. Returns its control word's place and value."""
        at = _BUFFER_CONTROLS + 8 * self.cdc._in_endpoint
        memory = self._mcu.usb_dpram
        control = int.from_bytes(memory[at : at + 4], "little") | _FULL_AND_AVAILABLE
        memory[at : at + 4] = control.to_bytes(4, "little")
        return at, control

    def _pump(self) -> None:
        cdc, waiting = self.cdc, self._waiting
        if self._board.usb_suspended != self._suspended:
            self._suspended = self._board.usb_suspended
            self._controller._sie_status |= _SUSPENDED if self._suspended else _RESUMED
            self._controller._sie_status_updated()
        if not self._suspended:
            self._controller.write_uint32(_SOF_WRITE, int(self._board.now * 1000) & 0x7FF)
        refusing = self._suspended or (cdc.dtr and not self._board.usb_reading)
        self._controller.host_reaction_microseconds = 0 if refusing else self._reaction_us
        if self._refused and not refusing:
            self._refused = False
            if cdc._in_endpoint > 0:  # or else a reset has emptied the buffer
                self._offer_again()
        while (
            waiting and cdc.dtr and not self._suspended and cdc.tx_fifo.item_count < _PACKET_BYTES
        ):
            cdc.send_serial_byte(waiting.popleft())
        self._board.call_later(_PACKET_S if waiting else _IDLE_S, self._pump)
