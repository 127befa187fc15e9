"""Like chips behind a decoder, kept in shared tables, for a board that has no room even for twins.

A chip's driver holds nothing but its number, so it need not be kept: `crowd[number]` makes it
again. That, and every use of it, allocates a little.
"""

from array import array

from .decoder import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .driver import Driver


class Crowd:
    """Room for `count` chips that have twins. The first stages its duties at the start of
    `staging`, and each of the others `stride` bytes further on."""

    def __init__(self, count: int, staging: memoryview, stride: int) -> None:
        self.staging, self.stride = staging, stride
        self.settings = memoryview(bytearray(_Member.SETTINGS * count))
        self.currents_ma = array("f", range(count))
        self.routes = array("I", range(count))
        self.carrier: Any = None  # of all their ports
        self._kinds: list[tuple[type, type]] = []  # the classes of a driver and its port
        self._kind_of = bytearray(count)
        self._last: Any = None

    def __getitem__(self, number: int) -> "Driver":
        if self._last is None or self._last.number != number:
            driver, port = self._kinds[self._kind_of[number]]
            chip: Any = object.__new__(driver)
            chip.port = object.__new__(port)
            chip.number = chip.port.key = number
            self._last = chip
        return self._last  # type: ignore[no-any-return]

    def twin(self, model: "Any", number: int, cs: Output) -> "Driver":
        """As `Driver.twin`. `number` is the new chip's place in the tables."""
        if isinstance(model, _Member):
            self._kind_of[number] = self._kind_of[model.number]
        else:
            port = _kind_like(model.port, _Port, crowd=self, decoder=cs.decoder)
            self._kind_of[number] = len(self._kinds)
            self._kinds.append((_kind_like(model, _Member, crowd=self), port))
        self.routes[number] = cs.route
        chip: Any = self[number]
        chip._settings[:] = model._settings
        chip._undetected, chip.current_ma = model._undetected, model.current_ma
        return chip  # type: ignore[no-any-return]


class _Member:
    SETTINGS = 18  # bytes
    CHANNELS: int
    crowd: Crowd
    number: int

    @property
    def _staged(self) -> memoryview:
        start = self.crowd.stride * self.number
        return self.crowd.staging[start : start + 2 + 2 * self.CHANNELS]

    @property
    def _settings(self) -> memoryview:
        start = self.SETTINGS * self.number
        return self.crowd.settings[start : start + self.SETTINGS]

    @property
    def _undetected(self) -> int:
        """In the byte of the settings that stands for a command."""
        return self.crowd.settings[self.SETTINGS * self.number]

    @_undetected.setter
    def _undetected(self, kinds: int) -> None:
        self.crowd.settings[self.SETTINGS * self.number] = kinds

    @property
    def current_ma(self) -> float:
        return self.crowd.currents_ma[self.number]

    @current_ma.setter
    def current_ma(self, current_ma: float) -> None:
        self.crowd.currents_ma[self.number] = current_ma


class _Port(Output):
    """A port that is its own select."""

    crowd: Crowd
    key = 0

    @property
    def cs(self) -> Output:
        return self

    @property
    def route(self) -> int:  # type: ignore[override]
        return self.crowd.routes[self.key]

    @property
    def carrier(self) -> "Any":
        return self.crowd.carrier

    @carrier.setter
    def carrier(self, carrier: "Any") -> None:
        self.crowd.carrier = carrier


def _kind_like(model: "Any", mixin: type, **more: object) -> type:
    """A class that has `model`'s attributes for defaults, but for those of `mixin`."""
    more.update({key: value for key, value in model.__dict__.items() if not hasattr(mixin, key)})
    return type(type(model).__name__, (mixin, type(model)), more)
