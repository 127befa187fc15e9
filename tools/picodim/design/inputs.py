"""What the user can state about a design. One table drives the flags, their help and checks."""

from typing import NamedTuple

from picodim.errors import PicodimError


class Flag(NamedTuple):
    meaning: str
    low: float  # the bounds refuse nonsense only; a chip's ratings are judged in its design
    high: float
    whole: bool = False


FLAGS = {
    "vin": Flag("supply voltage; for BD9267KUT its VCC, for BD7844AEFV the LED supply", 1, 500),
    "vout": Flag("voltage across a string and its driver, in place of --leds", 1, 1000),
    "leds": Flag("LEDs in a string", 1, 300, whole=True),
    "vf": Flag("forward voltage of one LED, in the string where it is highest", 0.5, 50),
    "vf_spread": Flag("volts by which the other strings may be lower", 0, 100),
    "led_ma": Flag("current in one string", 0.1, 5000),
    "strings": Flag("strings on the chip, or on the whole --panel", 1, 10_000, whole=True),
    "fsw_khz": Flag("the converter's switching frequency", 1, 10_000),
    "inductor_uh": Flag("the converter's coil", 0.1, 100_000),
    "efficiency": Flag("the converter's efficiency, as 0.9 or 90", 0.1, 100),
    "rcs_ohms": Flag("the converter's current-sense resistor", 0.001, 100),
    "rating_a": Flag("the lowest current rating among coil, FET and diode", 0.01, 1000),
    "cout_uf": Flag("output capacitor", 0.01, 100_000),
    "esr_mohms": Flag("the output capacitor's series resistance", 0.1, 100_000),
    "ovp_v": Flag("output voltage at which over-voltage protection trips", 4, 1000),
    "uvlo_v": Flag("supply voltage below which the chip stops (BD9202EFS)", 2, 500),
    "short_v": Flag("drain voltage that means shorted LEDs (BD9267KUT)", 0.5, 24),
    "ref_v": Flag("VREF, VSET, VDAC or sense voltage to aim for at --led-ma", 0.01, 10),
    "filter_ms": Flag("time constant of the RC filter on a PWM-made reference", 0.1, 100),
    "pwm_hz": Flag("dimming frequency", 1, 1e6),
    "fault_filter_us": Flag("how long a fault must last to latch (BD9202EFS)", 1, 1e7),
    "discharge_ms": Flag("time for the output to discharge at shutdown (BD9421F)", 1, 1e6),
    "soft_start_ms": Flag("time for which faults are masked at start (BD9267KUT)", 0, 1e6),
    "ambient_c": Flag("ambient temperature", -273, 500),
    "ciss_pf": Flag("the switching FET's input capacitance", 1, 100_000),
    "crss_pf": Flag("the switching FET's reverse transfer capacitance (BD8118FM)", 0, 100_000),
    "path_mohms": Flag("resistance of the coil plus the switching FET (BD8118FM)", 0, 100_000),
    "copper_percent": Flag("share of the board that is copper (BD8118FM)", 0, 100),
}


def option(name: str) -> str:
    return "--" + name.replace("_", "-")


class Inputs:
    """Remembers what a design asked for, so that defaults are shown and no flag is ignored."""

    def __init__(self, chip: str, given: dict[str, float]) -> None:
        for name, value in given.items():
            flag = FLAGS[name]
            if not flag.low <= value <= flag.high or (flag.whole and value % 1):
                kind = "a whole number " if flag.whole else ""
                raise PicodimError(
                    f"{option(name)} {value:g}: expected {kind}from {flag.low:g} to {flag.high:g}"
                )
        self.chip = chip
        self.given = given
        self.used: dict[str, float] = {}

    def get(self, name: str, default: float) -> float:
        return self.used.setdefault(name, self.given.get(name, default))

    def optional(self, name: str) -> float | None:
        return self.require(name) if name in self.given else None

    def require(self, name: str) -> float:
        if name not in self.given:
            raise PicodimError(f"{self.chip} needs {option(name)}: {FLAGS[name].meaning}")
        return self.get(name, 0)

    def refuse_unused(self) -> None:
        if unused := [option(name) for name in self.given if name not in self.used]:
            raise PicodimError(f"a {self.chip} design has no use for {', '.join(unused)}")
