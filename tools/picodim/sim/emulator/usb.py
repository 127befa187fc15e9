"""The PC's end of the USB serial port."""

from collections import deque
from typing import Any

from rp2040py.usb.cdc import USBCDC

from picodim.sim.board import USB_PACKET_S, VirtualBoard

_IDLE_S = 0.001
_DEBOUNCE_S = 0.1  # from a device's attaching to its reset: USB 2.0, 7.1.7.3
_PUSH_S = 0.000_02  # rp2040py's own delay in handing a packet over

_SOF_WRITE = 0x44
_SIE_CTRL, _PULL_UP = 0x4C, 1 << 16
_SUSPENDED, _RESUMED = 1 << 4, 1 << 11  # in SIE_STATUS
_BUFF_STATUS = 0x58
_BUFFER_CONTROLS = 0x80  # in the controller's RAM: IN then OUT for each endpoint
_FULL_AND_AVAILABLE = 0x8400


class UsbHost:
    """Sends a packet only when the board asks for one, and takes none while `usb_reading` is False.

    rp2040py's host takes every packet. To refuse one, this withdraws its completion before the
    CPU has seen it, and later offers the same buffer again. It adds what rp2040py leaves out: it
    enumerates the board each time that its pull-up appears, and counts the bus's frames, which
    stop while `usb_suspended` is True.
    """

    def __init__(self, board: VirtualBoard, mcu: Any, waiting: deque[bytes]) -> None:
        self.cdc: Any = USBCDC(mcu.usb_ctrl)
        self.cdc.on_serial_data = self._take
        self.enumerations = 0
        self._board = board
        self._mcu = mcu
        self._controller = mcu.usb_ctrl
        self._controller.on_usb_enabled = None
        self._serve_read = self._controller.on_endpoint_read
        self._controller.on_endpoint_read = self._on_read
        self._reaction_us = self._controller.host_reaction_microseconds
        self._waiting = waiting
        self._refused = self._suspended = self._attached = self._sending = False
        self._reset_due: float | None = None
        self._tick()

    def replug(self) -> None:
        """Reset the bus and enumerate the board again, as plugging it back in does."""
        self._attached = False

    def wake(self) -> None:
        """There may be a packet to send."""
        if self._waiting and not self._sending:
            self._sending = True
            self._board.call_later(USB_PACKET_S - _PUSH_S, self._send)

    def _on_read(self, endpoint: int, size: int) -> None:
        self._serve_read(endpoint, size)
        self.wake()

    def _send(self) -> None:
        cdc, self._sending = self.cdc, False
        if self._waiting and cdc.dtr and cdc._parked_out_reads and not self._suspended:
            for byte in self._waiting.popleft():
                cdc.send_serial_byte(byte)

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

    def _follow_pull_up(self) -> None:
        attached = bool(self._controller.read_uint32(_SIE_CTRL) & _PULL_UP)
        if attached != self._attached:
            self._attached, self._refused = attached, False
            self._reset_due = self._board.now + _DEBOUNCE_S if attached else None
            self.cdc._on_controller_reset()
        if self._reset_due is not None and self._board.now >= self._reset_due:
            self._reset_due = None
            self.enumerations += 1
            self._controller.reset_device()

    def _tick(self) -> None:
        cdc = self.cdc
        self._follow_pull_up()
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
        self.wake()
        self._board.call_later(_IDLE_S, self._tick)
