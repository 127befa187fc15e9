"""Draws a board's wiring in text: the Pico's header, and the chips on each bus."""

from collections import defaultdict

from picodim.board.compiled import CompiledBoard, by_name
from picodim.board.compiling.chips import chips_on, name_chips
from picodim.board.compiling.pins import HEADER_PINS, PinUse, pin_uses
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.schema.costs import real_spi_hz
from picodim.board.syntax.keys import Section

_POWER_PINS = {30: "RUN", 35: "VREF", 36: "3V3", 37: "3V3_EN", 39: "VSYS", 40: "VBUS"}
_HEADER_ROWS = 20


def uses_by_gpio(board: CompiledBoard) -> dict[int, list[PinUse]]:
    uses = defaultdict(list)
    for use in sorted(pin_uses(board), key=lambda use: use.gpio):
        uses[use.gpio].append(use)
    return dict(uses)


def signal_name(use: PinUse) -> str:
    """Such as "spi.main SCK" or "BD9267KUT STB"."""
    owner = use.section["type"].upper() if "type" in use.section else use.place.strip("[]")
    return f"{owner} {use.key.upper()}"


def draw_header(board: CompiledBoard) -> list[str]:
    """The Pico from above, with each signal beside its pin and an arrow for its direction."""
    names = {**_POWER_PINS, **{pin: f"GP{gpio}" for gpio, pin in HEADER_PINS.items()}}
    uses = {HEADER_PINS[g]: on for g, on in uses_by_gpio(board).items() if g in HEADER_PINS}
    rows = []
    for left in range(1, _HEADER_ROWS + 1):
        right = 2 * _HEADER_ROWS + 1 - left
        body = f"|{left:>2} {names.get(left, 'GND'):<7}{names.get(right, 'GND'):>7} {right}|"
        rows.append((_wire(uses.get(left), True), body, _wire(uses.get(right), False)))
    inside = len(body) - 2
    rows = [("", f"+{' USB ':-^{inside}}+", ""), *rows, ("", f"+{' Pico ':-^{inside}}+", "")]
    margin = max(len(left) for left, _, _ in rows)
    return [f"{left:>{margin}}{body}{right}".rstrip() for left, body, right in rows]


def draw_buses(board: CompiledBoard) -> list[str]:
    """A tree of each bus and its chips."""
    branches = {
        _bus_title(group, name, bus): chips_on(board, group, name)
        for group in ("spi", "i2c")
        for name, bus in by_name(board)[group].items()
    }
    branches["PWM pins"] = [
        number for number, chip in enumerate(board["chips"]) if not CHIP_TYPES[chip["type"]].bus
    ]
    lines = _input_wires(board)
    for title, numbers in branches.items():
        lines += [title] if numbers else []
        for number in numbers:
            chip = board["chips"][number]
            lines.append(
                f" {'`' if number == numbers[-1] else '|'}-- {_selection(chip):<22} "
                f"chip {number:<3} {chip['type'].upper():<10}  {_zones(chip)}"
            )
    return lines


def _input_wires(board: CompiledBoard) -> list[str]:
    if not (spec := board.get("input")):
        return []
    return [
        f"input: PIO, as an SPI peripheral in mode {spec['spi_mode']}",
        f" |-- GP{spec['sck']:<2} <-- the sender's SCK",
        f" |-- GP{spec['mosi']:<2} <-- its MOSI",
        f" |-- GP{spec['cs']:<2} <-- its select, active low",
        " `-- GND  --- its ground",
    ]


def _wire(uses: list[PinUse] | None, on_left: bool) -> str:
    if not uses:
        return ""
    label = signal_name(uses[0])
    if numbers := [use.chip for use in uses if use.chip is not None]:
        label = f"{name_chips(numbers)} {label}"
    arrow = "-->" if uses[0].kind.is_input == on_left else "<--"
    arrow = "<->" if uses[0].key == "sda" else arrow
    return f"{label} {arrow}" if on_left else f"{arrow} {label}"


def _bus_title(group: str, name: str, bus: Section) -> str:
    unit = "PIO" if bus["id"] is None else f"{group.upper()}{bus['id']}"
    hz = real_spi_hz(bus["hz"]) if group == "spi" else bus["hz"]
    asked = "" if hz == bus["hz"] else f" (the nearest below {bus['hz'] / 1e6:g} MHz)"
    return f"{group}.{name}: {unit} at {hz / 1e6:.3g} MHz{asked}"


def _selection(chip: Section) -> str:
    if "address" in chip:
        return f"0x{chip['address']:02X}, A3-A0 = {chip['address'] & 15:04b}"
    if "pwm" in chip:
        return f"GP{chip['pwm']} at {chip['pwm_hz']} Hz"
    line = f"GP{chip['cs']}" if chip["decoder"] is None else f"{chip['decoder']} Y{chip['select']}"
    return f"{line}, active {'high' if chip['cs_active_high'] else 'low'}"


def _zones(chip: Section) -> str:
    """In channel order, with runs shortened: "zones 0-3 24-27", and "-" for an unused channel."""
    runs: list[list[int | None]] = []
    for zone in chip["zones"]:
        if runs and zone is not None and runs[-1][-1] == zone - 1:
            runs[-1].append(zone)
        else:
            runs.append([zone])
    words = (f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]).replace("None", "-") for run in runs)
    return f"zone{'s' * (len(chip['zones']) > 1)} {' '.join(words)}"
