"""Joins rp2040py's pins, buses and serial ports to the circuit."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Self

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.reset_cause import ResetCause
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.image import build_uf2, flash_contents
from picodim.image.filesystem import read_files
from picodim.image.runtime import read_runtime
from picodim.image.uf2 import FLASH_ADDRESS
from picodim.sim.board import ADC_GPIOS, ADC_VOLTS, VirtualBoard
from picodim.sim.emulator.i2c import I2cWire
from picodim.sim.emulator.spi import SpiWire
from picodim.sim.emulator.usb import UsbHost

_PWM_BASE = 0x4005_0000
_PWM_FUNCTION = 4
_SPI_RECEIVER = 2  # of PIO0
_LEVELS = {0: False, 1: True}  # rp2040py's other pin states are kinds of input
_ROM_JUMP_MAGIC = 0xB007_C0D3  # in scratch register 4, with a stack and an address in 6 and 7


class EmulatedBoard(VirtualBoard):
    backend = "rp2040"

    @classmethod
    def build(
        cls, board: CompiledBoard, runtime: Path, files: dict[str, bytes], circuit: CompiledBoard
    ) -> Self:
        return cls(build_uf2(board, runtime, files), runtime, circuit)

    def __init__(self, uf2: bytes, runtime: Path, circuit: CompiledBoard) -> None:
        """`runtime` only says where the filesystem lies: all that runs comes from `uf2`."""
        _, info = read_runtime(runtime)
        start = info.filesystem_address - FLASH_ADDRESS
        self.filesystem = slice(start, start + info.filesystem_bytes)
        self.resets = 0
        self._simulator: Any = Simulator()
        self.mcu = mcu = self._simulator.rp2040
        self._clock = mcu.clock
        self._spare_alarms: list[tuple[Any, list[Callable[[], None]]]] = []
        mcu.logger = ConsoleLogger(LogLevel.ERROR, False)
        mcu.load_bootrom(BOOTROM_B1)
        for address, payload in flash_contents(uf2).items():
            mcu.flash[address - FLASH_ADDRESS : address - FLASH_ADDRESS + len(payload)] = payload
        spi_input = circuit.get("input")
        self._spi_input_gpios = (spi_input["sck"], spi_input["cs"]) if spi_input else ()
        self._last_edge = 0.0, 0  # its time, and the cycles that the receiver had run
        super().__init__(circuit)
        self._wire_circuit()
        self._uart = mcu.uart[circuit["console"]["uart"]]
        self._uart.on_byte = self.output["uart"].append
        self.usb_host = UsbHost(self, mcu, self._usb_input)
        self.cdc = self.usb_host.cdc
        mcu.watchdog.on_watchdog_trigger = partial(self._reset, ResetCause.WATCHDOG)
        mcu.on_break = self._halted
        mcu.core.pc = FLASH_ADDRESS

    def _wire_circuit(self) -> None:
        for gpio in self.circuit.watched:
            self.mcu.gpio[gpio].add_listener(partial(self._pin_changed, gpio))
        for spec in self.board["spi"].values():
            SpiWire(self.circuit, self.mcu, spec["id"])
        for bus in self.board["i2c"].values():
            if bus["acknowledge"] and bus["id"] is not None:
                I2cWire(self, self.mcu, bus["id"])

    @property
    def now(self) -> float:
        return float(self._clock.nanos) / 1e9

    def level(self, gpio: int) -> bool | None:
        return _LEVELS.get(self.mcu.gpio[gpio].value)

    def pwm(self, gpio: int) -> tuple[float, float] | None:
        if self.mcu.gpio[gpio].function_select != _PWM_FUNCTION:
            return None
        base = _PWM_BASE + 20 * (gpio >> 1 & 7)
        control, divider, _, compare, top = map(self.mcu.read_uint32, range(base, base + 20, 4))
        if not control & 1:
            return 0.0, 0.0
        high = compare >> 16 * (gpio & 1) & 0xFFFF
        return self.mcu.clk_sys * 16 / (divider or 4096) / (top + 1), min(1.0, high / (top + 1))

    def drive(self, gpio: int, level: bool | None) -> None:
        if gpio in self._spi_input_gpios:
            self._catch_up_receiver()
        if level is None:
            self.mcu.gpio[gpio].release_input()
        else:
            self.mcu.gpio[gpio].set_input_value(level)

    def _catch_up_receiver(self) -> None:
        """rp2040py gives a state machine one instruction for each of the CPU's, however long that
        takes. At 8 MHz it would lose bits, so it gets the cycles that it is owed, and no more."""
        machine = self.mcu.pio[0].machines[_SPI_RECEIVER]
        now, (edge_s, cycles) = self.now, self._last_edge
        cycles += int((now - edge_s) * self.mcu.clk_sys)
        while machine.enabled and not machine.waiting and machine.cycles < cycles:
            machine.step()
        self._last_edge = now, machine.cycles

    def set_analog(self, gpio: int, volts: float) -> None:
        self.mcu.adc.channel_values[ADC_GPIOS.index(gpio)] = round(4095 * volts / ADC_VOLTS)

    def run(self, seconds: float) -> None:
        simulator = self._simulator
        self.call_later(seconds, simulator.stop)
        simulator.stopped = False
        while not simulator.stopped:
            simulator._execute_batch()  # the public `execute` would pace itself by the wall clock

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None:
        """Alarms are reused, since the UART takes one for each byte."""
        alarm, slot = self._spare_alarms.pop() if self._spare_alarms else self._new_alarm()
        slot.append(callback)
        alarm.schedule(seconds * 1e9)

    def _new_alarm(self) -> tuple[Any, list[Callable[[], None]]]:
        slot: list[Callable[[], None]] = []

        def ring() -> None:
            slot.pop()()
            self._spare_alarms.append((alarm, slot))

        alarm = self._clock.create_alarm(ring)
        return alarm, slot

    def power_cycle(self) -> None:
        self._reset(ResetCause.POWER_ON)

    def files(self) -> dict[str, bytes]:
        return read_files(bytes(self.mcu.flash[self.filesystem]))

    def _reset(self, cause: ResetCause) -> None:
        self.resets += 1
        self.mcu.enter_reset(cause=cause)
        for gpio in self.circuit.watched:  # rp2040py tells no listener of a reset
            self.circuit.pin_changed(gpio, None)
        self.mcu.leave_reset()
        magic, _, stack, address = self.mcu.watchdog.scratch_data[4:]
        if magic == _ROM_JUMP_MAGIC:  # how `machine.bootloader` gets there; rp2040py skips this
            self.mcu.core.sp, self.mcu.core.pc = stack, address & ~1

    def _halted(self, _code: int) -> None:
        """The runtime's panic and hard fault handlers end in a breakpoint."""
        raise PicodimError(f"the emulated RP2040 halted at {self.mcu.core.pc:08X}h")

    def _pin_changed(self, gpio: int, state: int, _before: int) -> None:
        self.circuit.pin_changed(gpio, _LEVELS.get(state))

    def _wake_usb(self) -> None:
        self.usb_host.wake()

    def _receive_uart(self, byte: int) -> None:
        self._uart.feed_byte(byte)
