"""The one table of commands. Dispatch, `help` and the reference page all come from it."""

from micropython import const

from . import chips, light, system, tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SYSTEM = const(1)  # works in safe mode; its handler gets the session, not the controller
TAKES_TURNS = const(2)  # spans many slices, and must not overlap another from the other port

# usage, handler, flags, summary. The usage gives the number of arguments. A handler that prints or
# waits is a generator of lines and of milliseconds.
COMMANDS: "tuple[tuple[str, Any, int, str], ...]" = (
    ("help [NAME]", system.show_help, SYSTEM, "list the commands, or explain one or a setting"),
    ("status", system.status, SYSTEM, "what the board is and what it is doing"),
    ("stats [reset]", light.stats, 0, "frame counts, load and free memory"),
    ("on", light.on, 0, "light the panel"),
    ("off", light.off, 0, "darken it, whatever frames come"),
    ("brightness PCT", tuning.brightness, TAKES_TURNS, "perceived brightness"),
    ("current [MA [CHIP]]", chips.current, TAKES_TURNS, "show or set the LED current"),
    ("fill PCT", light.fill, 0, "give every zone one duty"),
    ("zone N PCT", light.zone, 0, "give one zone a duty"),
    ("pattern NAME", light.pattern, 0, "walk, rows, columns, checker, ramp, box or off"),
    ("preset NAME", tuning.preset, TAKES_TURNS, "live, compensated or off"),
    ("get [KEY]", tuning.get, 0, "show settings"),
    ("set KEY VALUE", tuning.set_value, TAKES_TURNS, "change a setting"),
    ("save", tuning.save, TAKES_TURNS, "keep settings and currents over a restart"),
    ("defaults", tuning.defaults, TAKES_TURNS, "go back to the board file's values"),
    ("sync [HOW [US]]", tuning.sync, TAKES_TURNS, "a rate, lock, free, phase US, or a phasing"),
    ("faults [clear]", chips.faults, TAKES_TURNS, "list faults, or forget them and try again"),
    ("selftest", chips.selftest, TAKES_TURNS, "light each channel dimly and report it"),
    ("probe", chips.probe, TAKES_TURNS, "find the SPI frame that the chips answer to"),
    ("reg CHIP [ADDR [VALUE]]", chips.register, TAKES_TURNS, "read or write registers"),
    ("echo on|off", system.echo, SYSTEM, "echo typing on this port"),
    ("restart", system.restart, SYSTEM | TAKES_TURNS, "go dark and start again"),
    ("repl", system.repl, SYSTEM | TAKES_TURNS, "go dark and restart into MicroPython's REPL"),
    ("bootloader", system.bootloader, SYSTEM | TAKES_TURNS, "go dark and become a UF2 drive"),
)
