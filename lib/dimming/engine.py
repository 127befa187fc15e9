"""The dimming method in two passes: one for each picture, and one for each frame."""

from array import array

from . import curves, fused
from .curves import UNIT
from .method import Method
from .tables import paint, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

DARK = fused.LIGHT  # the route of a channel with no zone: the light of a record in the border


class Engine(Method):
    """Curve, spatial, temporal, gain and limit, from a record for each zone (see `fused`).

    `gains` are in 32768ths. Places in `absent` stay dark and are left out of the mean. Neither
    `take` nor `advance` allocates.
    """

    def __init__(
        self,
        columns: int,
        rows: int,
        *,
        spread: float,
        gains: "Iterable[int]" = (),
        absent: "Iterable[int]" = (),
    ) -> None:
        super().__init__(columns, rows, spread)
        self.state: Any = array("i", bytes(4 * fused.STATE_WORDS))
        self.records: Any = words(fused.WORDS * ((columns + 1) * (rows + 1) + 1))
        self._first: Any = memoryview(self.records)[fused.WORDS :]  # the first zone's
        self.curve: Any = self._curve
        self.squares: Any = words(256)
        for root in range(256):  # its square, of 65535, is halved like any other duty
            self.squares[root] = root * root + (4 * root * root + 255) // 510 >> 1
        for column in range(columns):
            paint(rows, self._index(column) + fused.HELD, fused.WORDS, 15, self.records)
            paint(rows, self._index(column) + fused.GAIN, fused.WORDS, UNIT, self.records)
        for zone, gain in enumerate(gains):
            self.set_gain(zone, gain)
        for zone in absent:
            self.set_gain(zone, 0)
            self.lit_zones -= 1
        self.state[fused.ACROSS] = fused.DOWN * (rows + 1)
        self.state[fused.ZONES] = self.zones
        self.state[fused.LIT_ZONES] = self.lit_zones
        self.state[fused.ROUNDS] = curves.reach(spread) - 1
        self._settings_changed()

    def route(self, zone: "int | None") -> int:
        """Where `fused.pack` finds a zone's light."""
        return DARK if zone is None else self._index(zone) + fused.LIGHT

    def make_routes(self, zones: "array[int]") -> None:
        """Turn zones into their routes, in place and in a hurry. Past the last zone is none."""
        columns, step, last = self.columns, self.rows + 1, self.zones - 1
        size, light = fused.WORDS, fused.LIGHT
        for n in range(len(zones)):
            zone = zones[n]
            index = zone % columns * step + zone // columns + 1 if zone <= last else 0
            zones[n] = size * index + light

    def zone_at(self, route: int) -> "int | None":
        index, step = route // fused.WORDS - 1, self.rows + 1
        return None if route == DARK else index % step * self.columns + index // step

    def gain(self, zone: int) -> int:
        gain: int = self.records[self._index(zone) + fused.GAIN]
        return gain

    def set_gain(self, zone: int, gain: int) -> None:
        self.records[self._index(zone) + fused.GAIN] = gain

    def take(self, kind: int, payload: "Any") -> None:
        """Take the payload of a frame of the link's type `kind`, which may be altered."""
        fused.take(self.state, kind, payload, self.records, self.curve, self.squares)

    def load_lights(self, lights: "Any") -> None:
        """Show a 16-bit light for each zone, at once."""
        self.take(fused.LIGHTS, lights)

    def fill(self, light: int) -> None:
        """Show one light everywhere, at once."""
        fused.fill(self._first, light)
        self.take(fused.AS_IT_IS, self.curve)

    def fade_to_uniform(self) -> None:
        self.take(fused.FADE, self.curve)

    def freeze(self) -> None:
        """Forget the picture's levels, and go at once to the light that it asked for."""
        self._finish_spatial()
        self.take(fused.AS_IT_IS, self.curve)

    def set_zone(self, zone: int, light: int) -> None:
        """Change one zone of what is showing, at once."""
        self.freeze()
        self.records[self._index(zone) + fused.NEED] = light
        self.take(fused.AS_IT_IS, self.curve)

    def advance(self, scale: int = 65536, limit: int = 65536) -> int:
        """Compute one frame's lights; returns the scale to pack them with."""
        return fused.advance(self.state, self.records, scale, limit)

    def light_sum(self) -> int:
        total: int = self.state[fused.TOTAL]
        return total

    def _settings_changed(self) -> None:
        rates = (self._rise, self._fall, self._fade)
        for n, value in enumerate((self._blend, self._noise, self._weight, self._cut) + rates):
            self.state[fused.METHOD + n] = value

    def _finish_spatial(self) -> None:
        """Make the pass down the columns, which is otherwise part of every `advance`."""
        weight, self.state[fused.DOWN_WEIGHT] = self.state[fused.DOWN_WEIGHT], 0
        fused.widen(self._first, 0, fused.DOWN, self.state[fused.ACROSS], weight)

    def _index(self, zone: int) -> int:
        return fused.WORDS * (zone % self.columns * (self.rows + 1) + zone // self.columns + 1)
