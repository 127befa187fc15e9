"""A hand-driven MCU and literal boards, for testing the chip models with no firmware."""

from picodim.sim.circuit import Circuit

CS, STB, ERR, FAIL1, FAIL2, VSYNC, SDA, SCL = 5, 6, 7, 8, 9, 11, 14, 15
PWM, REFERENCE, SYNC, LEDEN1, LEDEN2, SUPPLY = 21, 22, 23, 24, 25, 26
ADDRESS_PINS = [16, 17, 18]

_FRAME = {"bus": "main", "cs": CS, "decoder": None, "select": None}
_FRAME |= {"read_bit": 1, "spi_mode": 0, "lsb_first": False}
_FILTER = {"reference_v": 3.3, "filter_ms": 2.0}
# fmt: off
CHIPS = {
    "bd9267kut": {
        **_FRAME, "zones": list(range(16)), "cs_active_high": False, "burst": True, "stb": STB,
        "err": ERR, "sense_ohms": 3.0,
    },
    "bd9202efs": {
        **_FRAME, **_FILTER, "zones": list(range(8)), "cs_active_high": True, "en": STB,
        "fail1": FAIL1, "fail2": FAIL2, "rset_kohms": 130, "vset": None, "vset_v": 1.65,
        "rt_kohms": 51, "brt_kohms": 51, "ct_sync": None, "bct_sync": None,
    },
    "bd7844aefv": {
        "zones": list(range(16)), "bus": "main", "address": 0x50, "resetb": STB, "current_ma": 20,
    },
    "bd9421f": {
        **_FILTER, "zones": [0], "stb": STB, "pwm": PWM, "vref": None, "vref_v": 0.9,
        "sense_ohms": 2.5, "strings": 6, "rt_kohms": 100, "creg_uf": 1.0,
    },
    "bd8118fm": {
        **_FILTER, "zones": [0], "en": STB, "pwm": PWM, "vdac": None, "fail1": FAIL1,
        "fail2": FAIL2, "leden1": None, "leden2": None, "strings": 4, "rset_kohms": 100,
        "rt_kohms": 100, "sync": None,
    },
}
# fmt: on


def chip(kind, **changes):
    return {"type": kind, **CHIPS[kind], **changes}


def board(*chips, supply=None, miso=4, acknowledge=True):
    decoded = any(each.get("decoder") for each in chips)
    i2c = {"id": 1 if acknowledge else None, "sda": SDA, "scl": SCL, "acknowledge": acknowledge}
    return {
        "panel": {"columns": 4, "rows": 4, "pwm_hz": 120},
        "sync": {"vsync": VSYNC},
        "supply": {"enable": supply, "active_high": True},
        "spi": {"main": {"id": 0, "miso": miso}},
        "i2c": {"main": i2c},
        "decoder": {"main": {"address": ADDRESS_PINS, "enable": CS}} if decoded else {},
        "chips": list(chips),
    }


class FakeMcu:
    def __init__(self, *chips, **options):
        self.now = 0.0
        self.outputs, self.waves, self.inputs = {}, {}, {}
        self.board = board(*chips, **options)
        self.circuit = Circuit(self.board, self)
        self.chip = self.circuit.chips[0]
        self.select_level = chips[0].get("cs_active_high", False)

    def level(self, gpio):
        return self.outputs.get(gpio)

    def pwm(self, gpio):
        return self.waves.get(gpio)

    def drive(self, gpio, level):
        self.inputs[gpio] = level

    def set(self, gpio, level):
        self.outputs[gpio] = level
        if gpio in self.circuit.watched:
            self.circuit.pin_changed(gpio, level)

    def set_pwm(self, gpio, hz, duty):
        self.waves[gpio] = hz, duty
        self.circuit.tick()

    def set_reference(self, volts):
        self.set_pwm(REFERENCE, 100e3, volts / 3.3)

    def reset(self):
        """Float every pin, the PWM pins first."""
        self.waves.clear()
        self.circuit.tick()
        for gpio in self.outputs:
            self.set(gpio, None)

    def wait_ms(self, count):
        for _ in range(count):
            self.now += 1e-3
            self.circuit.tick()

    def frames(self, count=1, hz=120, high_share=0.001):
        for _ in range(count):
            self.set(VSYNC, True)
            self.now += high_share / hz
            self.set(VSYNC, False)
            self.now += (1 - high_share) / hz
            self.circuit.tick()

    def spi(self, *data, hz=8e6, mode=0, cs=CS):
        """One transfer; returns what came back after the first byte."""
        self.set(cs, self.select_level)
        answer = []
        for value in data:
            answer.append(self.circuit.spi_byte(0, value, hz, mode))
            self.now += 8 / hz
        self.set(cs, not self.select_level)
        return answer[1:]

    def read(self, address, count=1):
        return self.spi(0x80 | address, *bytes(count))

    def i2c(self, address, *data, hz=1e6, stop=True):
        """One write; returns whether the address was acknowledged."""
        acknowledged = self.circuit.i2c_start(1, address, False, hz)
        for value in data:
            self.circuit.i2c_write(1, value)
        if stop:
            self.circuit.i2c_stop(1)
        return acknowledged

    def only_violation(self):
        (violation,) = self.circuit.violations
        return violation
