"""The register maps of the three chips that have a bus, and what each value means."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Register(NamedTuple):
    """One of over eight bits takes two addresses, low byte first."""

    name: str
    address: int
    mask: int
    meaning: Callable[[int], str]
    default: int = 0
    is_writable: bool = True
    family: str = ""  # shared by the registers that each channel has one of

    @property
    def size(self) -> int:
        return 1 + (self.mask > 0xFF)


class Byte(NamedTuple):
    register: Register
    shift: int

    @property
    def mask(self) -> int:
        return self.register.mask >> self.shift & 0xFF

    @property
    def default(self) -> int:
        return self.register.default >> self.shift & 0xFF


@dataclass(frozen=True)
class RegisterMap:
    chip: str
    registers: tuple[Register, ...]
    longest_burst: int

    @cached_property
    def bytes(self) -> dict[int, Byte]:
        return {
            register.address + offset: Byte(register, 8 * offset)
            for register in self.registers
            for offset in range(register.size)
        }


def _channels(mask: int, count: int) -> str:
    chosen = [str(channel + 1) for channel in range(count) if mask >> channel & 1]
    if len(chosen) in (0, count):
        return "all channels" if chosen else "no channel"
    if 2 * len(chosen) > count:
        return f"all but {_channels(~mask, count)}"
    return f"channel{'s' * (len(chosen) > 1)} {', '.join(chosen)}"


def _flags(value: int, names: dict[int, tuple[str, str]]) -> str:
    """`names` has each bit's meaning when it is clear, and when it is set."""
    return ", ".join(filter(None, (pair[value >> bit & 1] for bit, pair in names.items())))


def _share_of(counts: int) -> Callable[[int], str]:
    return lambda value: f"{value / counts:.1%}"


def bd9267kut(sense_ohms: float | None = None) -> RegisterMap:
    def ledref(value: int) -> str:
        volts = min(max(value, 0x0CD), 0x800) / 4095 * 2
        if sense_ohms is None:
            return f"{volts:.3f} V across each sense resistor"
        return (
            f"{volts:.3f} V across {sense_ohms:g} ohm: current_ma = {volts / sense_ohms * 1e3:.0f}"
        )

    def sysconfig(value: int) -> str:
        volts = (0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.5)[value >> 5]
        kinds = enumerate(("open", "short", "resistor", "mosfet"))
        detect = ", ".join(f'"{kind}"' for bit, kind in kinds if not value >> bit & 1)
        return f"headroom_v = {volts}, detect = [{detect}]" + ", VSYNC unused" * (value >> 4 & 1)

    errors = enumerate(("ERRLEDOP", "ERRLEDSH", "ERRRESSH", "ERRMOSSH"))
    registers = (
        Register("LEDEN", 0x00, 0xFFFF, lambda v: f"{_channels(v, 16)} enabled", 0xFFFF),
        Register("LEDREF", 0x02, 0xFFF, ledref, 0x266),
        Register("MASKSET", 0x04, 0x03, lambda v: f"error_mask_hsync = {8 << v}", 0x02),
        *(
            Register(name, 0x05 + 2 * n, 0xFFFF, lambda v: _channels(v, 16), 0, False, "ERR")
            for n, name in errors
        ),
        Register("DUMMY", 0x0D, 0xFF, lambda v: "no effect"),
        Register("SYSCONFIG", 0x0E, 0xFF, sysconfig, 0x60),
        Register("VSYNCREG", 0x0F, 0x01, lambda v: f"stand-in for VSYNC {'high' if v else 'low'}"),
        Register("SSMSKSET", 0x10, 0xFF, lambda v: f"soft_start_frames = {v}", 0x0C),
        *(
            Register(f"{family}{n + 1:02}", start + 2 * n, 0xFFF, _share_of(4096), family=family)
            for family, start in (("DTYCNT", 0x11), ("DLYCNT", 0x31))
            for n in range(16)
        ),
    )
    return RegisterMap("BD9267KUT", registers, longest_burst=32)


def bd9202efs() -> RegisterMap:
    control = {7: ("", "reset"), 1: ("", "paired = true"), 0: ("PWM off", "PWM on")}
    registers = (
        Register("PWMCNT", 0x00, 0x83, lambda v: _flags(v, control)),
        Register("LEDEN", 0x01, 0xFF, lambda v: f"{_channels(v, 8)} forced fully on"),
        *(
            Register(f"SETPWM{n + 1}", 0x02 + 2 * n, 0x3FF, _share_of(1024), family="SETPWM")
            for n in range(8)
        ),
    )
    return RegisterMap("BD9202EFS", registers, longest_burst=1)


def bd7844aefv() -> RegisterMap:
    mode = {7: ("", "reset"), 4: ("PWM at 60 kHz", "PWM at 2 kHz"), 0: ("no all-call", "all-call")}
    registers = (
        *(Register(f"PWM{n}", n, 0xFF, _share_of(255), family="PWM") for n in range(16)),
        Register("MODE1", 0x1A, 0x93, lambda v: _flags(v, mode), 0x03),
    )
    return RegisterMap("BD7844AEFV", registers, longest_burst=16)
