"""From the compiled board file to buses, pins and drivers. A new chip adds a line to `CHIPS`."""

from array import array
from collections import namedtuple

from machine import PWM, SPI, Pin
from micropython import const

from dimming.codes import Codes, first_slot
from dimming.fused import CHIP_WORDS
from dimming.tables import long_words

from ..frame.script import ERRANDS, ROW_BYTES, SLOT_BYTES, readings_for
from ..modules import ROOMY_CHIPS
from ..units import Unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Spec = dict[str, Any]

_SPI_FRAME = "cs_active_high read_bit read_bit_position lead_byte late_read spi_mode lsb_first "
_SCRIPT_WORDS = const(14)  # enough for a chip, unless its decoder outputs are scattered
_SINGLE_ERRAND_WORDS = const(800)
_LONGEST_PERIOD_US = const(12_500)
_ROOMY_BESIDE_APP = const(64)  # chips
_NO_ZONE = const(0xFFFF)

# Where a unit sits: its SPI unit, its select or its decoder's enable pin, that decoder's address
# pins, and its output there.
Seat = namedtuple("Seat", ("unit", "spi", "gpio", "address", "number"))

# For each chip type, the board file's keys that become its driver's arguments of the same name, by
# what must be made of them. The driver is the class of that name in rohm.<type>.
CHIPS = {
    "bd9267kut": {
        "bus": "spi",
        "values": _SPI_FRAME
        + "sense_ohms burst error_mask_hsync soft_start_frames headroom_v detect",
        "pins": "stb err",
    },
    "bd9202efs": {
        "bus": "spi",
        "values": _SPI_FRAME + "rset_kohms paired rt_kohms brt_kohms",
        "pins": "en fail1 fail2",
        "reference": "vset",
        "clocks": "ct_sync bct_sync",
    },
    "bd7844aefv": {"bus": "i2c", "values": "address slow_pwm all_call", "pins": "resetb"},
    "bd9421f": {
        "values": "sense_ohms rt_kohms creg_uf pwm_hz",
        "pins": "stb",
        "pwm": "pwm",
        "reference": "vref",
    },
    "bd8118fm": {
        "values": "rset_kohms strings rt_kohms pwm_hz",
        "pins": "en fail1 fail2 leden1 leden2",
        "pwm": "pwm",
        "reference": "vdac",
        "clocks": "sync",
    },
}


def pin(gpio: "int | None") -> "Pin | None":
    return None if gpio is None else Pin(gpio)


def _pwm(gpio: int) -> PWM:
    return PWM(Pin(gpio))


def _driver_class(chip_type: str) -> "Any":
    """Only the drivers that a board uses are loaded."""
    name = chip_type.upper()
    return getattr(__import__("rohm." + chip_type, None, None, (name,)), name)


def _chip_specs(board: "Spec") -> "Iterator[Spec]":
    """To save memory, board.json gives each chip only the keys that differ from the one before."""
    spec: Spec = {}
    for differences in board["chips"]:
        spec.update(differences)
        yield spec


def _places(text: str) -> "Iterator[array[int]]":
    """Each chip's decoder output and then its zones, as 16-bit words in hex."""
    start, data = 0, text.encode()  # to index text, MicroPython counts from its start each time
    while (end := data.find(b" ", start)) > 0:
        yield array("H", bytes.fromhex(data[start:end].decode()))
        start = end + 1


def _unused(zones: "array[int]") -> "list[int]":
    return [channel for channel, zone in enumerate(zones) if zone == _NO_ZONE]


def _most_readings(board: "Spec", chips: int) -> int:
    """For the longest update, which is the fewest periods that outlast its work."""
    work_us = board["panel"]["shortest_frame_us"]["stagger"]
    longest_us = max(_LONGEST_PERIOD_US, min(2 * work_us, work_us + _LONGEST_PERIOD_US))
    return readings_for(chips, longest_us)


def _script_room(board: "Spec", classes: "Spec") -> int:
    """Words that nearly always hold the DMA script. `seating` finds the exact need later."""
    chips, errands = 0, 90
    for spec in _chip_specs(board):
        if spec["by_dma"]:
            chips += _SCRIPT_WORDS
            if spec["by_dma"] == "singly":
                driver, errands = classes[spec["type"]], _SINGLE_ERRAND_WORDS
                described = driver.DESCRIPTOR
                chips += driver.CHANNELS * (8 if described.delay else 4) + len(described.watched)
    return chips + errands


