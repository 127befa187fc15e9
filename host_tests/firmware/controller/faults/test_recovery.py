"""Restarts, lost chips and stuck buses, and what must not be taken for a fault."""

from itertools import groupby, pairwise

import pytest

from fault_checks import (
    AEFV,
    EFS,
    FM,
    KUT,
    dark_zones,
    events,
    figures,
    listed,
    one_chip,
    watch,
    zones_of,
)
from picodim.board import load_board

LATCHING = {
    "bd9202efs": ({"en": 9, "fail1": 12, "fail2": 13}, 9, "ovp", "converter"),
    "bd8118fm": ({"fail1": 21, "fail2": 26}, 19, "open", "open"),
}


def low_times_s(levels):
    """The length of each stretch of low in a pin's millisecond samples."""
    return [len(list(run)) / 1000 for level, run in groupby(levels) if not level]


@pytest.mark.parametrize("name", LATCHING)
def test_a_latched_chip_gets_three_restarts_with_back_off_then_is_left_off(start, name):
    pins, enable, cause, kind = LATCHING[name]
    board = start(one_chip(name, 1, **pins))
    levels = watch(board, lambda: board.level(enable))
    board.circuit.inject(0, cause)
    assert events(board, 10.5)[-1] == "chip=0 left off after 3 restarts"
    *rests, last = low_times_s(levels)
    assert rests == pytest.approx([0.25, 1, 4], abs=0.03)
    assert last > 4.5
    assert listed(board)[0].endswith(f"kind={kind} state=off")
    board.circuit.heal(0)
    board.command("faults clear")
    assert events(board, 0.2) == [f"cleared chip=0 kind={kind}"]
    assert dark_zones(board) == []


def test_a_quiet_minute_forgives_earlier_restarts(start):
    board = start(one_chip("bd9202efs", 1, **LATCHING["bd9202efs"][0]))
    for quiet_s in (0.4, 61, 0.4):
        board.circuit.inject(0, "ocp")
        board.run(0.01)
        board.circuit.heal(0)
        back_s = board.now
        assert board.run_until(lambda: not dark_zones(board), 2)
        back_s = board.now - back_s
        board.run(quiet_s)
    assert back_s == pytest.approx(0.28, abs=0.03)


@pytest.mark.parametrize("number", [KUT, EFS, AEFV])
def test_a_brown_out_is_noticed_and_mended_within_a_second(start, number):
    board = start("bench")
    board.command("current 50 0")
    board.command("fill 40")
    board.run(0.1)
    before = board.circuit.zone_duties()
    board.circuit.inject(number, "brownout")
    assert events(board, 0.3) == [
        f"fault chip={number} channel=all zone=all kind=reset",
        f"cleared chip={number} kind=reset",
    ]
    assert board.circuit.zone_duties() == before
    assert board.circuit.chips[KUT].current_ma == pytest.approx(50, abs=0.2)


def test_a_restored_chip_keeps_its_bad_channels_off(start):
    board = start("fald16")
    board.circuit.inject(0, "short", 3)
    board.run(0.3)
    board.circuit.inject(0, "brownout")
    assert events(board, 0.5)[-1] == "cleared chip=0 kind=reset"
    assert board.circuit.chips[0].registers[0] == 0xF7
    assert dark_zones(board) == [3]


def test_every_chip_of_a_large_board_is_back_within_a_second_of_a_brown_out(start):
    board = start("fald384")
    board.command("current 60")
    for number in range(24):
        board.circuit.inject(number, "brownout")
    board.run(1)
    assert {round(model.current_ma) for model in board.circuit.chips} == {60}
    assert dark_zones(board) == listed(board) == []


def test_a_chip_that_browns_out_whenever_it_is_lit_does_not_strobe(start):
    board = start("edge16")
    flashes = []

    def sag():
        if board.circuit.chips[0].duties[0]:
            flashes.append(board.now)
            board.circuit.inject(0, "brownout")

    board.circuit.on_tick.append(sag)
    board.run(2.5)
    gaps = [later - earlier for earlier, later in pairwise(flashes[1:])]
    assert len(gaps) >= 2
    assert 1 / 3 < min(gaps) <= max(gaps) < 1


