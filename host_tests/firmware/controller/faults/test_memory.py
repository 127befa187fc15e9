"""No number of faults uses up the largest board's memory, or its time. On the emulated RP2040."""

import json
import os
import random

from fault_checks import events, figures, is_announced_within, listed
from link_checks import Stream
from picodim.bench.cases import board_with

SEED = int(os.environ.get("PICODIM_SEED", 19))
COMMANDS = (
    *("help save", "status", "stats", "off", "on", "brightness +5", "current 85.5 7", "fill 50"),
    *("zone 5 10", "optics", "get", "preset compensated", "save", "sync 100", "pattern box"),
)
STRING_FAULTS = ("open", "short", "resistor", "mosfet")
AT_THE_WORST = (
    *("sync 80", "sync stagger", "sync scan", "save", "pattern next", "brightness 40", "gains off"),
    *("gains on", "current 70 3", "duties 0 16", "chips", "settings", "stats", "off", "status"),
)


def test_the_largest_board_takes_any_faults_and_commands(start):
    currents = {str(chip): 80 + chip / 8 for chip in range(144)}
    saved = {"format": 1, "settings": {"brightness": 50}, "current_ma": currents}
    board = start(board_with(2304), "rp2040", files={"settings.json": json.dumps(saved).encode()})
    circuit, chance = board.circuit, random.Random(SEED)
    assert figures(board, "status")["settings"] == "saved"
    board.feed_vsync(60)
    for line in ("sync lock", "save", "reg 5 2", "channel 3 3", "pattern walk 10"):
        board.require(line)
    assert json.loads(board.files()["settings.json"])["current_ma"] == currents

    for line in chance.sample(COMMANDS, len(COMMANDS)):
        for chip in chance.sample(range(144), 12):
            kind = chance.choice((*STRING_FAULTS, "supply", "missing", "brownout"))
            circuit.inject(chip, kind, chance.randrange(16) if kind in STRING_FAULTS else None)
        circuit.heal(chance.randrange(144))
        assert board.command(line, chance.choice(("uart", "usb")), 20)[-1] == "ok", line

    for chip in range(144):
        circuit.heal(chip)
        for channel in range(16):
            circuit.inject(chip, "open", channel)
    for line in ("on", "faults clear", "pattern walk 10"):
        assert board.command(line, timeout_s=20) == ["ok"], line
    for chip in range(144):
        circuit.inject(chip, "missing")
    board.run(1)
    for line in AT_THE_WORST:
        assert board.command(line, timeout_s=30)[-1] == "ok", line
    assert "kind=missing" in "".join(listed(board))
    assert board.resets == 0 and "settings.kept" not in board.files()


def test_the_largest_board_tells_of_a_shorted_mosfet_in_time_in_a_storm(start):
    board = start(board_with(2304), "rp2040")
    Stream(board, 60)
    board.run(0.3)
    for chip in range(130):
        board.circuit.inject(chip, ("supply", "missing", "brownout")[chip % 3])
    for chip, typed in enumerate((b"", b"stats\n" * 3, b"set halo 5\nfaults\n", b"duties\n") * 2):
        board.send(typed, "usb")
        board.run(0.037)
        assert is_announced_within(0.25, board, 143 - chip, 3)


def test_the_largest_board_gives_one_report_of_a_lost_supply(start):
    board = start(board_with(2304), "rp2040")
    board.require("pattern checker 0")
    for chip in range(144):
        board.circuit.inject(chip, "supply")
    assert board.run_until(lambda: b"kind=" in board.output["uart"], 15)
    assert events(board, 0.1) == [
        "fault chip=0 channel=all zone=all kind=supply chips=0-143 ; check the LED supply"
    ]
