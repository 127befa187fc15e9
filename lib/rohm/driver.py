"""What every driver has in common."""

from time import sleep_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, Self

    from machine import Pin

    Steps = Iterator[int]
    Faults = Sequence[tuple[int | None, str]]

# What `faults()` gives if a shared error pin is low, and the chip's registers do not say why.
UNEXPLAINED = ((None, "err_pin"),)


class ChipError(Exception):
    """A chip did not answer as it should. `kind` names the fault as `faults()` would."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError("%s = %g is outside %g-%g" % (name, value, low, high))


class Descriptor:
    """An SPI chip's registers, for whatever writes and watches it in its driver's place.

    `duty` and `delay` are the first registers of a little-endian word a channel; a delayed pulse
    must end by `last_count`. `current` is the first of a word that a reset sets to `reset_current`.

    A read from 00h should give the driver's `healthy_reply`, in the bits of `watched`; byte 0 of
    both stands for the command. `reset_signs` are pairs of a register and a value. A chip that
    shows them all has been reset, and `write_settings` is all that it needs. `danger` is the first
    of two watched registers whose flags must be answered before any other. The register after them
    must hold a value that a faulty bus would not give.
    """

    def __init__(
        self,
        *,
        duty: int = 0,
        delay: int = 0,
        last_count: int = 0,
        current: int = 0,
        reset_current: int = 0,
        watched: bytes = b"",
        reset_signs: bytes = b"",
        danger: int = 0,
    ) -> None:
        self.duty, self.delay, self.last_count = duty, delay, last_count
        self.current, self.reset_current = current, reset_current
        self.watched, self.reset_signs, self.danger = watched, reset_signs, danger


class Driver:
    """Stage duties with `chip[channel] = code`, then send them with `write()`.

    Whatever must wait is a generator of waits in milliseconds, so that a frame loop can carry on
    meanwhile; `start` and `stop` simply sleep through them.

    `buffer` is where duties are staged: a spare 16-bit word, then a little-endian word a channel.
    Give it to fill many chips' duties in one pass. `unused` lists channels with no LEDs.

    Use a driver in a `with` block, which stops the chip however it ends. A soft reset freezes each
    PWM pin at its level of the moment, and that may be full duty at the highest current.
    """

    NAME = ""
    CHANNELS = 1
    BITS = 16
    REGISTERS: "Sequence[int]" = ()
    LATCHES: "tuple[str, ...]" = ()  # kinds of fault that only a restart clears
    SYNCED = False  # whether VSYNC latches its registers; if not, it may take half of a duty
    HAS_TWINS = False
    SCRATCH = 0  # on SPI, a register that is safe to try a frame on
    NARROW_REGISTER = b""  # another that is, a value for it, and the bits of that which it keeps
    DESCRIPTOR = Descriptor()
    BOOSTS = False  # whether it has a converter, which needs the LED supply before it can start

    port: "Any" = None  # its `SpiPort`, if it is on SPI
    i2c: "Any" = None  # its bus, if it is on I2C
    watches_strings = False  # whether `faults()` would tell of a bad string
    soft_start_frames = 0  # for how many VSYNCs after a start it would not
    err: "Pin | None" = None  # an error pin that other chips may share
    alarms: "tuple[Pin, ...]" = ()  # pins that are low while `faults()` has something to say
    shortest = 1  # its lowest code that gives light
    current_ma = 0.0
    nominal_ma = 0.0  # for an application to note what the board was designed for
    max_current_ma: "float | None" = None  # a limit of the board's, below the chip's own

    def __init__(self, buffer: "memoryview | None", unused: "Sequence[int]" = ()) -> None:
        size = 2 + 2 * self.CHANNELS
        if buffer is not None and len(buffer) != size:
            raise ValueError("%s needs a buffer of %d bytes" % (self.NAME, size))
        self._staged = memoryview(bytearray(size)) if buffer is None else buffer
        self._used = (1 << self.CHANNELS) - 1
        for channel in unused:
            self._used &= ~self._bit(channel)

    @property
    def top_code(self) -> int:
        """The highest duty at which the chip can still see every fault that it watches for."""
        return (1 << self.BITS) - 1

    @property
    def healthy_reply(self) -> bytearray:
        """See `Descriptor`. Unless it is `SYNCED`, this goes on to hold the duties last sent."""
        raise NotImplementedError

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __len__(self) -> int:
        return self.CHANNELS

    def __getitem__(self, channel: int) -> int:
        self._bit(channel)
        return self._staged[2 * channel + 2] | self._staged[2 * channel + 3] << 8

    def __setitem__(self, channel: int, code: int) -> None:
        if not self._used & self._bit(channel) and code:
            raise ValueError("channel %d is unused" % channel)
        check_range("duty", code, 0, (1 << self.BITS) - 1)
        self._staged[2 * channel + 2] = code & 255
        self._staged[2 * channel + 3] = code >> 8

    def twin(self, *, cs: "Any", buffer: memoryview) -> "Driver":
        """If it `HAS_TWINS`: a chip like this one but for its select, in less memory."""
        raise NotImplementedError

    def head_duties(self, header: bytes) -> memoryview:
        """For sending them by other means: the staged duties, after `header`."""
        self._staged[2 - len(header) : 2] = header
        return self._staged[2 - len(header) :]

    def stage_delays_in(self, buffer: "memoryview | None") -> None:
        """Have `write` send delays too, from a buffer laid out like the duties'; None stops it."""
        raise NotImplementedError

    def start(self, current_ma: "float | None" = None) -> None:
        """Bring the chip up, from any state, clearing its latches. Raises ChipError."""
        for wait_ms in self.start_steps(current_ma):
            sleep_ms(wait_ms)

    def stop(self) -> None:
        for wait_ms in self.stop_steps():
            sleep_ms(wait_ms)

    def wake_steps(self) -> "Steps":
        """Make an SPI chip able to answer, and nothing more."""
        raise NotImplementedError

    def start_steps(self, current_ma: "float | None" = None) -> "Steps":
        raise NotImplementedError

    def stop_steps(self) -> "Steps":
        """The LEDs are switched off before the first wait."""
        raise NotImplementedError

    def blank(self) -> None:
        """Darken this chip alone, even if it no longer answers. Only `start` undoes this."""

    def write(self) -> None:
        """Send the staged duties. Does not allocate."""
        raise NotImplementedError

    def write_settings(self) -> None:
        """Send all the settings again, as after a brown-out."""
        raise NotImplementedError

    def faults(self) -> "Faults":
        """What is wrong now, as (channel or None, kind). Does not allocate if nothing is."""
        return ()

    def locate_steps(self, kind: str, found: "list[int]") -> "Steps":
        """Add to `found` the channels behind a latched fault, if the chip can be made to tell."""
        return iter(())

    def enable(self, channel: int, on: bool = True) -> None:
        """Switch a channel's output stage, on chips that have more than a duty to do it with."""
        self._bit(channel)

    def current_range_ma(self) -> "tuple[float, float] | None":
        """None if resistors alone set the current."""
        return None

    def check_current(self, current_ma: float) -> None:
        """Raise ValueError unless `set_current` would take this."""
        span = self.current_range_ma()
        if span is None:
            raise ValueError("this %s's current is fixed by its resistors" % self.NAME)
        low, high = span
        if not low - 0.05 <= current_ma <= high + 0.05:
            raise ValueError(
                "%g mA is outside this %s's %.1f-%.1f mA" % (current_ma, self.NAME, low, high)
            )
        if self.max_current_ma is not None and current_ma > self.max_current_ma:
            raise ValueError(
                "%g mA is above max_current_ma = %g" % (current_ma, self.max_current_ma)
            )

    def set_current(self, current_ma: float) -> None:
        self.check_current(current_ma)
        self.current_ma = current_ma
        self._apply_current()

    def read_register(self, address: int) -> int:
        raise ValueError("%s has no registers" % self.NAME)

    def write_register(self, address: int, value: int) -> None:
        """Write one register, within the datasheet's rules and `max_current_ma`."""
        raise ValueError("%s has no registers" % self.NAME)

    def overrides_duty(self, address: int, value: int) -> bool:
        """Whether this register write would take the light out of `write()`'s hands."""
        return False

    def current_from(self, address: int, value: int) -> "float | None":
        """The current that this register write would set, if it is one that does."""
        return None

    def _apply_current(self) -> None:
        raise NotImplementedError

    def _choose_current(self, current_ma: "float | None") -> None:
        """A start takes a new current, or keeps the one before."""
        if current_ma is not None:
            self.check_current(current_ma)
            self.current_ma = current_ma
        elif not self.current_ma and self.current_range_ma():
            raise ValueError("%s needs current_ma to start" % self.NAME)

    def _check_register(self, address: int, value: int = 0) -> None:
        if address not in self.REGISTERS:
            raise ValueError("%s has no register %02Xh" % (self.NAME, address))
        check_range("value", value, 0, 255)

    def _bit(self, channel: int) -> int:
        if not 0 <= channel < self.CHANNELS:
            raise IndexError("channel %d is outside 0-%d" % (channel, self.CHANNELS - 1))
        return 1 << channel