@pytest.mark.parametrize(
    ("number", "cause", "kind"),
    [
        (KUT, "missing", "missing"),
        (KUT, "mute", "missing"),
        (EFS, "missing", "missing"),
        (EFS, "mute", "missing"),
        (AEFV, "missing", "nack"),
        (AEFV, "nack", "nack"),
        (AEFV, "stuck_sda", "stuck_sda"),
    ],
)
@pytest.mark.parametrize("moving", [False, True])
def test_a_lost_chip_is_reported_leaves_the_rest_running_and_heals(
    start, number, cause, kind, moving
):
    board = start("bench")
    board.circuit.inject(number, cause)
    if moving:  # so that a write meets the fault before a read does
        board.command("fill 50")
    (event,) = events(board, 0.6)
    assert event.startswith(f"fault chip={number} channel=all zone=all kind={kind}")
    assert "state=restarting" in listed(board)[0]
    board.command("fill 25")
    board.run(0.05)
    duties = board.circuit.zone_duties()
    following = [zone for zone, duty in enumerate(duties) if abs(duty - 0.25) < 0.01]
    assert following == [zone for zone in range(42) if zone not in zones_of(number)]
    if cause == "mute":  # it can still be told to go dark
        assert dark_zones(board) == zones_of(number)
    board.circuit.heal(number)
    assert events(board, 0.35) == [f"cleared chip={number} kind={kind}"]
    assert board.circuit.zone_duties() == pytest.approx([0.25] * 42, abs=0.01)
    assert figures(board)["missed"] == "0"


def test_one_silent_chip_leaves_the_other_thirteen_on_its_bus_running(start):
    board = start("sign224")
    board.circuit.inject(5, "missing")
    board.command("fill 20")
    assert events(board, 0.4) == ["fault chip=5 channel=all zone=all kind=nack"]
    assert [model.codes[0] for model in board.circuit.chips] == [51] * 5 + [0] + [51] * 8


def test_a_chip_left_holding_sda_is_reported_and_clocked_free(start):
    board = start("bench")
    board.circuit.inject(AEFV, "hung_read")
    assert events(board, 0.3) == [
        "fault chip=2 channel=all zone=all kind=stuck_sda",
        "cleared chip=2 kind=stuck_sda",
    ]
    assert dark_zones(board) == []


@pytest.mark.parametrize("number", [KUT, EFS, AEFV])
def test_a_chip_absent_at_boot_holds_up_nothing_and_joins_when_it_comes(start, number):
    board = start("bench", boot=False)
    board.circuit.inject(number, "missing")
    assert len(events(board, 0.5)) == 1
    assert dark_zones(board) == zones_of(number)
    board.circuit.heal(number)
    board.run(0.35)
    assert dark_zones(board) == listed(board) == []


@pytest.mark.parametrize("number", [KUT, EFS])
def test_one_garbled_read_restarts_nothing(start, number):
    board = start("bench")

    def mend(_bus, transfer):
        if transfer.target == number and transfer.data[0] & 0x80:
            reads.append(transfer)
            board.circuit.heal(number)

    reads = []
    board.circuit.pcb.on_transfer.append(mend)
    board.circuit.inject(number, "mute")
    dark = watch(board, lambda: len(dark_zones(board)))
    assert events(board, 0.3) == []
    assert reads
    assert max(dark) == 0


def test_an_led_supply_that_comes_late_costs_no_channel(start):
    board = start("fald16", boot=False)
    board.circuit.inject(0, "supply")
    assert events(board, 0.6) == [
        "fault chip=0 channel=all zone=all kind=supply ; check the LED supply"
    ]
    board.command("zone 4 0")  # its flag will outlast the cause
    board.run(0.05)
    board.circuit.heal(0)
    assert events(board, 0.3) == ["cleared chip=0 kind=supply"]
    board.command("fill 100")
    assert events(board, 0.3) == dark_zones(board) == []


def test_with_no_miso_err_det_is_reported_for_the_chip(start):
    board = start(one_chip("bd9267kut", 16, {"spi_main": {"miso": None}}, stb=6, err=7))
    board.circuit.inject(0, "open", 3)
    assert events(board, 0.3) == ["fault chip=0 channel=all zone=all kind=err_pin"]
    board.circuit.heal(0)
    assert events(board, 0.1) == ["cleared chip=0 kind=err_pin"]


def test_start_up_low_currents_and_dark_zones_raise_no_fault(start):
    board = start("bench")
    lines = ("fill 0", "fill 0.3", "fill 100", "current 34 0", "current 150 0", "current 40 0")
    for line in (*lines, f"current 5 {FM}", "pattern walk", "off", "on", "faults clear"):
        assert board.command(line) == ["ok"]
        assert events(board, 0.15) == []


def test_unused_channels_raise_no_fault(start):
    spec = load_board("bench")
    for number in (KUT, EFS, AEFV):
        spec["chips"][number]["zones"][2:5] = [None] * 3
    board = start(spec)
    assert board.command("selftest")[-1] == "ok"
    assert events(board, 0.3) == []


def test_a_switched_supply_comes_on_after_the_chips_and_raises_no_fault(start):
    board = start(one_chip("bd9267kut", 16, {"supply": {"enable": 22}}, stb=6), boot=False)
    assert board.run_until(lambda: board.circuit.pcb.supply_on, 1)
    assert board.circuit.chips[0].configured
    assert events(board, 0.5) == dark_zones(board) == []
