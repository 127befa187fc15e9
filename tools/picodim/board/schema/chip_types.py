"""The table of chips: their keys, limits and costs. A new chip is one more entry."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from picodim.board.compiled import CompiledBoard
from picodim.board.schema import costs
from picodim.board.schema.electrical import Clock, CurrentLaw
from picodim.board.schema.sections import MAX_CHIPS, PULL_DOWN, SHIFT_TO_5V
from picodim.board.syntax.keys import REQUIRED, Key, Section
from picodim.board.syntax.kinds import Address, Choice, Flag, ListOf, Number, Pin, Text, Whole

REFERENCE_PWM_HZ = 100_000


@dataclass(frozen=True)
class ChipType:
    channels: int
    bus: str | None  # the section that `bus` names
    keys: tuple[Key, ...]
    write_us: Callable[[CompiledBoard, Section], float]
    current: CurrentLaw | None  # None: resistors alone set it
    clocks: tuple[Clock, ...] = ()
    needs_sync: bool = False


_SECTION_NAME = Text("a section's name", lower=True)
_ENABLE = Pin(PULL_DOWN)
_IN_SERIES = f"{PULL_DOWN}; series resistor"  # the chip's own table gives its value
_FAIL = Pin("open drain; 10k pull-up to 3.3 V", is_input=True)
_REFERENCE = Pin(
    PULL_DOWN + ", then an RC filter of {filter_ms:g} ms", pwm_hz=lambda chip: REFERENCE_PWM_HZ
)
_DETECTORS = ("open", "short", "resistor", "mosfet")

_BUS = Key("bus", _SECTION_NAME, None, "the bus it is on; may be left out if there is only one")
_FILTER_KEYS = (
    Key("reference_v", Number(0.5, 5.5), 3.3, "the RC filter's output at 100% duty"),
    Key("filter_ms", Number(0.1, 100), 2.0, "the RC filter's time constant"),
)


def _dimming_keys(note: str) -> tuple[Key, ...]:
    return (
        Key("pwm", Pin(note, pwm_hz=lambda chip: chip["pwm_hz"]), REQUIRED, "PWM dimming input"),
        Key("pwm_hz", Whole(10, 20_000), 150, "rate of `pwm`"),
    )


def _spi_keys(*, cs_active_high: bool) -> tuple[Key, ...]:
    return (
        _BUS,
        Key("cs", Pin(active_high_key="cs_active_high"), None, "chip select, if not by decoder"),
        Key("decoder", _SECTION_NAME, None, "the decoder that makes the chip select"),
        Key("select", Whole(0, MAX_CHIPS - 1), None, "the decoder's output; 0 if left out"),
        Key("cs_active_high", Flag(), cs_active_high, "polarity of the chip select"),
        Key("read_bit", Whole(0, 1), 1, "the value of the command byte's read bit that means read"),
        Key("read_bit_position", Whole(0, 7), 7, "its place; the address fills the other bits"),
        Key("lead_byte", Whole(0, 255), None, "a fixed byte that goes before every command"),
        Key("late_read", Flag(), False, "a read has one idle byte between command and data"),
        Key("spi_mode", Whole(0, 3), 0, "clock polarity and phase"),
        Key("lsb_first", Flag(), False, "bit order"),
    )


def _current_keys(most_ma: float, default: object = None) -> tuple[Key, ...]:
    kind = Number(0.1, most_ma)
    return (
        Key("current_ma", kind, default, "LED current of each channel or string"),
        Key("max_current_ma", kind, None, "the most the console may set; `current_ma` if left out"),
    )


def _clock_keys(name: str, note: str, khz: Number) -> tuple[Key, ...]:
    pin = Pin(note, pwm_hz=lambda chip: chip[f"{name}_khz"] * 1000)
    return (
        Key(name, pin, None, "external clock; tie the chip's pin to ground if left out"),
        Key(f"{name}_khz", khz, None, f"rate of `{name}`, no slower than the internal clock"),
    )


def _bd9202efs_khz(kohms: float) -> float:
    return 30_400 / kohms


def _bd8118fm_khz(kohms: float) -> float:
    """The datasheet tabulates a correction to 30 MHz / RT; this interpolates it."""
    rt = (60, 70, 80, 90, 100, 150, 200, 300, 400, 500)
    factors = (0.985, 0.99, 0.994, 0.996, 1.0, 1.01, 1.02, 1.03, 1.04, 1.045)
    above = bisect_left(rt, kohms, 1, len(rt) - 1)
    slope = (factors[above] - factors[above - 1]) / (rt[above] - rt[above - 1])
    return 30_000 / kohms * (factors[above] + slope * (kohms - rt[above]))


CHIP_TYPES = {
    "bd9267kut": ChipType(
        channels=16,
        bus="spi",
        keys=(
            *_spi_keys(cs_active_high=False),
            Key(
                "stb",
                Pin(f"{PULL_DOWN}; 10k in series at each chip", shared=True),
                None,
                "STB; tie it high if left out",
            ),
            Key("err", Pin(_FAIL.note, is_input=True, shared=True), None, "ERR_DET"),
            Key("sense_ohms", Number(0.1, 1000), REQUIRED, "each channel's sense resistor"),
            *_current_keys(10_000, REQUIRED),  # external MOSFETs: the sense voltage is the limit
            Key("burst", Flag(), True, "use auto-increment; false sends one register a transfer"),
            Key("error_mask_hsync", Choice(8, 16, 32, 64), 32, "HSYNCs before a fault counts"),
            Key("soft_start_frames", Whole(0, 255), 12, "periods after start with faults masked"),
            Key(
                "headroom_v",
                Choice(0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.5),
                0.6,
                "reference of the error amplifier",
            ),
            Key("detect", ListOf(Choice(*_DETECTORS)), list(_DETECTORS), "the faults watched for"),
        ),
        write_us=costs.bd9267kut_us,
        current=CurrentLaw(
            lambda chip: 1000 / chip["sense_ohms"], (0.1, 1.0), "across {sense_ohms} ohm"
        ),
        needs_sync=True,
    ),
    "bd9202efs": ChipType(
        channels=8,
        bus="spi",
        keys=(
            *_spi_keys(cs_active_high=True),
            Key("en", _ENABLE, None, "EN; tie it high if left out"),
            Key("fail1", _FAIL, None, "FAIL1: over-voltage or over-current"),
            Key("fail2", _FAIL, None, "FAIL2: an open or shorted string"),
            Key("rset_kohms", Number(1, 1000), REQUIRED, "resistor on ISET"),
            Key("vset", _REFERENCE, None, "PWM that makes VSET through an RC filter"),
            Key("vset_v", Number(0.9, 2.4), 1.6, "the fixed voltage on VSET when there is no pin"),
            *_FILTER_KEYS,
            *_current_keys(150),
            Key("paired", Flag(), False, "channels 0 and 1, 2 and 3... are joined"),
            Key("rt_kohms", Number(38, 101.3), 51, "resistor on RT, for 300-800 kHz"),
            Key("brt_kohms", Number(30.4, 300), 51, "resistor on BRT, for 100-1000 kHz"),
            *_clock_keys("ct_sync", f"{SHIFT_TO_5V}; {_IN_SERIES}", Number(300, 800)),
            *_clock_keys("bct_sync", f"{SHIFT_TO_5V}; {_IN_SERIES}", Number(100, 1000)),
        ),
        write_us=costs.bd9202efs_us,
        current=CurrentLaw(
            lambda chip: 7980 / (chip["rset_kohms"] + 20),
            (0.9, 2.0),
            "on VSET with rset_kohms = {rset_kohms}",
            offset_ma=-8,
            most_ma=150,
            pin="vset",
            clamp_v=2.0,
        ),
        clocks=(
            Clock("ct_sync", "rt_kohms", _bd9202efs_khz, 800),
            Clock("bct_sync", "brt_kohms", _bd9202efs_khz, 1000),
        ),
    ),
    "bd7844aefv": ChipType(
        channels=16,
        bus="i2c",
        keys=(
            _BUS,
            Key(
                "address",
                # 58h is all-call and 5Bh is the software reset.
                Address(tuple(a for a in range(0x50, 0x60) if a not in (0x58, 0x5B))),
                REQUIRED,
                "0x50 plus the level of pins A3-A0",
            ),
            Key(
                "resetb",
                Pin(f"{PULL_DOWN}, then a buffer to 5 V", shared=True),
                None,
                "RESETB; tie it high if left out",
            ),
            *_current_keys(80, 20),
            Key("slow_pwm", Flag(), False, "PWM at 2 kHz in place of 60 kHz"),
            Key("all_call", Flag(), True, "also answer at 0x58"),
        ),
        write_us=costs.bd7844aefv_us,
        current=None,
    ),
    "bd9421f": ChipType(
        channels=1,
        bus=None,
        keys=(
            Key("stb", _ENABLE, REQUIRED, "STB"),
            *_dimming_keys(PULL_DOWN),
            Key("sense_ohms", Number(0.4, 1000), REQUIRED, "each string's resistor on CL"),
            Key("vref", _REFERENCE, None, "PWM that makes VREF through an RC filter"),
            Key("vref_v", Number(0.6, 3.0), 0.9, "the fixed voltage on VREF when there is no pin"),
            *_FILTER_KEYS,
            *_current_keys(500),
            Key("strings", Whole(1, 6), 6, "LED strings fitted"),
            Key("rt_kohms", Number(18.75, 150), 100, "resistor on RT, for 100-800 kHz"),
            Key("creg_uf", Number(1, 10), 1.0, "capacitor on REG75, which times the discharge"),
        ),
        write_us=costs.pin_chip_us,
        current=CurrentLaw(
            lambda chip: 1000 / (3 * chip["sense_ohms"]),
            (0.6, 3.0),
            "on VREF with sense_ohms = {sense_ohms}",
            most_ma=500,
            pin="vref",
        ),
    ),
    "bd8118fm": ChipType(
        channels=1,
        bus=None,
        keys=(
            Key("en", Pin(_IN_SERIES), REQUIRED, "EN"),
            *_dimming_keys(_IN_SERIES),
            Key("fail1", _FAIL, None, "FAIL1: UVLO, OVP, OCP or thermal shutdown"),
            Key("fail2", _FAIL, None, "FAIL2: an open string"),
            Key("rset_kohms", Number(1, 1000), REQUIRED, "resistor on ISET"),
            Key("vdac", _REFERENCE, None, "PWM that makes VDAC; tie it to VREG if left out"),
            *_FILTER_KEYS,
            *_current_keys(150),
            Key("strings", Whole(1, 4), 4, "LED strings fitted"),
            Key("leden1", Pin(_IN_SERIES), None, "LEDEN1; strap it to suit `strings` if left out"),
            Key("leden2", Pin(_IN_SERIES), None, "LEDEN2; likewise"),
            Key("rt_kohms", Number(62.6, 523), 100, "resistor on RT"),
            *_clock_keys("sync", _IN_SERIES, Number(50, 550)),
        ),
        write_us=costs.pin_chip_us,
        current=CurrentLaw(
            lambda chip: 3300 / chip["rset_kohms"],
            (0.1, 2.0),
            "on VDAC with rset_kohms = {rset_kohms}",
            most_ma=150,
            pin="vdac",
            clamp_v=2.0,
        ),
        clocks=(Clock("sync", "rt_kohms", _bd8118fm_khz, 550),),
    ),
}
