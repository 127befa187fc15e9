"""Like chips behind a decoder, kept in shared tables, for a board that has no room even for twins.

Each takes half the memory of a twin, but every use of it allocates a little.
"""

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
        self.currents_ma = [0.0] * count

    def twin(self, model: "Any", number: int, cs: Output) -> "Driver":
        """As `Driver.twin`. `number` is the new chip's place in the tables."""
        chip, port = _alike(model, _Member, crowd=self), _alike(model.port, _Port)
        chip.number, chip.port = number, port
        chip._settings[:] = model._settings
        port.route = cs.route
        type(port).decoder = cs.decoder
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
    def current_ma(self) -> float:
        return self.crowd.currents_ma[self.number]

    @current_ma.setter
    def current_ma(self, current_ma: float) -> None:
        self.crowd.currents_ma[self.number] = current_ma


class _Port(Output):
    """A port that is its own select."""

    @property
    def cs(self) -> Output:
        return self


def _alike(model: "Any", mixin: type, **more: object) -> "Any":
    """A new object whose class has `model`'s attributes for defaults, but for those of `mixin`."""
    kind = type(model)
    if not isinstance(model, mixin):
        more.update(
            {key: value for key, value in model.__dict__.items() if not hasattr(mixin, key)}
        )
        kind = type(kind.__name__, (mixin, kind), more)
    return object.__new__(kind)
