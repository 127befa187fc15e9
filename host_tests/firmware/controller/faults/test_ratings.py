"""No pin passes its absolute maximum rating, whatever starts, stops or fails first."""

from itertools import permutations

import pytest

from board_text import chip, compiled
from fault_checks import dark_zones, events, listed, watch
from firmware.controller.test_boot import CRASH, wait_for_event, with_bug
from picodim.board import shipped_boards

SUPPLY, F_STB = 28, 16
KUT, EFS, AEFV, F, FM = range(5)
CLOCKS = {"ct_sync": 12, "ct_sync_khz": 750, "bct_sync": 13, "bct_sync_khz": 750}
FM_PINS = {"vdac": 23, "sync": 24, "sync_khz": 400, "leden1": 25, "leden2": 26, "strings": 1}


def every_pin(switched=True, filter_ms=2.0):
    """One of each chip, with every input that a rating ties to a supply."""
    return compiled(
        chip("bd9267kut", stb=6, err=7),
        chip("bd9202efs", zones=[1], en=9, fail1=27, vset=22, current_ma=80, **CLOCKS),
        chip("bd7844aefv", zones=[2], resetb=29),
        chip("bd9421f", zones=[3], vref=18, current_ma=100),
        chip("bd8118fm", zones=[4], current_ma=50, filter_ms=filter_ms, **FM_PINS),
        panel={"columns": 5, "rows": 1},
        supply={"enable": SUPPLY} if switched else None,
    )


def at_power_on(start, spec, backend="stub", resistors=False, **options):
    board = start(spec, backend, boot=False, **options)
    board.circuit.pcb.series_resistors = resistors
    return board


def lights_up(board, timeout_s=2):
    return board.run_until(lambda: not dark_zones(board), timeout_s)


def pins_reported(board):
    pins = {text.split(": ")[2].split()[0] for text in board.circuit.violations}
    board.circuit.violations.clear()
    return pins


@pytest.mark.parametrize("switched", [True, False])
@pytest.mark.parametrize("line", ["restart", "probe", "faults clear", "selftest"])
def test_what_the_firmware_does_by_choice_needs_no_series_resistor(start, switched, line):
    board = at_power_on(start, every_pin(switched))
    assert lights_up(board)
    assert board.command(line)[-1] == "ok"
    board.run(0.9)
    assert lights_up(board)
    assert board.circuit.violations == listed(board) == []


@pytest.mark.parametrize("name", shipped_boards())
def test_each_shipped_board_starts_and_stops_within_every_rating(start, name):
    board = at_power_on(start, name)
    assert lights_up(board, 4)
    assert board.command("restart") == ["ok"]
    assert board.run_until(lambda: board.resets, 2)
    assert board.circuit.violations == []


def test_the_same_holds_for_the_real_runtime(start):
    board = at_power_on(start, every_pin(), "rp2040")
    assert lights_up(board, 4)
    assert board.command("repl") == ["ok"]
    assert board.run_until(lambda: b">>> " in board.output["uart"], 2)
    assert board.circuit.violations == []


def test_a_bd9202efs_that_was_given_up_is_left_with_its_inputs_low(start):
    board = at_power_on(start, every_pin())
    board.circuit.inject(EFS, "ovp")
    wait_for_event(board, "chip=1 left off", 8)
    board.run(0.1)
    assert [board.pwm(gpio)[1] for gpio in (12, 13, 22)] == [0, 0, 0]


def test_a_bd9202efs_gets_no_input_until_it_has_shown_that_it_has_power(start):
    board = at_power_on(start, every_pin())
    board.circuit.chips[EFS].set_supply("vcc", False)
    board.run(0.8)
    assert dark_zones(board) == [EFS]
    board.circuit.chips[EFS].set_supply("vcc", True)
    assert lights_up(board)


def test_a_bd9421f_waits_for_its_supply_however_long_the_others_take(start):
    board = at_power_on(start, every_pin(filter_ms=50))
    starved = watch(board, lambda: board.level(F_STB) and not board.circuit.pcb.supply_on)
    assert lights_up(board)
    assert not any(starved)


def test_cutting_the_supply_for_a_mosfet_stops_the_converters_first(start):
    board = at_power_on(start, every_pin(), resistors=True)
    assert lights_up(board)
    board.command("fill 50")
    board.circuit.inject(KUT, "mosfet", 0)
    assert board.run_until(lambda: not board.circuit.pcb.supply_on, 0.4)
    assert len(events(board, 0.8)) == 2
    board.circuit.heal(KUT)
    board.command("faults clear")
    assert lights_up(board)
    assert events(board, 0.4) == ["cleared chip=0 channel=0 zone=0 kind=mosfet"]
    assert dark_zones(board) == []


@pytest.mark.parametrize("resistors", [True, False])
@pytest.mark.parametrize("mishap", ["crash", "reset"])
def test_after_a_crash_or_reset_only_the_filters_charge_is_left(start, mishap, resistors):
    board = at_power_on(start, every_pin(), resistors=resistors, files=with_bug(CRASH))
    assert lights_up(board)
    board.send(b"fill 50\n") if mishap == "crash" else board.power_cycle()
    assert board.run_until(lambda: len(dark_zones(board)) == 5, 0.1)
    assert lights_up(board)
    assert pins_reported(board) == (set() if resistors else {"VSET", "VDAC"})


@pytest.mark.parametrize("order", list(permutations(["vcc", "dvdd", "vdd"])), ids="-".join)
def test_the_chips_own_supplies_may_come_and_go_in_any_order_with_the_resistors(start, order):
    board = at_power_on(start, every_pin(switched=False), resistors=True)

    def switch(name, on):
        for model in board.circuit.chips:
            if name in model.SUPPLIES:
                model.set_supply(name, on)

    for name in order:
        switch(name, False)
    for on in (True, False, True):
        for name in order:
            board.run(0.15)
            switch(name, on)
        assert lights_up(board) if on else len(dark_zones(board)) == 5
    board.run(0.3)
    assert listed(board) == []


def test_without_the_resistors_a_lost_supply_breaks_these_ratings(start):
    board = at_power_on(start, every_pin(switched=False))
    assert lights_up(board)
    for model in board.circuit.chips:
        model.set_supply(model.SUPPLIES[0], False)
    board.run(0.005)
    assert pins_reported(board) == {
        *("STB", "VSET", "CT_SYNC_IN", "BCT_SYNC_IN", "RESETB"),
        *("EN", "PWM", "SYNC", "LEDEN1", "LEDEN2", "VDAC"),
    }


def test_a_lone_bd9267kut_that_does_not_answer_waits_in_standby(start):
    board = start("fald16", boot=False)
    board.circuit.inject(0, "missing")
    stb = watch(board, lambda: bool(board.level(6)))
    board.run(1)
    assert 0 < sum(stb) < 0.03 * len(stb)
