"""No number of faults uses memory up, and a full heap is survived. On the emulated RP2040."""

import json
import random

import pytest

from fault_checks import dark_zones, events, figures, listed
from picodim import paths
from picodim.bench.cases import board_with

NO_MEMORY = "error: there is not enough free memory for that"
COMMANDS = (
    *("help save", "status", "stats", "off", "on", "brightness +5", "current 85.5 7", "fill 50"),
    *("zone 5 10", "optics", "get", "preset compensated", "save", "sync 100", "pattern box"),
)
STRING_FAULTS = ("open", "short", "resistor", "mosfet")


def test_the_largest_board_takes_any_faults_and_commands(start):
    currents = {str(chip): 80 + chip / 8 for chip in range(144)}
    saved = {"format": 1, "settings": {"brightness": 50}, "current_ma": currents}
    board = start(board_with(2304), "rp2040", files={"settings.json": json.dumps(saved).encode()})
    circuit, chance = board.circuit, random.Random(19)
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
    for line in ("save", "pattern next", "brightness 40", "off", "status"):
        assert board.command(line, timeout_s=20)[-1] == "ok", line
    assert "kind=missing" in "".join(listed(board))
    assert board.resets == 0 and "settings.kept" not in board.files()


# While GP28 is high the heap is full, but for 1,500 bytes more each time.
GLUTTON = b"""
import machine
from controller.stats import Stats
pin, eaten, spare = machine.Pin(28, machine.Pin.IN, machine.Pin.PULL_DOWN), [None] * 1000, [0]
def eat(_):
    if not pin() and eaten[0]:
        for n in range(1000):
            eaten[n] = None
    elif pin() and not eaten[0]:
        eaten[999], n = bytearray(spare[0]), 0
        for size in (8192, 256, 16, 0):
            try:
                while True:
                    eaten[n] = bytearray(size) if size else (n,)
                    n += 1
            except MemoryError:
                pass
        eaten[999] = None
        spare[0] += 1500
Stats.note_quiet = eat
"""


@pytest.fixture
def hungry(start):
    main = GLUTTON + (paths.FIRMWARE / "main.py").read_bytes()
    return start("fald16", "rp2040", files={"main.py": main})


def fill_heap(board, full):
    board.drive(28, full)
    board.run(0.3 if full else 0.1)


def test_off_and_status_work_on_a_full_heap(hungry):
    fill_heap(hungry, True)
    assert hungry.command("fill 10") == [NO_MEMORY]
    assert hungry.command("off") == ["ok"]
    assert figures(hungry, "status")["light"] == "off" and len(dark_zones(hungry)) == 16
    fill_heap(hungry, False)
    assert hungry.command("on") == ["ok"] and hungry.resets == 0


def test_a_shorted_mosfet_is_announced_on_a_full_heap(hungry):
    fill_heap(hungry, True)
    hungry.circuit.inject(0, "mosfet", 3)
    # Not within the usual 250 ms: until the reserve is spent, every call collects garbage.
    assert events(hungry, 1)[-1].startswith("DANGER: chip 0 channel 3")


def test_a_command_that_runs_out_of_memory_has_changed_nothing(hungry):
    def condition():
        chip = hungry.circuit.chips[0]
        return hungry.command("get"), hungry.command("sync"), chip.current_ma, list(chip.codes)

    hungry.require("current 60")
    replies = []
    for line in ("sync lock", "sync scan", "defaults"):
        before = condition()
        while True:
            fill_heap(hungry, True)
            replies.append(hungry.command(line))
            fill_heap(hungry, False)
            if replies[-1] == ["ok"]:
                break
            assert (replies[-1], condition()) == ([NO_MEMORY], before)
        assert condition() != before
    assert replies.count([NO_MEMORY]) >= 4
