"""Which pin does what, and whether the RP2040 can do it there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from picodim.board.compiled import CompiledBoard, I2cKeys, by_name
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.schema.sections import NAMED, OPTIONAL, SINGLE
from picodim.board.syntax.keys import Key, Section, located
from picodim.board.syntax.kinds import ListOf, Pin
from picodim.errors import PicodimError

# The Pico's header pin for each GPIO that it brings out.
HEADER_PINS = dict(
    zip(
        (*range(23), 26, 27, 28),
        (pin for pin in range(1, 35) if pin % 5 != 3 and pin != 30),  # the gaps are GND and RUN
        strict=True,
    )
)

# The GPIOs that can carry each signal, for unit 0 and for unit 1.
_UNIT_PINS: dict[str, dict[str, tuple[Sequence[int], Sequence[int]]]] = {
    "UART": {
        "tx": ((0, 12, 16, 28), (4, 8, 20, 24)),
        "rx": ((1, 13, 17, 29), (5, 9, 21, 25)),
    },
    "SPI": {
        "sck": ((2, 6, 18, 22), (10, 14, 26)),
        "mosi": ((3, 7, 19, 23), (11, 15, 27)),
        "miso": ((0, 4, 16, 20), (8, 12, 24, 28)),
    },
    "I2C": {
        "sda": (range(0, 30, 4), range(2, 30, 4)),
        "scl": (range(1, 30, 4), range(3, 30, 4)),
    },
}
_ACKNOWLEDGED_I2C_HZ = 1_000_000
_PIO_I2C_BUSES = 2
_PWM_SLICES = 8


@dataclass(frozen=True)
class PinUse:
    gpio: int
    place: str  # "[spi.main]" or "chip 2"
    key: str
    kind: Pin
    section: Section
    chip: int | None


def pin_uses(board: CompiledBoard) -> list[PinUse]:
    """Every pin that the board names, in the file's order. A shared pin appears for each chip."""
    present = {name: keys for name, keys in (SINGLE | OPTIONAL).items() if name in board}
    places = [(f"[{name}]", by_name(board)[name], keys) for name, keys in present.items()]
    for group, keys in NAMED.items():
        places += [
            (f"[{group}.{name}]", section, keys) for name, section in by_name(board)[group].items()
        ]
    uses = [use for place in places for use in _uses_in(*place)]
    for number, chip in enumerate(board["chips"]):
        uses += _uses_in(f"chip {number}", chip, CHIP_TYPES[chip["type"]].keys, number)
    return uses


def settle_units(board: CompiledBoard) -> None:
    """Checks that each UART and bus is on pins that its unit serves, and fills in the unit."""
    with located("[console]"):
        _settle_unit(by_name(board)["console"], "UART", "uart")
    for group in ("spi", "i2c"):
        owners: dict[int, str] = {}
        for name, bus in by_name(board)[group].items():
            if bus.get("acknowledge", True):
                with located(f"[{group}.{name}]"):
                    _settle_unit(bus, group.upper(), "id")
                    if owners.setdefault(bus["id"], name) != name:
                        owner = owners[bus["id"]]
                        raise PicodimError(f"id = {bus['id']} is already used by [{group}.{owner}]")
    _check_i2c_modes(board["i2c"])


def check_pins(board: CompiledBoard) -> None:
    uses = pin_uses(board)
    owners: dict[int, PinUse] = {}
    for use in uses:
        owner = owners.setdefault(use.gpio, use)
        if owner is not use and not _may_share(owner, use):
            raise PicodimError(
                f"{use.place}: {use.key} = {use.gpio} "
                f"is already used by {owner.key} of {owner.place}"
            )
    rates = [(use, use.kind.pwm_hz(use.section)) for use in uses if use.kind.pwm_hz]
    for (first, first_hz), (second, second_hz) in combinations(rates, 2):
        with located(second.place):
            _check_pwm_pair(first, first_hz, second, second_hz)


def _uses_in(
    place: str, section: Section, keys: Sequence[Key], chip: int | None = None
) -> Iterator[PinUse]:
    for key in keys:
        value = section.get(key.name)
        if isinstance(key.kind, Pin) and value is not None:
            yield PinUse(value, place, key.name, key.kind, section, chip)
        elif isinstance(key.kind, ListOf) and isinstance(key.kind.entry, Pin):
            for index, gpio in enumerate(section[key.name]):
                yield PinUse(gpio, place, f"{key.name}[{index}]", key.kind.entry, section, chip)


def _settle_unit(section: Section, peripheral: str, unit_key: str) -> None:
    for signal, by_unit in _UNIT_PINS[peripheral].items():
        gpio = section[signal]
        units = (0, 1) if section[unit_key] is None else (section[unit_key],)
        serving = [unit for unit in units if gpio in by_unit[unit]]
        if serving:
            section[unit_key] = serving[0]
        elif gpio is not None:
            options = "; ".join(
                f"{peripheral}{unit} has {signal} on {', '.join(f'GP{n}' for n in by_unit[unit])}"
                for unit in units
            )
            raise PicodimError(f"{signal} = {gpio} is on a pin that cannot serve it: {options}")


def _check_i2c_modes(buses: dict[str, I2cKeys]) -> None:
    by_pio = 0
    for name, bus in buses.items():
        by_pio += not bus["acknowledge"]
        with located(f"[i2c.{name}]"):
            if bus["acknowledge"] and bus["hz"] > _ACKNOWLEDGED_I2C_HZ:
                raise PicodimError(
                    f"hz = {bus['hz']} must be at most {_ACKNOWLEDGED_I2C_HZ}, "
                    "unless I2CSEL is low and acknowledge = false"
                )
            if not bus["acknowledge"] and bus["id"] is not None:
                raise PicodimError(
                    f"id = {bus['id']} must be left out: acknowledge = false uses PIO, not a unit"
                )
            if by_pio > _PIO_I2C_BUSES:
                raise PicodimError(
                    f"acknowledge = false is possible on {_PIO_I2C_BUSES} buses only"
                )


def _may_share(first: PinUse, second: PinUse) -> bool:
    return first.kind.shared and first.kind is second.kind


def _check_pwm_pair(first: PinUse, first_hz: float, second: PinUse, second_hz: float) -> None:
    pwm_slice = first.gpio // 2 % _PWM_SLICES
    if second.gpio // 2 % _PWM_SLICES != pwm_slice:
        return
    this, other = f"{second.key} = {second.gpio}", f"{first.key} = {first.gpio} of {first.place}"
    if first.gpio % 2 == second.gpio % 2:
        raise PicodimError(f"{this} is the same PWM channel as {other}, 16 pins away")
    if first_hz != second_hz:
        raise PicodimError(
            f"{this} needs {second_hz:.0f} Hz, but shares PWM slice {pwm_slice} "
            f"with {other}, which needs {first_hz:.0f} Hz"
        )
