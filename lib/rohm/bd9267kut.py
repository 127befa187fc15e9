"""BD9267KUT: 16 channels with 12-bit duty and delay, on SPI, timed by VSYNC and HSYNC."""

from machine import Pin
from micropython import const

from . import spi_kernels
from .driver import UNEXPLAINED, ChipError, Descriptor, Driver, check_range
from .spi import SpiPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from machine import SPI

    from .driver import Faults, Steps

_LEDEN = const(0x00)
LEDREF = const(0x02)
_MASKSET = const(0x04)
_ERRORS = const(0x05)  # four 16-bit maps, in the order of KINDS
_MOSFETS = const(0x0B)  # the last of them
_DUMMY = const(0x0D)
_SYSCONFIG = const(0x0E)
_VSYNCREG = const(0x0F)
_SSMASK = const(0x10)
DUTY = const(0x11)
DELAY = const(0x31)

_RESSHDIS = const(0x04)
_VSYNCDIS = const(0x10)
_SIGNATURE = const(0xC9)  # kept in DUMMY: neither a reset nor an absent chip reads as this
_LEDREF_MIN = const(0x0CD)
_LEDREF_MAX = const(0x800)
_LEDREF_TRIP = const(0x1AE)  # 0.21 V: resistor-short detection may trip up to 0.20 V
_WAKE_MS = const(2)
# In HSYNC, before the error mask: up to 4 until the mask counter's next tick, 8 of PWM mask, and a
# tick to spare.
_PWM_MASK = const(16)

RESET_LEDREF = const(0x266)
LAST_COUNT = const(4092)  # a delayed pulse must end by here
KINDS = ("open", "short", "resistor", "mosfet")
_MASKS_HSYNC = (8, 16, 32, 64)
_HEADROOMS_V = (0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.5)

# Which bits of a read of 00h-10h are settings, and which are faults. Byte 0 is the command.
_SETTING_BITS = b"\x00\xff\xff\xff\x0f\x03" + bytes(8) + b"\xff\xff\x00\xff"
_ERROR_BITS = bytes(6) + b"\xff" * 8 + bytes(4)
WATCHED_BITS = bytes(a | b for a, b in zip(_SETTING_BITS, _ERROR_BITS))
_reply = bytearray(18)
_zeros = bytearray(33)  # after the command
# The settings lie either side of the fault maps, so they take two bursts.
_SETTING_BURSTS = ((_LEDEN, bytearray(6)), (_DUMMY, bytearray(5)))


def _index(name: str, value: object, choices: "tuple[Any, ...]") -> int:
    if value not in choices:
        raise ValueError("%s = %s is not one of %s" % (name, value, choices))
    return choices.index(value)


def _word(burst: "bytearray | memoryview", offset: int) -> int:
    """A little-endian register pair, `offset` bytes past the command."""
    return burst[offset + 1] | burst[offset + 2] << 8


def _with_byte(word: int, high: int, value: int) -> int:
    return word & 0x00FF | value << 8 if high else word & 0xFF00 | value


def _alike(model: "Any") -> "Any":
    """A new object whose class has `model`'s attributes for defaults."""
    kind = type(model)
    if not hasattr(kind, "is_twin"):
        defaults = dict(model.__dict__)
        defaults["is_twin"] = True
        kind = type(kind.__name__, (kind,), defaults)
    return object.__new__(kind)


