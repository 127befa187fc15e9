"""Carries settings and currents to the parts that they govern, in a safe order."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from pwmsync.generator import Sync
    from pwmsync.lock import PhaseLock

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..health.units import Unit
    from .table import Settings

    Steps = Iterator[int]

_SETTLE_MS = const(50)  # for a new current to latch, or pass its filter


class Tuner:
    """`stall` makes a call that writes to flash. `state` says how the saved settings stand."""

    def __init__(
        self,
        settings: "Settings",
        backlight: "Backlight",
        outputs: "Outputs",
        clocks: "tuple[Sync, PhaseLock | None]",
        stall: "Callable[[Callable[[], None]], None]",
    ) -> None:
        self.settings = settings
        self.sync, self.lock = clocks
        self.state = "defaults"
        self._backlight = backlight
        self._outputs = outputs
        self._stall = stall
        self._overdrive = 1.0

    def restore(self, post: "Callable[[str], None]") -> None:
        """At boot: nothing is lit yet, so nothing needs waiting for."""
        from .storage import restore

        self.state = restore(self.settings, self._outputs.units, post)
        self._overdrive = self._find_overdrive()
        for _ in self.apply_steps():
            pass

    def save(self) -> None:
        def write() -> None:
            from .storage import save

            save(self.settings, self._outputs.units)

        try:
            self._stall(write)
        except OSError as error:
            raise ValueError("the settings could not be written (%s)" % error)
        self.state = "saved"

    def apply_steps(self) -> "Steps":
        """Bring every part into line with the settings."""
        values = self.settings.values
        yield from self._backlight.configure_steps(values)
        self._set_overdrive(self._overdrive)
        yield 0
        # Pulses are realigned before the rate rises, and delayed only after it has fallen.
        if values["phasing"] == "aligned":
            yield from self._outputs.phasing_steps("aligned")
        if self.lock:
            self.lock.configure(
                enabled=values["lock"] == "on",
                hz=values["pwm_hz"],
                phase_us=values["phase_us"],
                max_hz=self.settings.max_hz[values["phasing"]],
            )
        else:
            self.sync.set_rate(values["pwm_hz"])
        yield from self._outputs.phasing_steps(values["phasing"])

    def adjustable_units(self) -> "list[Unit]":
        return [unit for unit in self._outputs.units if unit.adjustable]

    def current_steps(self, changes: "list[tuple[Unit, float]]") -> "Steps":
        """Set currents, all or none. The power limit tightens before any rises."""
        highest = self._overdrive
        for unit, current_ma in changes:
            try:
                unit.chip.check_current(current_ma)
            except ValueError as error:
                raise ValueError("chip %d: %s" % (unit.index, error))
            highest = max(highest, current_ma / unit.nominal_ma)
            yield 0
        self._set_overdrive(highest)
        yield _SETTLE_MS
        for unit, current_ma in changes:
            unit.chip.set_current(current_ma)
            yield 0
        yield _SETTLE_MS
        self._set_overdrive(self._find_overdrive())

    def _find_overdrive(self) -> float:
        return max([1.0] + [u.chip.current_ma / u.nominal_ma for u in self.adjustable_units()])

    def _set_overdrive(self, overdrive: float) -> None:
        self._overdrive = overdrive
        self._backlight.limit_power(self.settings.values["power_limit"], overdrive)
