"""What the chips on one board share: nets, the LED supply, and the records that tests read."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, Protocol

from picodim.board import CompiledBoard
from picodim.sim.mcu import Mcu

PinListener = Callable[[bool | None], None]

NOWHERE = -1  # in place of a GPIO, for a wire that does not reach the MCU
MAX_VIOLATIONS = 1000  # a fault repeated every frame must not fill the memory of a long run
_NUMBER = re.compile(r"\b([0-9A-F]+h|[0-9.]+)\b")


class Transfer(NamedTuple):
    """One SPI or I2C transfer, as a logic analyser would show it."""

    start: float
    end: float
    target: int  # SPI: the chip's place in the board file. I2C: the 7-bit address.
    data: bytes  # all that the MCU sent, so an I2C transfer opens with its address byte


class WireListener(Protocol):
    """Hears all that is on the buses, whether or not a chip does."""

    def select(self, bus: str, chip: int, level: bool) -> None: ...

    def spi_byte(self, bus: str, sent: int, answer: int, hz: float, mode: int) -> None: ...

    def i2c_start(self, bus: str) -> None: ...

    def i2c_byte(self, bus: str, value: int, is_acknowledged: bool) -> None: ...

    def i2c_stop(self, bus: str) -> None: ...


class Pcb:
    def __init__(self, board: CompiledBoard, mcu: Mcu) -> None:
        self.board = board
        self.mcu = mcu
        self.violations: list[str] = []
        self.first_violations: dict[str, str] = {}  # of each kind, whatever the numbers in it
        self.shorts: dict[int, int | bool] = {}  # from a GPIO's track to another's, or to a level
        self.wire: list[Transfer] | None = None
        self.on_transfer: list[Callable[[str, Transfer], None]] = []
        self.analyser: WireListener | None = None
        self.listeners: dict[int, list[PinListener]] = {}
        self._pulling_low: defaultdict[int, set[object]] = defaultdict(set)
        self.series_resistors = True  # whether those that the wiring table asks for are fitted
        self.supply_on = board["supply"]["enable"] is None
        self.watch(board["supply"]["enable"], self._supply_changed)

    def watch(self, gpio: int | None, listener: PinListener) -> None:
        """Call `listener` whenever the pin changes. A pin that is not wired never does."""
        if gpio is not None:
            self.listeners.setdefault(gpio, []).append(listener)

    def level(self, gpio: int) -> bool | None:
        """What the pin's track carries. Of two that are shorted together, a low one wins."""
        other = self.shorts.get(gpio)
        if isinstance(other, bool):
            return other
        level = self.mcu.level(gpio)
        return level if other is None else level and self.mcu.level(other)

    def sample(self, gpio: int) -> tuple[float, float] | None:
        """Frequency and duty on a pin; a steady level is 0 Hz, and an undriven pin None."""
        wave = self.mcu.pwm(gpio)
        if wave is None:
            level = self.mcu.level(gpio)
            return None if level is None else (0.0, float(level))
        return wave if 0 < wave[1] < 1 else (0.0, wave[1])

    def pull_low(self, gpio: int | None, owner: object, low: bool) -> None:
        """Set one open-drain output on a pulled-up net, which any of its owners can hold low."""
        if gpio is None:
            return
        owners = self._pulling_low[gpio]
        if low:
            owners.add(owner)
        else:
            owners.discard(owner)
        self.mcu.drive(gpio, not owners)

    def held_low(self, gpio: int) -> bool:
        return bool(self._pulling_low[gpio])

    @property
    def mcu_in_reset(self) -> bool:
        return all(self.mcu.level(gpio) is None for gpio in self.listeners)

    def report(self, source: str, text: str) -> None:
        line = f"{self.mcu.now * 1e3:.3f} ms: {source}: {text}"
        self.first_violations.setdefault(_NUMBER.sub("", source + text), line)
        if len(self.violations) < MAX_VIOLATIONS:
            self.violations.append(line)

    def record(self, bus: str, start: float, target: int, data: bytearray) -> None:
        """Note a transfer that has just ended."""
        if self.wire is None and not self.on_transfer:
            return
        transfer = Transfer(start, self.mcu.now, target, bytes(data))
        if self.wire is not None:
            self.wire.append(transfer)
        for listener in self.on_transfer:
            listener(bus, transfer)

    def _supply_changed(self, level: bool | None) -> None:
        self.supply_on = level == self.board["supply"]["active_high"]  # undriven is off