class BD9267KUT(Driver):
    """Hold VSYNC low until `start` returns: before that the chip takes it as a PWM input.

    Duties, delays, current and masks take effect at the next VSYNC. The chip only reports faults:
    switch a bad channel off with `enable`. `frame` is passed to `SpiPort`.
    """

    NAME = "BD9267KUT"
    CHANNELS = 16
    BITS = 12
    REGISTERS = range(0x51)
    SCRATCH = _DUMMY
    NARROW_REGISTER = b"\x12\xff\x0f"  # a duty's high half
    SYNCED = HAS_TWINS = True
    DESCRIPTOR = Descriptor(
        duty=DUTY,
        delay=DELAY,
        last_count=LAST_COUNT,
        current=LEDREF,
        reset_current=RESET_LEDREF,
        watched=WATCHED_BITS,
        reset_signs=bytes((_LEDEN, 0xFF, _DUMMY, 0)),  # no stuck line or glitch gives both
        danger=_MOSFETS,
    )

    # Class defaults cost no memory on a board with 72 of these.
    delay_burst: "memoryview | None" = None
    _duty_burst: "memoryview | None" = None
    _stb: "Pin | None" = None
    _undetected = 0

    def __init__(
        self,
        spi: "SPI",
        *,
        cs: "Any",
        sense_ohms: float,
        stb: "Pin | None" = None,
        err: "Pin | None" = None,
        error_mask_hsync: int = 32,
        soft_start_frames: int = 12,
        headroom_v: float = 0.6,
        detect: "Sequence[str]" = KINDS,
        cs_active_high: bool = False,
        unused: "Sequence[int]" = (),
        buffer: "memoryview | None" = None,
        **frame: "Any",
    ) -> None:
        super().__init__(buffer, unused)
        check_range("sense_ohms", sense_ohms, 0.01, 1000)
        check_range("soft_start_frames", soft_start_frames, 0, 255)
        self.port: SpiPort = SpiPort(spi, cs, cs_active_high=cs_active_high, **frame)
        self._sense_ohms = sense_ohms
        if stb:
            self._stb = stb
            stb.init(Pin.OUT, value=0)
        if err:
            self.err = err
            err.init(Pin.IN, Pin.PULL_UP)
        undetected = 15 - sum(1 << _index("detect", kind, KINDS) for kind in set(detect))
        if undetected:
            self._undetected = undetected
        self._settings = settings = bytearray(18)  # 00h-10h, from byte 1
        settings[1 + _LEDEN] = self._used & 255
        settings[2 + _LEDEN] = self._used >> 8
        settings[1 + _MASKSET] = _index("error_mask_hsync", error_mask_hsync, _MASKS_HSYNC)
        settings[1 + _DUMMY] = _SIGNATURE
        settings[1 + _SYSCONFIG] = _index("headroom_v", headroom_v, _HEADROOMS_V) << 5
        settings[1 + _SSMASK] = soft_start_frames

    def twin(self, *, cs: "Any", buffer: memoryview) -> "BD9267KUT":
        """What the two have in common is kept in a class that they share, which takes a third less
        memory and far less time than making it anew. Call this before either is started."""
        chip = _alike(self)
        chip.port = _alike(self.port)
        chip.port.cs = cs
        cs.init(Pin.OUT, value=self.port.is_decoded() or not self.port.frame[0])
        chip._staged = buffer
        chip._settings = bytearray(self._settings)
        return chip  # type: ignore[no-any-return]

    @property
    def burst(self) -> bool:
        return self.port.burst

    @property
    def duty_burst(self) -> memoryview:
        """The staged duties, after a byte for the command. Made at first use."""
        if not self._duty_burst:
            self._duty_burst = self._staged[1:]
        return self._duty_burst

    @property
    def healthy_reply(self) -> bytearray:
        return self._settings

    @property
    def top_code(self) -> int:
        """A shorted MOSFET shows only in an off time that outlasts both masks."""
        return 4096 - _MASKS_HSYNC[self._settings[1 + _MASKSET] & 3] - _PWM_MASK

    @property
    def watches_strings(self) -> bool:  # type: ignore[override]
        return self.port.readable and self._undetected != 15

    @property
    def soft_start_frames(self) -> int:  # type: ignore[override]
        return self._settings[1 + _SSMASK]

    def wake_steps(self) -> "Steps":
        """Raise STB and nothing more."""
        if self._stb:
            self._stb(1)
        yield _WAKE_MS

    def start_steps(self, current_ma: "float | None" = None) -> "Steps":
        self._choose_current(current_ma)
        if not self.port.carrier:
            len(self.duty_burst)  # made now, so that `write` need not allocate
        yield from self.wake_steps()
        answers = True
        for kept in self.port.echo_checks(_DUMMY) if self.port.readable else ():
            answers = answers and kept
            yield 0
        if not answers:
            raise ChipError("missing", "BD9267KUT does not read back")
        yield 0
        self.blank()
        if not self.burst:
            yield 0
        self.port.write_from(DELAY, _zeros)
        yield 0
        self._apply_current()
        if self.port.readable and self._lost_settings():
            raise ChipError("missing", "BD9267KUT did not keep its settings")
        yield 0

    def stop_steps(self) -> "Steps":
        """Standby, for every chip on the same STB."""
        if self._stb:
            self._stb(0)
        else:
            self.blank()
        yield 0

    def blank(self) -> None:
        self.port.write_from(_LEDEN, bytearray(3))
        self.port.write_from(DUTY, _zeros)

    def __setitem__(self, channel: int, code: int) -> None:
        self._check_pulse(self.delay(channel), code)
        super().__setitem__(channel, code)

    def delay(self, channel: int) -> int:
        self._bit(channel)
        return _word(self.delay_burst, 2 * channel) if self.delay_burst else 0

    def stage_delays_in(self, buffer: "memoryview | None") -> None:
        self.delay_burst = None if buffer is None else buffer[1:]

    def set_delay(self, channel: int, counts: int) -> None:
        """Stage when a channel's pulse starts, in HSYNC."""
        check_range("delay", counts, 0, LAST_COUNT)
        self._check_pulse(counts, self[channel])
        self.delay_burst = delays = self.delay_burst or memoryview(bytearray(33))
        delays[2 * channel + 1] = counts & 255
        delays[2 * channel + 2] = counts >> 8

    def write(self) -> None:
        if self.delay_burst:
            # Both must latch together, or an old delay could meet a new, longer duty.
            self.port.reserve_blocks(2, 66)
            self.port.write_from(DELAY, self.delay_burst)
        self.port.write_from(DUTY, self.duty_burst)

    def enable(self, channel: int, on: bool = True) -> None:
        bit = self._bit(channel) & self._used
        address = _LEDEN + (channel >> 3)
        bit >>= channel & 8
        self._set(address, self._settings[1 + address] & ~bit | (bit if on else 0))

    def use_vsync_register(self, on: bool = True) -> None:
        """Make the chip ignore its VSYNC pin, and begin a period at each `vsync()` instead."""
        self._set(_SYSCONFIG, self._settings[1 + _SYSCONFIG] & ~_VSYNCDIS | on * _VSYNCDIS)

    def vsync(self) -> None:
        self._set(_VSYNCREG, 1)
        self._set(_VSYNCREG, 0)

    def faults(self) -> "Faults":
        """Open, short and resistor show only in pulses longer than the error mask. Every string
        open at once is `supply`: the LEDs have no power. `err_pin` is ERR_DET low with no flag
        set: VCC is too low, or another chip on the pin has a fault."""
        if not self.port.readable:
            self.write_settings()  # nothing would tell of a brown-out, so mend it unasked
            return self._pin_faults()
        if self._lost_settings():
            # With nothing driving it, MISO rests at one level.
            return ((None, "missing" if min(_reply[1:]) == max(_reply[1:]) else "reset"),)
        if not spi_kernels.differs(18, _reply, self._settings, _ERROR_BITS):
            return self._pin_faults()
        enabled = _word(self._settings, _LEDEN)
        opens = _word(_reply, _ERRORS) & enabled
        if opens == enabled and opens & opens - 1 and not _word(_reply, _MOSFETS):
            return ((None, "supply"),)
        found = []
        for n, kind in enumerate(KINDS):
            bits = _word(_reply, _ERRORS + 2 * n) & (0xFFFF if kind == "mosfet" else enabled)
            for channel in range(16 if bits else 0):
                if bits >> channel & 1:
                    found.append((channel, kind))
        return found

    def current_range_ma(self) -> "tuple[float, float]":
        return 100 / self._sense_ohms, 1000 / self._sense_ohms

    def read_register(self, address: int) -> int:
        self._check_register(address)
        return self.port.read(address)

    def write_register(self, address: int, value: int) -> None:
        self._check_register(address, value)
        if _ERRORS <= address < _DUMMY:
            raise ValueError("register %02Xh is read-only" % address)
        current_ma = self.current_from(address, value)
        if current_ma is not None:
            self.set_current(current_ma)
        elif address >= DUTY:
            # Staged too, so that the limits on a pulse apply and `write` does not undo it.
            channel, high = divmod((address - DUTY) & 31, 2)
            if address < DELAY:
                self[channel] = _with_byte(self[channel], high, value)
            else:
                self.set_delay(channel, _with_byte(self.delay(channel), high, value))
            self.port.write(address, value)
        elif address == _SYSCONFIG:
            self._undetected = value & 15
            self._settings[1 + address] = value
            self._apply_current()
        elif address < LEDREF and value & ~(self._used >> 8 * address):
            raise ValueError("%02Xh would enable an unused channel" % value)
        else:
            self._set(address, value)

    def current_from(self, address: int, value: int) -> "float | None":
        if address not in (LEDREF, LEDREF + 1):
            return None
        ledref = _with_byte(_word(self._settings, LEDREF), address - LEDREF, value)
        return ledref * 2000 / 4095 / self._sense_ohms

    def overrides_duty(self, address: int, value: int) -> bool:
        return address >= DUTY or (address == _SYSCONFIG and value & _VSYNCDIS != 0)

    def _pin_faults(self) -> "Faults":
        return UNEXPLAINED if self.err and not self.err() else ()

    def _check_pulse(self, delay: int, duty: int) -> None:
        # The sheet does not say whether a pulse wraps past the next VSYNC.
        if delay and delay + duty > LAST_COUNT:
            raise ValueError("delay %d + duty %d is above %d" % (delay, duty, LAST_COUNT))

    def _apply_current(self) -> None:
        ledref = round(self.current_ma * self._sense_ohms * 4095 / 2000)
        ledref = max(_LEDREF_MIN, min(_LEDREF_MAX, ledref))
        settings = self._settings
        settings[1 + LEDREF] = ledref & 255
        settings[2 + LEDREF] = ledref >> 8
        masked = self._undetected | (_RESSHDIS if ledref < _LEDREF_TRIP else 0)
        settings[1 + _SYSCONFIG] = settings[1 + _SYSCONFIG] & 0xF0 | masked
        # A low current that latched before its mask would read as a shorted resistor.
        self.port.reserve_blocks(3, 11)
        self.write_settings()

    def _set(self, address: int, value: int) -> None:
        self._settings[1 + address] = value
        self.port.write(address, value)

    def write_settings(self) -> None:
        for first, burst in _SETTING_BURSTS:
            for i in range(1, len(burst)):
                burst[i] = self._settings[first + i]
            self.port.write_from(first, burst)

    def _lost_settings(self) -> bool:
        self.port.read_into(_LEDEN, _reply)
        return spi_kernels.differs(18, _reply, self._settings, _SETTING_BITS)
