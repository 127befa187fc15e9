"""BD9202EFS: 8 channels with 10-bit duty, on SPI, with its own boost converter."""

from machine import Pin
from micropython import const

from . import other_kernels
from .analog import Reference
from .driver import ChipError, Descriptor, Driver, check_range
from .spi import SpiPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from machine import SPI

    from .analog import Clock
    from .driver import Faults, Steps

_PWMCNT = const(0x00)
_LEDEN = const(0x01)
_SETPWM = const(0x02)

_PWMEN = const(0x01)
_PARADRV = const(0x02)
_PWMRST = const(0x80)

_MAX_MA = const(150)
_WAKE_MS = const(5)  # for VREG's 2.2 uF to charge
_TRIP_MS = const(25)  # two periods of the slowest PWM, and the fault filter
_SEARCH_MIN = const(64)  # a shorter pulse may not outlast the fault filter
_SEARCH_MAX = const(256)
_ZEROS = bytes(17)


class BD9202EFS(Driver):
    """`vset` is a `Reference`, or the fixed voltage on that pin (the chip's own VREF is 1.6 V).

    `paired` drives channels 0+1, 2+3 and so on together, from the even one's duty. `ct_sync` and
    `bct_sync` clock the converter and the PWM counter. `frame` is passed to `SpiPort`.

    Those three inputs must stay below VREG, which is off while EN is low. So they are driven only
    once the chip has answered, and are back at 0 V before EN falls.
    """

    NAME = "BD9202EFS"
    CHANNELS = 8
    BITS = 10
    REGISTERS = range(0x12)  # the sheet forbids any other address
    # A duty, harmless while PWMEN is off. Taken a bit to either side, it is still a duty.
    SCRATCH = _SETPWM + 2
    NARROW_REGISTER = b"\x00\x42\x02"  # PARADRV alone, at an address that has no bit order
    LATCHES = ("converter", "string")
    BOOSTS = True
    # No reset signs: VREG may have been off, so a chip that lost its registers is started anew.
    DESCRIPTOR = Descriptor(duty=_SETPWM, watched=bytes((0, _PWMRST | _PARADRV | _PWMEN)))

    _driving = False  # VSET and the clocks
    _charged = False  # they have been driven, and VSET's filter may not have emptied since

    def __init__(
        self,
        spi: "SPI",
        *,
        cs: "Any",
        rset_kohms: float,
        vset: "Reference | float" = 1.6,
        en: "Pin | None" = None,
        fail1: "Pin | None" = None,
        fail2: "Pin | None" = None,
        paired: bool = False,
        rt_kohms: float = 51,
        brt_kohms: float = 51,
        ct_sync: "Clock | None" = None,
        bct_sync: "Clock | None" = None,
        cs_active_high: bool = True,
        unused: "Sequence[int]" = (),
        buffer: "memoryview | None" = None,
        **frame: "Any",
    ) -> None:
        super().__init__(buffer, unused)
        check_range("rset_kohms", rset_kohms, 1, 1000)
        check_range("rt_kohms", rt_kohms, 38, 101.3)  # 300-800 kHz
        check_range("brt_kohms", brt_kohms, 30.4, 304)  # 100-1000 kHz
        if paired and (self._used ^ self._used >> 1) & 0x55:
            raise ValueError("a pair's two channels must be both used or both unused")
        if ct_sync:
            ct_sync.check("ct_sync", 30400 / rt_kohms, 800)
        if bct_sync:
            bct_sync.check("bct_sync", 30400 / brt_kohms, 1000)
        self._clocks = [clock for clock in (ct_sync, bct_sync) if clock]
        self._ma_per_v = 7980 / (rset_kohms + 20)
        self._vset = vset if isinstance(vset, Reference) else None
        if not isinstance(vset, Reference):
            check_range("vset", vset, 0.9, 2.4)
            self.current_ma = self._ma_at(vset)
            check_range("the mA from vset and rset_kohms", self.current_ma, 0, _MAX_MA)
        self.port: SpiPort = SpiPort(spi, cs, cs_active_high=cs_active_high, burst=False, **frame)
        self._write_register = self.port.write
        self._en = en
        if en:
            en.init(Pin.OUT, value=0)
        self._fail1 = fail1
        self._fail2 = fail2
        self.alarms = tuple(pin for pin in (fail1, fail2) if pin)
        for pin in self.alarms:
            pin.init(Pin.IN, Pin.PULL_UP)
        self.watches_strings = fail2 is not None
        self._image = bytearray(19)
        self._sent = memoryview(self._image)[1:]  # the registers, by address
        self._sent[_PWMCNT] = _PWMEN | (_PARADRV if paired else 0)

    @property
    def healthy_reply(self) -> bytearray:
        return self._image

    def wake_steps(self) -> "Steps":
        """Cycle EN and nothing more. Leaves the registers reset."""
        if self._en or self._charged:
            yield from self.stop_steps()
        yield 1
        if self._en:
            self._en(1)
        yield _WAKE_MS

    def start_steps(self, current_ma: "float | None" = None) -> "Steps":
        self._choose_current(current_ma)
        yield from self.wake_steps()
        self._reset_logic()
        yield 0
        if self.port.readable and not self.port.echoes(self.SCRATCH):
            if self._en:  # if its select idles active, it would obey other chips' transfers
                self._en(0)
            raise ChipError("missing", "BD9202EFS does not read back")
        if self.port.readable:
            self._reset_logic()  # the scratch register is a duty, which may have been latched
        if self._vset or self._clocks:
            self._driving = self._charged = True
            self._apply_current()
            for clock in self._clocks:
                clock.start()
            yield self._vset.settle_ms if self._vset else 0
        self.port.write(_PWMCNT, self._sent[_PWMCNT])

    def stop_steps(self) -> "Steps":
        if self._charged or not self._en:
            self.blank()
        if self._charged and self._vset:
            yield self._vset.settle_ms
        self._charged = False
        if self._en:
            self._en(0)
        yield 0

    def blank(self) -> None:
        self._reset_logic()
        self._driving = False
        for clock in self._clocks:
            clock.stop()
        if self._vset:
            self._vset.set_volts(0)

    def reset(self) -> None:
        """Clear the latches and every register. The next `write` restores the duties."""
        self._reset_logic()
        self.port.write(_PWMCNT, self._sent[_PWMCNT])

    def write(self) -> None:
        """Sends only the bytes that changed, and never leaves a torn value brighter."""
        other_kernels.write_changed_halves(8, self._staged, self._sent, self._write_register)

    def force_on(self, channel: int, on: bool = True) -> None:
        """Light a channel fully, whatever its duty."""
        bit = self._bit(channel)
        self.write_register(_LEDEN, self._sent[_LEDEN] & ~bit | (bit if on else 0))

    def faults(self) -> "Faults":
        """`converter` is over-voltage or over-current; `string` is any string open or shorted."""
        if not self.port.readable:  # nothing would tell of lost registers, so write them again
            # A carrier sends all the duties with every update.
            for address in range(_LEDEN if self.port.carrier else 0x11, -1, -1):
                self.port.write(address, self._sent[address])
        else:
            control = self.port.read(_PWMCNT) & (_PWMRST | _PARADRV | _PWMEN)
            # Under-voltage and overheating clear the registers and leave both FAIL pins high.
            if control != self._sent[_PWMCNT]:
                return ((None, "missing" if control else "reset"),)
        if self._fail2 and not self._fail2():  # first, because an open string can trip OVP too
            return ((None, "string"),)
        if self._fail1 and not self._fail1():
            return ((None, "converter"),)
        return ()

    def locate_steps(self, kind: str, found: "list[int]") -> "Steps":
        """FAIL2 does not say which string: light each alone, dimly, and see which trips it."""
        if kind != "string" or not self._fail2:
            return
        code = max(_SEARCH_MIN, min(_SEARCH_MAX, max(self[n] for n in range(8))))
        width = 2 if self._sent[_PWMCNT] & _PARADRV else 1
        for channel in range(0, 8, width):
            if not self._used >> channel & 1:
                continue
            yield 0
            self.reset()
            yield 0
            self.port.write(_SETPWM + 2 * channel, code & 255)
            self.port.write(_SETPWM + 2 * channel + 1, code >> 8)
            yield _TRIP_MS
            if not self._fail2():
                found.extend(range(channel, channel + width))
        self.reset()
        yield 0

    def enable(self, channel: int, on: bool = True) -> None:
        """A channel that is not enabled counts as unused."""
        bit = self._bit(channel)
        self._used = self._used | bit if on else self._used & ~bit
        if not on:
            self[channel] = 0
            if self._sent[_LEDEN] & bit:
                self.force_on(channel, False)

    def current_range_ma(self) -> "tuple[float, float] | None":
        if not self._vset:
            return None
        return self._ma_at(0.9), min(_MAX_MA, self._ma_at(self._vset.full_scale_v))

    def read_register(self, address: int) -> int:
        self._check_register(address)
        return self.port.read(address)

    def write_register(self, address: int, value: int) -> None:
        self._check_register(address, value)
        if address == _PWMCNT and value & _PWMRST:
            self.reset()
            return
        if address == _PWMCNT:
            self._sent[_PWMCNT] = value & (_PARADRV | _PWMEN)
        elif address == _LEDEN:
            if value & ~self._used:
                raise ValueError("%02Xh would light an unused channel" % value)
            self._sent[_LEDEN] = value
        else:
            # Staged too, so that the limits on a duty apply and `write` does not undo it.
            channel = (address - _SETPWM) >> 1
            low, high = self[channel] & 0xFF, self[channel] & 0x300
            self[channel] = low | value << 8 if address & 1 else high | value
            self._sent[address] = value
        self.port.write(address, value)

    def overrides_duty(self, address: int, value: int) -> bool:
        if address == _PWMCNT:
            return not value & _PWMRST and (value ^ self._sent[_PWMCNT]) & _PARADRV != 0
        return address != _LEDEN or value != 0

    def _ma_at(self, volts: float) -> float:
        return min(volts, 2.0) * self._ma_per_v - 8

    def _apply_current(self) -> None:
        if self._vset and self._driving:
            self._vset.set_volts((self.current_ma + 8) / self._ma_per_v)

    def _reset_logic(self) -> None:
        self.port.write(_PWMCNT, _PWMRST)
        self.port.write(_PWMCNT, 0)
        self._sent[_LEDEN:] = _ZEROS
