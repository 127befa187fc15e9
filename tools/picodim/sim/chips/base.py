"""What every chip model has: light to read, supplies to switch, faults to inject, and a way to
report misuse."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar

from picodim.errors import PicodimError
from picodim.sim.pcb import Pcb

GRACE_S = 0.0005  # pins are set one at a time, so a state this brief is only a step to the next


def bit_mask(flags: Iterable[object]) -> int:
    return sum(1 << bit for bit, flag in enumerate(flags) if flag)


class ChipModel(ABC):
    FAULTS: ClassVar[dict[str, str]]
    STRING_FAULTS: ClassVar[tuple[str, ...]] = ()  # the kinds that strike a single LED string
    UNREPORTED: ClassVar[tuple[str, ...]] = ()  # those that the chip has no way to signal
    WIRES: ClassVar[tuple[str, ...]] = ()  # the shared ones that it is on: spi, i2c and vsync
    TICKS: ClassVar[bool] = False
    SUPPLIES: ClassVar[tuple[str, ...]] = ("vcc",)
    SWITCHED: ClassVar[str | None] = None  # the supply that a [supply] pin cuts with the LEDs'

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb) -> None:
        self.index = index
        self.spec = spec
        self.name = f"chip {index} ({type(self).__name__})"
        self.strings: int = spec.get("strings", len(spec["zones"]))
        self._pcb = pcb
        self._mcu = pcb.mcu
        self._unused = bit_mask(zone is None for zone in spec["zones"])
        self._faults: dict[str, int] = {}  # kind -> a bit for each string, or 1 for the chip
        self._broken_since: dict[str, float] = {}
        self._supplies_off: set[str] = set()
        if self.SWITCHED:
            pcb.watch(pcb.board["supply"]["enable"], lambda _: self._faults_changed())

    @property
    def duties(self) -> list[float]:
        """The share of the time that each channel is really lit, 0 to 1."""
        return self._duties() if self._pcb.supply_on else [0.0] * len(self.spec["zones"])

    @property
    @abstractmethod
    def current_ma(self) -> float:
        """The current in one string while it is lit."""

    @abstractmethod
    def _duties(self) -> list[float]:
        """`duties`, given that the LED supply is on."""

    def tick(self) -> None:  # noqa: B027
        """Sample pins and run timers. Called only where TICKS is set."""

    # Supplies

    def set_supply(self, name: str, on: bool) -> None:
        """Switch one of the chip's own supplies from outside, unknown to the firmware."""
        if name not in self.SUPPLIES:
            choices = ", ".join(self.SUPPLIES)
            raise PicodimError(f"{self.name} has no supply '{name}': choose from {choices}")
        (self._supplies_off.discard if on else self._supplies_off.add)(name)
        self._faults_changed()

    def has_supply(self, name: str) -> bool:
        return name not in self._supplies_off and (name != self.SWITCHED or self._pcb.supply_on)

    def rate(self, pin: str, rail: str, *, above: bool, knowingly: bool = False) -> None:
        """Report a pin that is above the rail that its absolute maximum rating names.

        A series resistor makes that harmless, but is no excuse for firmware that `knowingly`
        drives the pin while it holds the rail off itself.
        """
        broken = above and (knowingly or not self._pcb.series_resistors)
        text = f"{pin} is above {rail}, its absolute maximum"
        if self.TICKS:
            self.forbid(text, broken, even_in_reset=not knowingly)
        elif not broken:
            self._broken_since.pop(text, None)
        elif text not in self._broken_since:
            self._broken_since[text] = math.inf
            self.report(text)

    def _is_driven(self, key: str) -> bool:
        """Whether the MCU holds this pin high for any of the time."""
        gpio = self.spec[key]
        wave = None if gpio is None else self._pcb.sample(gpio)
        return wave is not None and wave[1] > 0

    # Reporting what the datasheet forbids

    def report(self, text: str) -> None:
        self._pcb.report(self.name, text)

    def forbid(self, text: str, broken: bool, *, even_in_reset: bool = False) -> None:
        """Report a lasting state once. An MCU in reset floats every pin, and is not to blame."""
        if not broken:
            self._broken_since.pop(text, None)
            return
        now = self._mcu.now
        lasting = now - self._broken_since.setdefault(text, now) >= GRACE_S
        if lasting and (even_in_reset or not self._pcb.mcu_in_reset):
            self._broken_since[text] = math.inf
            self.report(text)

    # Fault injection

    def inject(self, kind: str, channel: int | None = None) -> None:
        """Start a fault, on string 0 unless told. It lasts until healed; a brownout passes."""
        self._check_fault(kind, channel)
        self._faults[kind] = self._faults.get(kind, 0) | 1 << (channel or 0)
        self._faults_changed()
        if kind == "brownout":
            self.heal(kind)

    def heal(self, kind: str | None = None, channel: int | None = None) -> None:
        """Remove a fault's cause; left out, `kind` and `channel` mean all. Latches stay set."""
        if kind is not None:
            kinds = [kind]
        else:
            kinds = list(self.FAULTS if channel is None else self.STRING_FAULTS)
        for each in kinds:
            self._check_fault(each, channel)
            strings = self._faults.pop(each, 0)
            if channel is not None and (others := strings & ~(1 << channel)):
                self._faults[each] = others
        self._faults_changed()

    @abstractmethod
    def _faults_changed(self) -> None: ...

    def _has(self, *kinds: str) -> bool:
        return not self._faults.keys().isdisjoint(kinds)

    def _check_fault(self, kind: str, channel: int | None) -> None:
        if kind not in self.FAULTS:
            choices = ", ".join(self.FAULTS)
            raise PicodimError(f"{self.name} has no fault '{kind}': choose from {choices}")
        if channel is None:
            return
        if kind not in self.STRING_FAULTS:
            choices = ", ".join(self.STRING_FAULTS) or "none"
            raise PicodimError(
                f"{self.name}: '{kind}' takes no channel; faults that take one: {choices}"
            )
        if not 0 <= channel < self.strings:
            raise PicodimError(
                f"{self.name} has no channel {channel}: choose from 0-{self.strings - 1}"
            )