class Wiring:
    """`units` are the chips, each staging its duties in its own stretch of `codes`.

    `make_routes` finds the zones' lights; without it every channel stays dark.
    """

    def __init__(self, board: "Spec", make_routes: "Any" = None) -> None:
        self._board = board
        self._pins: dict[int | None, Pin | None] = {}  # chips that share a pin get the same object
        self._buses = {
            "spi": {name: self._spi(spec) for name, spec in board["spi"].items()},
            "i2c": self._i2c_buses(board["i2c"]),
        }
        self._decoders = {name: self._decoder(spec) for name, spec in board["decoder"].items()}
        kinds = [spec["type"] for spec in _chip_specs(board)]
        classes = {kind: _driver_class(kind) for kind in set(kinds)}
        drivers = [classes[kind] for kind in kinds]
        self.codes = Codes([(driver.CHANNELS, driver.BITS) for driver in drivers])
        self.units: list[Unit] = []
        # The chain's large tables are made now, before small objects scatter over the heap.
        rows = sum(bool(spec["by_dma"]) for spec in _chip_specs(board))
        self.tables = (
            long_words(ROW_BYTES // 4 * rows),
            long_words(SLOT_BYTES // 4 * (ERRANDS + _most_readings(board, rows))),
            long_words(_script_room(board, classes)),
        )
        staging = memoryview(self.codes.buffer)
        unused = crowd = None
        if rows > (_ROOMY_BESIDE_APP if "app" in board else ROOMY_CHIPS):
            from rohm.crowd import Crowd

            from ..crowded import CrowdedUnit

            crowd = Crowd(len(drivers), staging[2 * first_slot(0) - 2 :], 2 * CHIP_WORDS)
            CrowdedUnit.crowd, CrowdedUnit.faults = crowd, [""] * len(drivers)
        self._selects: list[int] = []
        for spec, place in zip(_chip_specs(board), _places(board.pop("places"))):
            index, spec["select"], zones = len(self.units), place[0], place[1:]
            driver, slot = drivers[index], first_slot(index)
            self._selects.append(place[0])
            buffer = staging[2 * slot - 2 : 2 * (slot + driver.CHANNELS)]
            before, unused = unused, _unused(zones) if max(zones) == _NO_ZONE else []
            is_twin = driver.HAS_TWINS and unused == before and not board["chips"][index]
            is_crowded = is_twin and spec["decoder"] and spec["by_dma"]
            if crowd and is_crowded:
                chip = crowd.twin(self.units[-1].chip, index, self._select(spec))
            elif is_twin:
                chip = self.units[-1].chip.twin(cs=self._select(spec), buffer=buffer)
            else:
                chip = driver(buffer=buffer, **self._arguments(spec, unused))
                chip.max_current_ma = spec["max_current_ma"]
            self.units.append(
                CrowdedUnit(index)
                if crowd and is_crowded
                else Unit(index, chip, spec["current_ma"])
            )
            self.codes.set_top(index, chip.top_code)
            if make_routes:
                make_routes(zones)
                self.codes.set_routes(index, zones)
        self.units = self.units[:]  # with no room to grow

    def seats(self) -> "list[Seat]":
        """Those of the chips that DMA can write."""
        board, seats = self._board, []
        for unit, spec, select in zip(self.units, _chip_specs(board), self._selects):
            if spec["by_dma"]:
                spi = board["spi"][spec["bus"]]["id"]
                if decoder := board["decoder"].get(spec["decoder"]):
                    seats.append(Seat(unit, spi, decoder["enable"], decoder["address"], select))
                else:
                    seats.append(Seat(unit, spi, spec["cs"], [], 0))
        return seats

    def _arguments(self, spec: "Spec", unused: "list[int]") -> "Spec":
        recipe = CHIPS[spec["type"]]
        arguments = {key: spec[key] for key in recipe["values"].split()}
        for key in recipe["pins"].split():
            arguments[key] = self._pins.setdefault(spec[key], pin(spec[key]))
        if "bus" in recipe:
            arguments[recipe["bus"]] = self._buses[recipe["bus"]][spec["bus"]]
            arguments["unused"] = unused
        if recipe.get("bus") == "spi":
            arguments["cs"] = self._select(spec)
            bus = self._board["spi"][spec["bus"]]
            arguments.update(hz=bus["hz"], readable=bus["miso"] is not None)
        if "pwm" in recipe:
            arguments["pwm"] = _pwm(spec["pwm"])
        if "reference" in recipe:
            arguments[recipe["reference"]] = self._reference(spec, recipe["reference"])
        for key in recipe.get("clocks", "").split():
            if spec[key] is not None:
                from rohm.analog import Clock

                arguments[key] = Clock(_pwm(spec[key]), khz=spec[key + "_khz"])
        return arguments

    def _select(self, spec: "Spec") -> "Any":
        decoder = self._decoders.get(spec["decoder"])
        return decoder.output(spec["select"]) if decoder else Pin(spec["cs"])

    def _reference(self, spec: "Spec", key: str) -> "Any":
        if spec[key] is None:
            return spec.get(key + "_v")
        from rohm.analog import Reference

        volts = spec["reference_v"]
        return Reference(_pwm(spec[key]), full_scale_v=volts, filter_ms=spec["filter_ms"])

    def _spi(self, spec: "Spec") -> SPI:
        sck, mosi, miso = (pin(spec[key]) for key in ("sck", "mosi", "miso"))
        if (
            miso
        ):  # or the pad's own pull-down would make silence read as zeros, as a reset chip does
            miso.init(Pin.IN, Pin.PULL_UP)
        return SPI(spec["id"], spec["hz"], sck=sck, mosi=mosi, miso=miso)

    def _i2c_buses(self, specs: "Spec") -> "Spec":
        if not specs:
            return {}
        from rohm.bd7844aefv import reset_all
        from rohm.i2c import OneWayI2C, RecoveringI2C

        buses: Spec = {}
        state_machine = 4  # PIO1's first: the sync generator has PIO0
        for name, spec in specs.items():
            wires = {"scl": Pin(spec["scl"]), "sda": Pin(spec["sda"]), "hz": spec["hz"]}
            if spec["acknowledge"]:
                buses[name] = RecoveringI2C(spec["id"], **wires)
            else:
                buses[name] = OneWayI2C(state_machine=state_machine, **wires)
                state_machine += 1
            try:
                reset_all(buses[name])  # a chip with no RESETB stays lit through our own reset
            except OSError:
                pass  # each chip's start reports it
        return buses

    def _decoder(self, spec: "Spec") -> "Any":
        from rohm.decoder import Decoder

        return Decoder(spec["address"], enable=spec["enable"])
