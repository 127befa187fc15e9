"""What can be typed at a running `picodim sim`: the hands of someone at the bench."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial

from picodim.board import CompiledBoard
from picodim.board.syntax.kinds import GPIO_COUNT
from picodim.errors import PicodimError
from picodim.link.options import number
from picodim.sim.board import ADC_GPIOS, ADC_VOLTS
from picodim.sim.serve.server import Server
from picodim.sim.television import Duties, feed_input, flat_field, sweeping_bar

VSYNC_HZ = (1, 1000)

_LEVELS = {"0": False, "1": True, "free": None}
_INPUT_USAGE = "input bar|PCT|off|send HEX"


def inject(server: Server, chip: str, kind: str, channel: str | None = None) -> Iterable[str]:
    """On `all` the chips that can have this fault."""
    kind, chips = kind.lower(), list(_chips(server, chip))
    able = [index for index in chips if kind in server.wall.chips[index].FAULTS]
    for index in able or chips:
        server.wall.inject(index, kind, _channel(channel))
    return ["ok"]


def short(server: Server, pin: str, other: str) -> Iterable[str]:
    levels = {"low": False, "high": True}
    to = levels[other.lower()] if other.lower() in levels else _pin(other)
    server.wall.boards[0].circuit.short(_pin(pin), to)
    return ["ok"]


def heal(
    server: Server, chip: str | None = None, kind: str | None = None, channel: str | None = None
) -> Iterable[str]:
    kind, chips = kind and kind.lower(), list(_chips(server, chip))
    able = [index for index in chips if kind in server.wall.chips[index].FAULTS]
    for index in able or chips:
        server.wall.heal(index, kind, _channel(channel))
    if chip is None:
        server.wall.boards[0].circuit.clear_shorts()
    return ["ok"]


def kinds(server: Server, chip: str | None = None) -> Iterable[str]:
    models = [server.wall.chips[index] for index in _chips(server, chip)]
    for model in dict.fromkeys(type(one) for one in models):
        indices = [str(one.index) for one in models if type(one) is model]
        yield f"{model.__name__}, chip {', '.join(indices)}"
        for kind, meaning in model.FAULTS.items():
            usage = f"{kind} [CHANNEL]" if kind in model.STRING_FAULTS else kind
            yield f"  {usage:20}{meaning}"


def zones(server: Server) -> Iterable[str]:
    duties, columns = server.wall.zone_duties(), server.wall.board["panel"]["columns"]
    for start in range(0, len(duties), columns):
        yield "".join(f"{100 * duty:4.0f}" for duty in duties[start : start + columns])
    with_leds = len(duties) - len(server.wall.board["panel"]["absent"])
    yield f"power {sum(duties) / with_leds:.1%} at {server.wall.now:.3f} s"


def vsync(server: Server, hz: str) -> Iterable[str]:
    rate = None if hz.lower() == "off" else _number(hz, *VSYNC_HZ, "Hz, or off")
    for board in server.wall.boards:
        board.feed_vsync(rate)
    return ["ok"]


def pin(server: Server, gpio: str, level: str) -> Iterable[str]:
    if level.lower() not in _LEVELS:
        raise PicodimError(f"expected 0, 1 or free, not {level!r}")
    for board in server.wall.boards:
        board.drive(_gpio(gpio, range(GPIO_COUNT)), _LEVELS[level.lower()])
    return ["ok"]


def adc(server: Server, gpio: str, volts: str) -> Iterable[str]:
    for board in server.wall.boards:
        board.set_analog(_gpio(gpio, ADC_GPIOS), _number(volts, 0, ADC_VOLTS, "V"))
    return ["ok"]


def spi_input(server: Server, what: str, *more: str) -> Iterable[str]:
    for board in server.wall.boards:
        if what.lower() == "send":
            board.spi_sender.send(_hex("".join(more)))
        elif more:
            raise PicodimError(f"expected {_INPUT_USAGE}")
        else:
            feed_input(board, _programme(board.board, what.lower()))
    return ["ok"]


def power(server: Server, board: str | None = None) -> Iterable[str]:
    boards = server.wall.boards
    if board is not None and not (board.isdecimal() and int(board) < len(boards)):
        raise PicodimError(f"expected a board from 0 to {len(boards) - 1}, not {board!r}")
    for one in boards if board is None else [boards[int(board)]]:
        one.power_cycle()
    return ["ok"]


def console(server: Server, word: str, *words: str) -> Iterable[str]:
    return server.command(" ".join([word, *words]))


def wait(server: Server, seconds: str) -> Iterable[str]:
    server.run_until(lambda: False, _number(seconds, 0, 86400, "seconds"))
    return []


def leave(server: Server) -> Iterable[str]:
    server.end_s = 0
    return []


def show_help(_server: Server | None = None) -> Iterable[str]:
    return [f"{usage:30}{summary}" for usage, _, summary in CONTROLS]


CONTROLS: tuple[tuple[str, Callable[..., Iterable[str]], str], ...] = (
    ("inject CHIP KIND [CHANNEL]", inject, "start a fault; CHIP may be `all`"),
    ("short PIN PIN|high|low", short, "short a select or an address line"),
    ("heal [CHIP [KIND [CHANNEL]]]", heal, "take its cause away; left out means all"),
    ("kinds [CHIP]", kinds, "list the faults that can be injected"),
    ("zones", zones, "show each zone's real duty, in percent"),
    ("vsync HZ|off", vsync, "feed the external VSYNC input, or stop"),
    (_INPUT_USAGE, spi_input, "feed the SPI input, or send it one transfer"),
    ("pin GPIO 0|1|free", pin, "drive an input, as a button would"),
    ("adc GPIO VOLTS", adc, "put a voltage on GP26 to GP29"),
    ("power [BOARD]", power, "cut the RP2040's power for an instant"),
    ("reset [BOARD]", power, "the same, as its RUN pin would"),
    ("console COMMAND", console, "type a command on the board's USB port"),
    ("wait SECONDS", wait, "let simulated time pass before the next line"),
    ("help", show_help, "list these"),
    ("quit", leave, "stop"),
)


def run_control(server: Server, line: str) -> Iterable[str]:
    """Gives the lines to print, or raises PicodimError."""
    words = line.partition("#")[0].split()
    if not words:
        return []
    for usage, handler, _ in CONTROLS:
        if usage.split()[0] == words[0].lower():
            try:
                inspect.signature(handler).bind(server, *words[1:])
            except TypeError:
                raise PicodimError(f"expected {usage}") from None
            return handler(server, *words[1:])
    raise PicodimError(
        f"no control {words[0]!r}; `help` lists them, and `console {' '.join(words)}` "
        "would send that to the board"
    )


def _chips(server: Server, chip: str | None) -> Iterable[int]:
    if chip is None or chip.lower() == "all":
        return range(len(server.wall.chips))
    return [_chip(server, chip)]


def _pin(text: str) -> int:
    if not (digits := text.lower().removeprefix("gp")).isdecimal():
        raise PicodimError(f"expected a pin such as GP16, not {text!r}")
    return int(digits)


def _chip(server: Server, text: str) -> int:
    count = len(server.wall.chips)
    if not (text.isdecimal() and int(text) < count):
        raise PicodimError(f"expected a chip from 0 to {count - 1}, not {text!r}")
    return int(text)


def _gpio(text: str, allowed: range) -> int:
    digits = text.lower().removeprefix("gp")
    if not (digits.isdecimal() and int(digits) in allowed):
        raise PicodimError(f"expected a pin from {allowed[0]} to {allowed[-1]}, not {text!r}")
    return int(digits)


def _hex(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise PicodimError(f"expected bytes in hex, such as 55 AA 00 14, not {text!r}") from None


def _programme(board: CompiledBoard, word: str) -> Callable[[float], Duties] | None:
    if word in ("bar", "off"):
        return partial(sweeping_bar, board) if word == "bar" else None
    return partial(flat_field, board, _number(word, 0, 100, "percent, bar, off or send") / 100)


def _channel(text: str | None) -> int | None:
    if text is not None and not text.isdecimal():
        raise PicodimError(f"expected a channel number, not {text!r}")
    return None if text is None else int(text)


def _number(text: str, low: float, high: float, unit: str) -> float:
    if not low <= number(text) <= high:
        raise PicodimError(f"expected {low} to {high} {unit}, not {text!r}")
    return number(text)
