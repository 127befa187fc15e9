"""Drivers on their own, wired to chip models on the `stub` back end. No firmware runs."""

from board_text import CHIPS, chip, compiled

_PINS = {"cs", "stb", "err", "en", "fail1", "fail2", "resetb", "leden1", "leden2"}
_REFERENCES = {"vset", "vref", "vdac"}
_CLOCKS = {"ct_sync", "bct_sync", "sync"}
_CHANNELS = {"bd9267kut": 16, "bd9202efs": 8, "bd7844aefv": 16, "bd9421f": 1, "bd8118fm": 1}

# Each chip with every pin that it can have.
FULL_WIRING = {
    "bd9267kut": {"stb": 6, "err": 7},
    "bd9202efs": {"en": 9, "fail1": 12, "fail2": 13, "vset": 22, "current_ma": 80},
    "bd7844aefv": {"resetb": 6},
    "bd9421f": {"vref": 18, "current_ma": 100},
    "bd8118fm": {"fail1": 21, "fail2": 26, "vdac": 22, "current_ma": 50},
}


class Bench:
    """One chip: `driver` is not started, and `model` is what it is wired to.

    `keys` are board-file keys, which the driver is given too; None leaves a pin unconnected.
    """

    def __init__(self, start, name, *, unused=(), sections=None, **keys):
        keys = {**CHIPS[name], **FULL_WIRING[name], **keys}
        zones = [-1 if channel in unused else 0 for channel in range(_CHANNELS[name])]
        board = compiled(chip(name, zones=zones, **keys), **sections or {})
        self.virtual = start(board, boot=False)
        self.load = self.virtual.interpreter.load
        self.machine = self.load("machine")
        self.circuit = self.virtual.circuit
        self.circuit.wire = []
        self.model = self.circuit.chips[0]
        self.current_ma = keys.pop("current_ma", None)
        self._class = getattr(self.load(f"rohm.{name}"), name.upper())
        self.arguments = {**self._bus(name, board), **self._arguments(keys)}
        if unused:
            self.arguments["unused"] = unused
        self.driver = self.make()
        self.sync = None

    def make(self, **changes):
        """Another driver on the same wires."""
        return self._class(**{**self.arguments, **changes})

    def start(self):
        """Start the chip, then any sync that it needs. Returns the driver."""
        self.driver.start(self.current_ma)
        if self.driver.SYNCED and not self.sync:
            pins = {"hsync": self.machine.Pin(10), "vsync": self.machine.Pin(11)}
            self.sync = self.load("pwmsync.generator").Sync(120, **pins)
            self.driver.port.guard = self.sync.reserve
            self.sync.drive(True)
        self.circuit.wire.clear()
        return self.driver

    def wait(self, time_ms=20):
        self.load("time").sleep_ms(time_ms)

    def show(self, *codes, time_ms=20):
        """Write duties from channel 0 up, and let them latch."""
        for channel, code in enumerate(codes):
            self.driver[channel] = code
        self.driver.write()
        self.wait(time_ms)

    def sent(self):
        """The transfers since the last call, in hexadecimal."""
        transfers, self.circuit.wire = self.circuit.wire, []
        return [transfer.data.hex(" ").upper() for transfer in transfers]

    def _bus(self, name, board):
        pin = self.machine.Pin
        if name in ("bd9267kut", "bd9202efs"):
            readable = board["spi"]["main"]["miso"] is not None
            return {"spi": self.machine.SPI(0, 8_000_000), "readable": readable}
        if name != "bd7844aefv":
            return {}
        buses = self.load("rohm.i2c")
        if board["i2c"]["main"]["acknowledge"]:
            return {"i2c": buses.RecoveringI2C(1, scl=pin(15), sda=pin(14))}
        return {"i2c": buses.OneWayI2C(scl=pin(15), sda=pin(14))}

    def _arguments(self, keys):
        analog, pin, pwm = self.load("rohm.analog"), self.machine.Pin, self.machine.PWM
        arguments = {}
        for key, value in keys.items():
            if value is None or key.endswith("_khz"):
                continue
            if key in _PINS:
                value = pin(value)
            elif key == "pwm":
                value = pwm(pin(value))
            elif key in _REFERENCES:
                value = analog.Reference(pwm(pin(value)))
            elif key in _CLOCKS:
                value = analog.Clock(pwm(pin(value)), khz=keys[f"{key}_khz"])
            arguments[key] = value
        return arguments
