"""Stand-ins for the classes of `machine`. Each boot gets subclasses whose `chip` is its own."""

import errno
from collections.abc import Callable
from typing import Any, ClassVar

from picodim.board.schema.costs import i2c_bit_us, real_spi_hz, spi_byte_clocks
from picodim.link.frames import uart_s
from picodim.sim.board import ADC_GPIOS, ADC_VOLTS
from picodim.sim.stub.chip import Chip

_CALL_S = 5e-6
_LED_GPIO = 25


class Peripheral:
    chip: ClassVar[Chip]


class Pin(Peripheral):
    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    ALT_PIO0 = 6

    def __init__(
        self, gpio: int, mode: int | None = None, pull: int | None = None, **more: Any
    ) -> None:
        gpio = _LED_GPIO if gpio == "LED" else gpio  # type: ignore[comparison-overlap]
        if gpio not in self.chip.function:
            raise ValueError("invalid pin")
        self.gpio = gpio
        if mode is not None:
            self.init(mode, pull, **more)

    def init(
        self, mode: int, pull: int | None = None, *, value: object = None, alt: int = ALT_PIO0
    ) -> None:
        if value is not None:
            self(value)
        self.chip.pulled_up[self.gpio] = pull == self.PULL_UP
        self.chip.set_function(self.gpio, ("in", "out", "open_drain", "pio")[mode])

    def __call__(self, value: object = None) -> int | None:
        chip = self.chip
        if value is None:
            return int(chip.sense(self.gpio))
        chip.set_sio(chip.sio_out & ~(1 << self.gpio) | bool(value) << self.gpio)
        return None

    value = __call__

    def on(self) -> None:
        self(1)

    def off(self) -> None:
        self(0)

    def toggle(self) -> None:
        self(not self.chip.sio_out >> self.gpio & 1)

    def irq(
        self, handler: Callable[["Pin"], object] | None, trigger: int = 12, hard: bool = False
    ) -> None:
        def changed(level: bool) -> None:
            if handler and trigger & (self.IRQ_RISING if level else self.IRQ_FALLING):
                self.chip.scheduled.append(lambda: handler(self))

        self.chip.on_input[self.gpio] = changed


class ADC(Peripheral):
    def __init__(self, source: Pin | int) -> None:
        """A number is a pin's, or a channel's."""
        number = source.gpio if isinstance(source, Pin) else source
        is_channel = isinstance(source, int) and number < len(ADC_GPIOS)
        self._gpio = ADC_GPIOS[number] if is_channel else number
        if self._gpio not in ADC_GPIOS:
            raise ValueError("Pin doesn't have ADC capabilities")

    def read_u16(self) -> int:
        reading = round(4095 * self.chip.board.analog_volts.get(self._gpio, 0) / ADC_VOLTS)
        return reading << 4 | reading >> 8


class PWM(Peripheral):
    def __init__(self, pin: Pin) -> None:
        self._gpio = pin.gpio
        self.chip.set_function(pin.gpio, "pwm")

    def freq(self, hz: int) -> None:
        self.chip.pwm_hz[self._gpio >> 1 & 7] = hz

    def duty_u16(self, duty: int) -> None:
        if self.chip.pwm_duty[self._gpio & 15] != duty / 65535:
            self.chip.pwm_duty[self._gpio & 15] = duty / 65535
            self.chip.board.circuit.tick()


class SPI(Peripheral):
    def __init__(self, unit: int, baudrate: int, **_pins: Pin | None) -> None:
        self._unit = unit
        self._hz = real_spi_hz(baudrate)
        self._mode = 0
        self.chip.spi[unit] = self

    def init(self, *, polarity: int, phase: int) -> None:
        self._mode = 2 * polarity + phase

    def write(self, data: bytes) -> None:
        self._exchange(data)

    def write_readinto(self, data: bytes, into: bytearray) -> None:
        into[:] = self._exchange(data)

    def exchange(self, data: bytes | memoryview) -> tuple[bytes, float]:
        """The chips' reply, and how long it takes on the wire."""
        spi_byte = self.chip.board.circuit.spi_byte
        reply = bytes([spi_byte(self._unit, byte, self._hz, self._mode) for byte in data])
        return reply, len(data) * spi_byte_clocks(self._mode) / self._hz

    def _exchange(self, data: bytes) -> bytes:
        self.chip.spend(_CALL_S)
        reply, seconds = self.exchange(data)
        self.chip.spend(seconds)
        return reply


class I2C(Peripheral):
    def __init__(
        self, unit: int, *, scl: Pin, sda: Pin, freq: int = 400_000, timeout: int = 50_000
    ) -> None:
        self._unit = unit
        self._hz = freq
        self._timeout_s = timeout / 1e6
        self._circuit = self.chip.board.circuit
        for pin in (scl, sda):
            pin.init(Pin.IN, Pin.PULL_UP)

    def writeto(self, address: int, data: bytes) -> None:
        self._write(address, data)
        self._circuit.i2c_stop(self._unit)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
        self._write(address, bytes([register]))
        self._expect(self._circuit.i2c_start(self._unit, address, True, self._hz))
        for i in range(len(into)):
            into[i] = self._circuit.i2c_read(self._unit)
            self._expect(True)
        self._circuit.i2c_stop(self._unit)

    def _write(self, address: int, data: bytes) -> None:
        if self._circuit.i2c_stuck(self._unit):
            self.chip.spend(self._timeout_s)
            raise OSError(errno.ETIMEDOUT)
        self._expect(self._circuit.i2c_start(self._unit, address, False, self._hz))
        for byte in data:
            self._expect(self._circuit.i2c_write(self._unit, byte))

    def _expect(self, acknowledged: bool) -> None:
        self.chip.spend(9e-6 * i2c_bit_us(self._hz))
        if not acknowledged:
            self._circuit.i2c_stop(self._unit)
            raise OSError(errno.EIO)


class UART(Peripheral):
    """Sends only: the firmware receives by DMA."""

    def __init__(self, unit: int, baudrate: int, **_options: object) -> None:
        if unit not in (0, 1):
            raise ValueError(f"UART({unit}) doesn't exist")
        self._byte_s = uart_s(1, baudrate)
        self._done_at = 0.0

    def write(self, data: bytes | str, start: int = 0, most: int | None = None) -> int:
        chunk = (data.encode() if isinstance(data, str) else data)[start:][:most]
        board = self.chip.board
        self._done_at = max(self._done_at, board.now) + len(chunk) * self._byte_s
        self.chip.call_later(self._done_at - board.now, lambda: board.output["uart"].extend(chunk))
        return len(chunk)

    def txdone(self) -> bool:
        return self.chip.board.now >= self._done_at


class WDT(Peripheral):
    def __init__(self, *, timeout: int) -> None:
        self.chip.board.watchdog_s = timeout / 1000
        self.feed()

    def feed(self) -> None:
        self.chip.board.fed_at = self.chip.board.now
