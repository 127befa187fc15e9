"""The parts between the Pico and the chips: pull-ups, shifters, decoders and buffers."""

import math
from collections.abc import Iterator

from picodim.board.check.hookup.nets import ohms
from picodim.board.compiled import CompiledBoard, by_name
from picodim.board.compiling.chips import chips_on
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.syntax.keys import Section

_RISE_S = 120e-9  # BD7844AEFV's limit, from 30% to 70%
_RISE_TIME_CONSTANTS = math.log(0.7 / 0.3)
_SDA_F = 12e-12
_WIRING_F = 50e-12
_PASSIVE_SHIFTER_OHMS = 1500  # below this the Pico would have to sink too much through it
_LOADS = 8  # that one output drives with clean edges
_DECODER_OUTPUTS = 8


def bus_parts(board: CompiledBoard) -> list[tuple[str, str]]:
    """Each bus or line, and something that it needs."""
    parts = []
    for group, advise in (("spi", _spi), ("i2c", _i2c), ("decoder", _decoder)):
        for name, section in by_name(board)[group].items():
            chips = [board["chips"][number] for number in chips_on(board, group, name)]
            parts += [(f"{group}.{name}", text) for text in advise(section, chips) if chips]
    synced = sum(CHIP_TYPES[chip["type"]].needs_sync for chip in board["chips"])
    parts += [("sync", text) for text in _fan_out("HSYNC and VSYNC", synced)]
    if board["supply"]["enable"] is not None:
        parts.append(
            (
                "supply",
                "a high-side switch for the LED supply, such as a P-MOSFET with a transistor to "
                "drive its gate. It must settle within 100 ms",
            )
        )
    return parts


def pull_up_ohms(chips: int, wiring_f: float = 0) -> float:
    """The most that meets the rise time, rounded down to two figures."""
    most = _RISE_S / (_RISE_TIME_CONSTANTS * (max(chips, 1) * _SDA_F + wiring_f))
    step = 10.0 ** (math.floor(math.log10(most)) - 1)
    return most // step * step


def _fan_out(signals: str, loads: int) -> Iterator[str]:
    if loads > _LOADS:
        yield (
            f"buffer {signals} with 74LVC244 on 3V3: {math.ceil(loads / _LOADS)} outputs for each "
            f"signal, each with 33 ohm in series and at most {_LOADS} chips. Pull resistors go on "
            "the Pico's side"
        )


def _spi(bus: Section, chips: list[Section]) -> Iterator[str]:
    yield from _fan_out("SCK and MOSI", len(chips))
    if bus["miso"] is not None and len(chips) > 1:
        yield (
            "the datasheets do not say that a data output floats while deselected, so give each a "
            "tri-state buffer that its select enables: 74LVC1G125 if that is active low, "
            "74LVC1G126 if high"
        )
    if bus["miso"] is not None and len(chips) > _LOADS:
        yield (
            f"gather those in groups of {_LOADS}, each with a 10k pull-up, and join the groups "
            "with AND gates such as 74LVC08: one net would be too slow"
        )


def _i2c(bus: Section, chips: list[Section]) -> Iterator[str]:
    if not bus["acknowledge"]:
        yield (
            "drive SDA and SCL through a 74AHCT125 on VDD, with no pull-ups: edges must take "
            "under 50 ns"
        )
        return
    most, fitted = pull_up_ohms(len(chips)), pull_up_ohms(len(chips), _WIRING_F)
    yield (
        f"pull SDA and SCL up to VDD with {ohms(most)} or less, for a rise of 120 ns with the "
        f"chips' own {len(chips) * _SDA_F * 1e12:.0f} pF; with 50 pF of wiring, {ohms(fitted)} or "
        "less"
    )
    passive = fitted >= _PASSIVE_SHIFTER_OHMS
    shifter = "PCA9306" if passive else "TCA9617B, which sinks those pull-ups' current itself"
    yield (
        f"use a two-way level shifter for 1 MHz, such as a {shifter}, with 2.2k to 3V3 on the "
        "Pico's side"
    )


def _decoder(decoder: Section, chips: list[Section]) -> Iterator[str]:
    lines = [f"GP{gpio}" for gpio in decoder["address"]]
    leaves = {chip["select"] // _DECODER_OUTPUTS for chip in chips}
    enable = f"GP{decoder['enable']}"
    low = f"{len(leaves)} x 74LVC138 on 3V3, with {', '.join(lines[:3])} on A0 upwards"
    if len(lines) <= 3:
        yield f"{low}, and {enable} on an active-low enable"
    else:
        roots = len({leaf // _DECODER_OUTPUTS for leaf in leaves})
        yield f"{low}. Output n of decoder k selects the chip with select = 8k + n"
        top = (
            f". {lines[6]} goes to an active-low enable of the first, and the active-high one of "
            "a second for k above 7"
            if lines[6:]
            else ""
        )
        yield (
            f"{roots} more, whose output k goes to an active-low enable of decoder k, with "
            f"{', '.join(lines[3:6])} on A0 upwards and {enable} on an active-low enable{top}"
        )
    yield (
        "tie spare address inputs low and spare enables active. 74HC parts are too slow in a "
        "tree at 3.3 V"
    )
    if any(chip["cs_active_high"] for chip in chips):
        yield "put an inverter such as a 74LVC04 before each select that is active high"
