"""Runs the firmware's endless loop as a greenlet, which gives way whenever `run`'s time is up."""

from collections.abc import Callable

from greenlet import getcurrent, greenlet

from picodim import paths
from picodim.board import CompiledBoard
from picodim.image.app import app_sources
from picodim.image.files import board_json
from picodim.sim.stub.channels import UART_RX
from picodim.sim.stub.chip import Chip
from picodim.sim.stub.clock import Clock
from picodim.sim.stub.core import Reset, Socket
from picodim.sim.stub.interpreter import Interpreter

_BOOT_S = 0.05
_NO_REPL = (
    b"The stub back end has no REPL or bootloader. "
    b"Send any key but Enter to start picodim again, or use --backend rp2040.\r\n"
)


class StubBoard(Socket):
    backend = "stub"

    def __init__(
        self, board: CompiledBoard, files: dict[str, bytes], circuit: CompiledBoard
    ) -> None:
        self.flash = {
            "main.py": (paths.FIRMWARE / "main.py").read_bytes(),
            "board.json": board_json(board),
            "board.spare": board_json(board),
            **app_sources(board),
            **files,
        }
        self.scratch = {}
        self.driven = {}
        self.analog_volts = {}
        self.ticks_offset_s = 0.0  # lets a test reach the wrap of `ticks_us` and `ticks_ms`
        self.watchdog_s = None
        self.fed_at = 0.0
        self.resets = 0
        self._clock = Clock()
        self._deadline = 0.0
        self._firmware: greenlet | None = None
        self._boots_next = True
        self._stopped = False  # at what would be the REPL or the bootloader
        self.chip = Chip(self)
        super().__init__(circuit)
        self.watched_mask = sum(1 << gpio for gpio in self.circuit.watched)
        self.interpreter = Interpreter(self.chip)
        self.circuit.on_tick.append(self._check_watchdog)

    @property
    def now(self) -> float:
        return self._clock.now

    def level(self, gpio: int) -> bool | None:
        return self.chip.level(gpio)

    def pwm(self, gpio: int) -> tuple[float, float] | None:
        chip = self.chip
        if chip.function[gpio] != "pwm":
            return None
        return chip.pwm_hz[gpio >> 1 & 7], chip.pwm_duty[gpio & 15]

    def drive(self, gpio: int, level: bool | None) -> None:
        before = self.chip.sense(gpio)
        self.driven[gpio] = level
        for machine in self.chip.machines.values():
            machine.wake()
        if gpio in self.chip.on_input and self.chip.sense(gpio) != before:
            self.chip.on_input[gpio](not before)

    def set_analog(self, gpio: int, volts: float) -> None:
        self.analog_volts[gpio] = volts

    def skip_spi(self, sent: bytes, rest: bytes) -> bool:
        return any(machine.receive_likewise(sent, rest) for machine in self.chip.machines.values())

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None:
        self._clock.call_later(seconds, callback)

    def run(self, seconds: float) -> None:
        self._deadline = self.now + seconds
        while self.now < self._deadline:
            if self._firmware:
                self._firmware.parent = getcurrent()
                self._firmware.switch()
            elif self._boots_next:
                self._boots_next = False
                self._firmware = greenlet(self._boot)
                self._firmware.switch()
            else:
                self._clock.step_towards(self._deadline)
                while self._usb_input:
                    for key in self._usb_input.popleft():
                        self._restart_at(key)

    def step_towards(self, moment: float) -> bool:
        if moment < self._deadline or getcurrent() is not self._firmware:
            return self._clock.step_towards(moment)
        if not self._clock.step_towards(self._deadline):
            getcurrent().parent.switch()
        return True

    def power_cycle(self) -> None:
        self.scratch.clear()
        self._reset(boot=True)

    def reset_now(self, *, boot: bool) -> None:
        self._reset(boot=boot)
        if not boot:
            self._stop()
        raise Reset

    def files(self) -> dict[str, bytes]:
        return dict(self.flash)

    def close(self) -> None:
        super().close()
        self._reset(boot=False)
        if self._firmware:
            self._firmware.throw(Reset)

    def _boot(self) -> None:
        try:
            self.chip.spend(_BOOT_S)
            self.interpreter.run(self.flash["main.py"])
            self._stop()
        except Reset:
            pass

    def _stop(self) -> None:
        self._stopped = True
        for output in self.output.values():
            output.extend(_NO_REPL)

    def _reset(self, *, boot: bool) -> None:
        self.resets += 1
        self._stopped = False
        self.chip.alive = False
        self.chip = Chip(self)
        self.interpreter = Interpreter(self.chip)
        self.watchdog_s = None
        self._boots_next = boot
        for gpio in self.circuit.watched:
            self.circuit.pin_changed(gpio, None)

    def _check_watchdog(self) -> None:
        if self.watchdog_s is not None and self.now - self.fed_at > self.watchdog_s:
            self._reset(boot=True)

    def _wake_usb(self) -> None:
        self.chip.usb.wake()

    def _receive_uart(self, byte: int) -> None:
        self.chip.dma.receive(UART_RX, byte)
        self._restart_at(byte)

    def _restart_at(self, key: int) -> None:
        """With no REPL to offer, a key does what Ctrl-D would do there."""
        if self._stopped and key not in b"\r\n":
            self._reset(boot=True)
