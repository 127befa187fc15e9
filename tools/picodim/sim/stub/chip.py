"""The stand-in RP2040 from one reset to the next, with the few registers that firmware reaches."""

from picodim.sim.stub.channels import BASE as DMA_BASE
from picodim.sim.stub.channels import Channels
from picodim.sim.stub.core import Core, Socket
from picodim.sim.stub.usb import UsbDevice

_SIO_OUT = 0xD000_0010
_SCRATCH = range(0x4005_800C, 0x4005_802C, 4)
_PIO0_CLKDIV = 0x5020_00C8
_PIO0_INSTRUCTIONS = range(0x5020_00D8, 0x5020_0138, 0x18)
_UART_INTERRUPT_MASKS = (0x4003_7038, 0x4003_B038)
_TIMER = 0x4005_4028
_GPIO_CONTROLS = 0x4001_4004
_OVERRIDES = (None, None, False, True)
_PIO1_FLAGS, _PIO1_FORCE = 0x5030_0030, 0x5030_0034
_NVIC_ENABLE, _NVIC_DISABLE, _NVIC_UNPEND = 0xE000_E100, 0xE000_E180, 0xE000_E280
_NVIC_PRIORITIES = 0xE000_E408
_PIO1_LINE = 1 << 9
_USB_FRAME_NUMBER, _USB_ENDPOINT = 0x5011_0048, 0x5010_0094


class Chip(Core):
    def __init__(self, board: Socket) -> None:
        super().__init__(board)
        self.usb = UsbDevice(self)
        self.dma = Channels(self)

    def __getitem__(self, address: int) -> int:
        if address >> 12 == DMA_BASE >> 12:
            return self.dma[address - DMA_BASE]
        if address == _TIMER:
            self.spend(1e-6)
            return self.timer(1_000_000) & 0xFFFF_FFFF
        if address == _USB_ENDPOINT:
            return self.usb.out_control
        if address == _USB_FRAME_NUMBER:
            return self.usb.frame_number()
        if address == _NVIC_PRIORITIES:
            return 0
        if address == _SIO_OUT:
            return self.sio_out
        if address in _SCRATCH:
            return self.board.scratch.get(address, 0)
        raise NotImplementedError(f"the stub has no register to read at {address:08X}h")

    def __setitem__(self, address: int, value: int) -> None:
        if address >> 12 == DMA_BASE >> 12:
            self.dma[address - DMA_BASE] = value
        elif address >> 8 == _GPIO_CONTROLS >> 8:
            gpio = address - _GPIO_CONTROLS >> 3
            self._overrides[gpio] = _OVERRIDES[value >> 8 & 3]
            self.report(1 << gpio)
        elif address >> 29 == 1:
            self.memory.at(address)[:4] = value.to_bytes(4, "little")
        elif address in (_PIO1_FLAGS, _PIO1_FORCE):
            self._pio1_raised = address == _PIO1_FORCE
        elif address in (_NVIC_ENABLE, _NVIC_DISABLE):
            if value & _PIO1_LINE:
                self._pio1_masked = address == _NVIC_DISABLE
                self.spend(0)
        elif address == _SIO_OUT + 4:
            self.set_sio(self.sio_out | value)
        elif address == _SIO_OUT + 8:
            self.set_sio(self.sio_out & ~value)
        elif address == _SIO_OUT + 12:
            self.set_sio(self.sio_out ^ value)
        elif address in _SCRATCH:
            self.board.scratch[address] = value
        elif address in _PIO0_INSTRUCTIONS:
            self.machines[_PIO0_INSTRUCTIONS.index(address)].exec(value)
        elif address == _PIO0_CLKDIV:
            self.machines[0].set_divider(value / 65536)
        elif address not in (*_UART_INTERRUPT_MASKS, _NVIC_UNPEND, _NVIC_PRIORITIES):
            raise NotImplementedError(f"the stub has no register to write at {address:08X}h")
