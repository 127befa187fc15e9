"""The words for what a chip's pin is wired to, and the values of the small parts on the way."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import eseries

from picodim.board.compiled import CompiledBoard, by_name
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.syntax.keys import Section
from picodim.board.syntax.kinds import Address, Pin

LOGIC_V, BUFFER_V = 3.3, 5.0
PULL_OHMS = 10e3
PULLED_DOWN = "with a 10k pull-down at the Pico"

_CAP_MARGIN = 1.1


class Row(NamedTuple):
    numbers: str  # on the package, such as "1, 4, 7" or "13-18"
    name: str
    connection: str


def nearest(ideal_ohms: float) -> float:
    """The nearest 1% resistor."""
    return float(eseries.find_nearest(eseries.E96, ideal_ohms))


def ohms(value: float) -> str:
    return f"{value / 1e3:.3g}k" if value >= 1e3 else f"{value:.3g} ohm"


def divider(source: str, source_v: float, volts: float) -> str:
    """A fixed voltage made from one of the chip's regulators."""
    upper = nearest(PULL_OHMS * (source_v / volts - 1))
    return f"{volts:g} V, from {ohms(upper)} to {source} and 10k to ground"


@dataclass(frozen=True)
class Group:
    """Chips that are wired alike, but for their own pins, addresses and zones."""

    board: CompiledBoard
    numbers: list[int]

    @property
    def chip(self) -> Section:
        first: Section = self.board["chips"][self.numbers[0]]
        return first

    @property
    def bus(self) -> Section:
        bus: Section = by_name(self.board)[CHIP_TYPES[self.chip["type"]].bus or ""][
            self.chip["bus"]
        ]
        return bus

    @property
    def led_supply(self) -> str:
        gpio = self.board["supply"]["enable"]
        return "the LED supply" + ("" if gpio is None else f", after the switch on GP{gpio}")

    def gpio(self, key: str) -> str:
        """Such as "GP6", or "GP6 (chip 0), GP9 (chip 1)"."""
        gpios = {number: self.board["chips"][number][key] for number in self.numbers}
        if len(set(gpios.values())) == 1:
            return f"GP{self.chip[key]}"
        return ", ".join(f"GP{gpio} (chip {number})" for number, gpio in gpios.items())

    def wired(self, key: str, how: str, otherwise: str = "") -> str:
        return otherwise if self.chip[key] is None else f"{self.gpio(key)}, {how}"

    def fault_pin(self, key: str) -> str:
        return self.wired(key, "with a 10k pull-up to 3V3 and never to more", "leave open")

    def select(self) -> str:
        high = self.chip["cs_active_high"]
        if self.chip["decoder"] is not None:
            return f"its output of decoder.{self.chip['decoder']}, active {('low', 'high')[high]}"
        return self.wired("cs", "with a 10k pull-" + ("down" if high else "up to 3V3"))

    def data_out(self) -> str:
        miso = self.bus["miso"]
        return "leave open" if miso is None else f"GP{miso}"

    def reference(self, key: str, series: bool) -> str:
        """The RC filter from a PWM pin. `series` asks for a resistor between it and the chip."""
        volts, tau_s = self.chip["reference_v"], self.chip["filter_ms"] / 1e3
        farads, capacitor = (1e-6, "1 uF") if tau_s >= 1e-3 else (1e-7, "100 nF")
        filter_ohms = tau_s / farads
        source_v = LOGIC_V if volts <= LOGIC_V else max(volts, BUFFER_V)
        text = f"{self.gpio(key)}, {PULLED_DOWN}, then "
        if source_v > LOGIC_V:
            text += f"a buffer on {source_v:g} V, then "
        if volts < source_v:
            upper, lower = _capping_pair(filter_ohms, volts / source_v)
            text += f"{ohms(upper)} to a node with {capacitor} and {ohms(lower)} to ground"
        else:
            text += f"{ohms(nearest(filter_ohms))} to a node with {capacitor} to ground"
        text += ", then 1k in series to the pin." if series else ", which is the pin."
        if volts == LOGIC_V:
            loss = filter_ohms / (filter_ohms + PULL_OHMS)
            text += f" At the node, the pull-down would cost {loss:.0%} of the voltage."
            text += self._cap_advice(filter_ohms)
        return text

    def _cap_advice(self, filter_ohms: float) -> str:
        chip, law = self.chip, CHIP_TYPES[self.chip["type"]].current
        if law is None:
            return ""
        wanted_v = law.control_v(chip, chip["max_current_ma"]) * _CAP_MARGIN
        if wanted_v >= law.volts[1]:
            return ""  # the chip's own range ends there anyway
        upper, lower = _capping_pair(filter_ohms, wanted_v / LOGIC_V)
        capped_v = LOGIC_V * lower / (upper + lower)
        stuck_ma = law.current_ma(chip, min(LOGIC_V, law.clamp_v))
        return (
            f" A pin stuck high gives {stuck_ma:.0f} mA: to cap that at "
            f"{law.current_ma(chip, capped_v):.0f} mA, change the filter's resistor to "
            f"{ohms(upper)}, add {ohms(lower)} from the node to ground, and set "
            f"reference_v = {capped_v:.3f}."
        )


def _capping_pair(filter_ohms: float, share: float) -> tuple[float, float]:
    """A divider that passes `share`, and has the impedance of the filter's resistor."""
    upper = nearest(filter_ohms / share)
    return upper, nearest(upper * share / (1 - share))


def alike_chips(board: CompiledBoard) -> list[Group]:
    groups = defaultdict(list)
    for number, chip in enumerate(board["chips"]):
        shape = [
            chip[key.name] is None
            if isinstance(key.kind, Pin | Address) or key.name == "select"
            else str(chip[key.name])
            for key in CHIP_TYPES[chip["type"]].keys
        ]
        groups[chip["type"], *shape].append(number)
    return [Group(board, numbers) for numbers in groups.values()]
