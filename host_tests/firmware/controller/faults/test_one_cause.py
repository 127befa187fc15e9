"""Many faults with one cause give one report, and what is sound comes back."""

import pytest

from fault_checks import dark_zones, events, is_announced_within, listed, one_chip, watch
from link_checks import Stream

PAST_SOFT_START_S = 0.15
NO_SUPPLY = "fault chip=0 channel=all zone=all kind=supply{} ; check the LED supply"


def switch_supply(board, on, chips=None):
    for number in chips or range(len(board.circuit.chips)):
        (board.circuit.heal if on else board.circuit.inject)(number, "supply")


@pytest.mark.parametrize(
    "picture", [("pattern checker",), ("fill 0", "zone 5 80"), ("pattern walk 20",), ("fill 100",)]
)
def test_a_lost_supply_is_one_fault_under_any_picture_and_costs_no_string(start, picture):
    board = start("fald16")
    for line in picture:
        board.require(line)
    board.run(PAST_SOFT_START_S)
    switch_supply(board, False)
    assert events(board, 0.8) == [NO_SUPPLY.format("")]
    switch_supply(board, True)
    assert events(board, 0.2) == ["cleared chip=0 kind=supply"]
    board.require("fill 100")
    assert events(board, 0.3) == dark_zones(board) == listed(board) == []


def test_a_lost_supply_is_one_report_for_all_the_chips_that_it_feeds(start, backend):
    board = start("fald384", backend)
    board.require("pattern checker 0")
    board.run(PAST_SOFT_START_S)
    before = board.circuit.zone_duties()
    fed = [*range(12), 14, 20, 21]
    switch_supply(board, False, fed)
    assert events(board, 0.9) == [NO_SUPPLY.format(" chips=0-11,14,20-21")]
    assert len(listed(board)) == len(fed)
    switch_supply(board, True, fed)
    assert events(board, 0.5) == ["cleared chip=0 kind=supply chips=0-11,14,20-21"]
    assert board.circuit.zone_duties() == before


def test_a_string_that_is_really_open_is_found_when_the_supply_is_back(start):
    board = start("fald16")
    board.require("pattern checker 0")
    switch_supply(board, False)
    board.circuit.inject(0, "open", 7)
    board.run(0.5)
    switch_supply(board, True)
    assert events(board, 0.7)[1:] == [
        "cleared chip=0 kind=supply",
        "fault chip=0 channel=7 zone=7 kind=open",
    ]


@pytest.mark.parametrize("dip_ms", [10, 20, 30, 45, 60, 90])
def test_a_dip_in_the_supply_leaves_no_flag_behind_on_a_zone_that_has_gone_dark(start, dip_ms):
    board = start("fald16")
    board.require("pattern walk 10")
    board.run(PAST_SOFT_START_S)
    switch_supply(board, False)
    board.run(dip_ms / 1000)
    switch_supply(board, True)
    board.require("fill 0")
    board.run(0.6)
    assert listed(board) == []


def test_strings_under_test_get_a_faint_pulse_and_none_after_off(start):
    board = start("fald16")
    board.require("fill 0")
    board.require("zone 3 50")
    board.run(PAST_SOFT_START_S)
    others = watch(board, lambda: max(board.circuit.chips[0].codes[4:]))
    board.circuit.inject(0, "open", 3)
    assert events(board, 0.25) == ["fault chip=0 channel=3 zone=3 kind=open"]
    assert 0 < max(others) < 0.012 * 4096
    assert sum(map(bool, others)) < 60  # milliseconds
    switch_supply(board, False)
    board.require("zone 2 50")
    board.run(0.3)
    board.require("off")
    board.run(0.03)
    assert not any(board.circuit.chips[0].codes)


def test_faults_clear_lights_every_string_after_a_supply_cut(start, backend):
    board = start(one_chip("bd9267kut", 16, {"supply": {"enable": 22}}, stb=6), backend)
    board.run(PAST_SOFT_START_S)
    board.circuit.inject(0, "mosfet", 1)
    board.run(0.3)
    board.circuit.heal(0)
    board.require("faults clear")
    assert events(board, 0.6)[2:] == ["cleared chip=0 channel=1 zone=1 kind=mosfet"]
    assert dark_zones(board) == []


def test_a_flood_of_bad_strings_is_counted_and_all_are_listed(start):
    board = start("fald384")
    for number in range(24):
        for channel in range(10):
            board.circuit.inject(number, "short", channel)
    heard = events(board, 1.0)
    assert heard[16:] == ["224 more strings have failed or been cleared; see `faults`"]
    assert len(listed(board)) == len(dark_zones(board)) == 240


@pytest.mark.parametrize("others", ["supply", "missing"])
def test_a_shorted_mosfet_is_told_on_both_ports_whatever_else_is_going_on(start, others):
    board = start("fald1152", "rp2040")
    Stream(board, 60)
    board.run(PAST_SOFT_START_S)
    for number in range(70):
        board.circuit.inject(number, others)
    board.send(b"set brightness 90\nfaults\n", "usb")
    for number, wait_s in ((71, 0.02), (70, 0.1)):
        board.run(wait_s)
        assert is_announced_within(0.25, board, number, 3)
        board.run(0.02)
        assert not board.circuit.chips[number].codes[3]
