"""The one table of commands. Dispatch, `help` and the reference page all come from it."""

from micropython import const

SYSTEM = const(1)  # works in safe mode
TAKES_TURNS = const(2)  # spans many slices, and must not overlap another from the other port
HOLDS_CHIPS = const(4)  # each of its slices has the chips to itself
_REACHES_CHIPS = const(TAKES_TURNS | HOLDS_CHIPS)

# Usage, handler, flags, summary. The usage gives the number of arguments. The handler is named with
# the parts that it is handed before them. One that prints or waits yields lines and milliseconds.
# A port's session answers `off` and `status` itself, since they must not need any memory.
# fmt: off
COMMANDS = (
    ("help [NAME]", "manual.show_help", SYSTEM,
     "list the commands, or explain one or a setting"),
    ("status", "system.status parts", SYSTEM,
     "what the board is and what it is doing"),
    ("stats [reset]", "load.stats stats sync collect", 0,
     "frame counts, load and free memory"),
    ("on", "light.on backlight faults", 0,
     "light the panel"),
    ("off", "light.off backlight", 0,
     "darken it, whatever frames come"),
    ("brightness PCT", "tuning.brightness tuner", TAKES_TURNS,
     "perceived brightness, or a step such as +10"),
    ("current [MA [CHIP]]", "chips.current tuner units", _REACHES_CHIPS,
     "show or set the LED current"),
    ("fill PCT", "light.fill backlight", 0,
     "give every zone one duty"),
    ("zone N PCT", "light.zone backlight", 0,
     "give one zone a duty"),
    ("channel CHIP N [PCT]", "patterns.channel inbox backlight outputs faults", 0,
     "light one channel of one chip, and nothing else"),
    ("pattern [NAME [MS]]", "patterns.pattern inbox backlight outputs faults", 0,
     "walk, rows, columns, checker, ramp, box, off, next or back"),
    ("duties [FIRST [COUNT]]", "describe.duties backlight outputs", 0,
     "each zone's present duty"),
    ("gains [on|off]", "gains.gains backlight", TAKES_TURNS,
     "list the zones' gains, or run without them"),
    ("optics", "describe.optics optics", 0,
     "how the panel spreads its light"),
    ("wiring", "describe.wiring outputs", 0,
     "each chip's type, codes and zones"),
    ("preset NAME", "tuning.preset tuner", TAKES_TURNS,
     "live, compensated or off"),
    ("get [KEY]", "tuning.get kept", 0,
     "show settings"),
    ("set KEY VALUE", "tuning.set_value tuner", TAKES_TURNS,
     "change a setting"),
    ("settings", "limits.settings kept", 0,
     "what each setting means, and the values that this board allows"),
    ("save", "saving.save kept outputs stall", TAKES_TURNS,
     "keep settings and currents over a restart"),
    ("defaults", "chips.defaults tuner", _REACHES_CHIPS,
     "go back to the board file's values"),
    ("sync [HOW [US]]", "tuning.sync tuner", TAKES_TURNS,
     "show or set the PWM rate, the lock, its phase or the phasing"),
    ("faults [clear]", "faults.faults supervisor", _REACHES_CHIPS,
     "list faults, or forget them and try again"),
    ("chips", "faults.chips supervisor", 0,
     "whether each chip answers"),
    ("selftest [announce]", "selftest.selftest backlight outputs supervisor sync", _REACHES_CHIPS,
     "light each channel dimly and report it"),
    ("probe [CHIP KEY=N...]", "probe.probe supervisor", _REACHES_CHIPS,
     "find the chips' SPI frame or fault; `probe all` searches wider"),
    ("reg CHIP [ADDR [VALUE]]", "chips.register tuner outputs", _REACHES_CHIPS,
     "read or write registers"),
    ("echo on|off", "system.echo session", SYSTEM,
     "echo typing on this port"),
    ("restart", "system.restart leave", SYSTEM | _REACHES_CHIPS,
     "go dark and start again"),
    ("repl", "system.repl leave", SYSTEM | _REACHES_CHIPS,
     "go dark and restart into MicroPython's REPL"),
    ("bootloader", "system.bootloader leave", SYSTEM | _REACHES_CHIPS,
     "go dark and become a UF2 drive"),
)
# fmt: on
