"""Turns a mainboard's writes into its start-up: named registers with physical values."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from picodim.decode.findings import Write
from picodim.decode.registers import Register, RegisterMap

_MOST_CHANGES = 4  # of one control register; a mainboard may dim by it for ever after


class Setting(NamedTuple):
    time_s: float
    register: Register
    value: int

    @property
    def meaning(self) -> str:
        return self.register.meaning(self.value)


def start_ups(writes: Iterable[Write], chip: RegisterMap) -> dict[str, list[Setting]]:
    """For each chip, its control registers' first changes, and each channel's first value."""
    found: dict[str, _StartUp] = defaultdict(_StartUp)
    for write in writes:
        for address, value in enumerate(write.data, write.address):
            register, shift = chip.bytes[address]
            found[write.chip].add(write.time_s, register, shift, value)
    return {name: start_up.settings for name, start_up in found.items()}


class _StartUp:
    def __init__(self) -> None:
        self.settings: list[Setting] = []
        self._places: dict[int, list[int]] = defaultdict(list)  # in `settings`, by address
        self._halves: dict[int, int] = {}  # the shift of a half that awaits its other half

    def add(self, time_s: float, register: Register, shift: int, byte: int) -> None:
        places = self._places[register.address]
        old = self.settings[places[-1]].value if places else register.default
        value = old & ~(0xFF << shift) | byte << shift
        if self._halves.pop(register.address, shift) != shift:
            self.settings[places[-1]] = self.settings[places[-1]]._replace(value=value)
        elif len(places) < (1 if register.family else _MOST_CHANGES) and (
            value != old or not places
        ):
            places.append(len(self.settings))
            self.settings.append(Setting(time_s, register, value))
            if register.size > 1:
                self._halves[register.address] = shift
