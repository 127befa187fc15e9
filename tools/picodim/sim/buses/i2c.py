"""An I2C bus, fed with whole bytes by the MCU's controller or with edges by a PIO program."""

from picodim.board.compiled import I2cKeys
from picodim.sim.chips.bd7844aefv import BD7844AEFV
from picodim.sim.pcb import Pcb

CLOCK_TOLERANCE = 1.03  # the RP2040's dividers do not hit a rate exactly
CLOCKS_PER_BYTE = 9


class I2cBus:
    def __init__(self, name: str, spec: I2cKeys, pcb: Pcb, chips: list[BD7844AEFV]) -> None:
        self._name = f"i2c.{name}"
        self._pcb = pcb
        self._chips = chips
        self._sda = spec["sda"]
        self._max_hz = 1e6 if spec["acknowledge"] else 2e6
        self._acknowledges = spec["acknowledge"]
        self._scl_high = True
        self._addressed: list[BD7844AEFV] = []
        self._awaiting_stop: set[BD7844AEFV] = set()
        self._sent = bytearray()
        self._started_at = 0.0
        for line in ("sda", "scl"):
            pcb.pull_low(spec[line], self, False)  # the pull-up resistors
        pcb.watch(spec["scl"], self._scl_changed)
        pcb.watch(spec["sda"], lambda level: None)  # so that both lines are always reported

    @property
    def stuck(self) -> bool:
        return self._pcb.held_low(self._sda)

    def check_clock(self, hz: float) -> None:
        if hz > self._max_hz * CLOCK_TOLERANCE:
            text = f"clock of {hz / 1e6:.2f} MHz is over {self._max_hz / 1e6:.0f} MHz"
            self._pcb.report(self._name, text)

    def start(self, address: int, read: bool) -> bool:
        self._end_transfer()
        if self.stuck:
            return False
        self._started_at = self._pcb.mcu.now
        self._sent.append(address << 1 | read)
        self._addressed = [chip for chip in self._chips if chip.i2c_start(address, read)]
        self._awaiting_stop.update(self._addressed)
        if analyser := self._pcb.analyser:
            analyser.i2c_start(self._name)
        self._show(address << 1 | read, self._acknowledges)
        return bool(self._addressed)

    def write(self, value: int) -> bool:
        if self._sent:
            self._sent.append(value)
        for chip in self._addressed:
            chip.i2c_write(value)
        self._show(value, self._acknowledges)
        return bool(self._addressed)

    def read(self) -> int:
        value = 0xFF
        for chip in self._addressed:
            value &= chip.i2c_read()  # after an all-call, every chip answers at once
        self._show(value, False)  # the driver reads one byte at a time
        return value

    def stop(self) -> None:
        self._end_transfer()
        if analyser := self._pcb.analyser:
            analyser.i2c_stop(self._name)
        while self._awaiting_stop:
            self._awaiting_stop.pop().i2c_stop()

    def _show(self, value: int, may_be_acknowledged: bool) -> None:
        if analyser := self._pcb.analyser:
            analyser.i2c_byte(self._name, value, may_be_acknowledged and bool(self._addressed))

    def _end_transfer(self) -> None:
        if self._sent:
            self._pcb.record(self._name, self._started_at, self._sent[0] >> 1, self._sent)
            self._sent.clear()
        self._addressed = []

    def _scl_changed(self, level: bool | None) -> None:
        was_high, self._scl_high = self._scl_high, level is not False
        if self._scl_high and not was_high and self.stuck:
            for chip in self._chips:
                chip.scl_rose()


class I2cPinDecoder:
    """Turns edges on SDA and SCL into transfers, for a bus whose chips never acknowledge.

    The clock is judged by its mean over a transfer, since the emulator jitters single edges.
    """

    def __init__(self, bus: I2cBus, spec: I2cKeys, pcb: Pcb) -> None:
        self._bus = bus
        self._mcu = pcb.mcu
        self._scl_pin = spec["scl"]
        self._sda = self._scl = True
        self._clocks: int | None = None  # since START; None while the bus is idle
        self._bits = 0
        self._first_clock_at = self._last_clock_at = 0.0
        pcb.watch(spec["sda"], self._sda_changed)
        pcb.watch(spec["scl"], self._scl_changed)

    def _sda_changed(self, level: bool | None) -> None:
        was_high, self._sda = self._sda, level is not False
        # One instruction can move both lines, and SCL's fall may be reported second.
        if self._sda == was_high or not self._scl or self._mcu.level(self._scl_pin) is False:
            return
        span_s = self._last_clock_at - self._first_clock_at
        if self._clocks and span_s > 0:
            self._bus.check_clock((self._clocks - 1) / span_s)
        if self._sda:
            self._clocks = None
            self._bus.stop()
        else:
            self._clocks = 0

    def _scl_changed(self, level: bool | None) -> None:
        was_high, self._scl = self._scl, level is not False
        if was_high or not self._scl or self._clocks is None:
            return
        self._last_clock_at = self._mcu.now
        if self._clocks == 0:
            self._first_clock_at = self._last_clock_at
        self._clocks += 1
        if self._clocks % CLOCKS_PER_BYTE:
            self._bits = (self._bits << 1 | self._sda) & 0xFF
        elif self._clocks == CLOCKS_PER_BYTE:
            self._bus.start(self._bits >> 1, bool(self._bits & 1))
        else:
            self._bus.write(self._bits)
