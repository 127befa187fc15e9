"""Every row of each chip's protection table, injected into `bench`, and the response."""

import pytest

from fault_checks import AEFV, EFS, FM, KUT, F, dark_zones, events, listed, one_chip, zones_of

PAST_SOFT_START_S = 0.12


@pytest.fixture
def bench(start):
    board = start("bench")
    assert events(board, PAST_SOFT_START_S) == []
    return board


@pytest.mark.parametrize("kind", ["open", "short", "resistor"])
def test_bd9267kut_channel_is_switched_off(bench, kind):
    bench.circuit.inject(KUT, kind, 9)
    assert events(bench, 0.25) == [f"fault chip=0 channel=9 zone=9 kind={kind}"]
    model = bench.circuit.chips[KUT]
    assert (model.registers[:2], model.codes[9]) == (b"\xff\xfd", 0)
    assert dark_zones(bench) == [9]
    assert listed(bench) == [f"chip=0 channel=9 zone=9 kind={kind} state=off"]
    assert "faults=1" in bench.command("status")


def test_bd9267kut_channel_stays_off_until_cleared_and_is_found_again_if_still_bad(bench):
    for channel in (2, 3):
        bench.circuit.inject(KUT, "short", channel)
    bench.run(0.25)
    bench.circuit.heal(KUT, "short", 2)
    assert len(events(bench, 0.3)) == 2
    assert dark_zones(bench) == [2, 3]
    assert bench.command("faults clear") == ["ok"]
    assert events(bench, 0.3) == [
        "cleared chip=0 channel=2 zone=2 kind=short",
        "cleared chip=0 channel=3 zone=3 kind=short",
        "fault chip=0 channel=3 zone=3 kind=short",
    ]
    assert dark_zones(bench) == [3]


def test_bd9267kut_open_string_that_raises_two_flags_is_reported_once(bench):
    bench.circuit.inject(KUT, "open", 4)
    bench.circuit.inject(KUT, "resistor", 4)
    assert events(bench, 0.4) == ["fault chip=0 channel=4 zone=4 kind=open"]


def test_bd9267kut_shorted_mosfet_is_shouted_once_where_no_pin_can_cut_the_supply(bench):
    bench.command("off")  # unlike the others, it shows in the dark
    bench.circuit.inject(KUT, "mosfet", 15)
    assert events(bench, 0.6) == [
        "fault chip=0 channel=15 zone=15 kind=mosfet",
        "DANGER: chip 0 channel 15 has a shorted MOSFET: REMOVE THE LED SUPPLY NOW",
    ]
    assert bench.circuit.zone_duties()[15] == 1
    assert listed(bench) == [
        "chip=0 channel=15 zone=15 kind=mosfet state=stuck_on ; REMOVE THE LED SUPPLY NOW"
    ]


@pytest.mark.parametrize("mask", [8, 32, 64])
def test_bd9267kut_shorted_mosfet_is_seen_at_full_duty_within_250_ms(start, mask):
    board = start(one_chip("bd9267kut", 16, stb=6, error_mask_hsync=mask))
    board.run(PAST_SOFT_START_S)
    assert min(board.circuit.zone_duties()) > 0.98
    board.circuit.inject(0, "mosfet", 7)
    assert events(board, 0.25)[0] == "fault chip=0 channel=7 zone=7 kind=mosfet"


@pytest.mark.parametrize("active_high", [True, False])
def test_bd9267kut_shorted_mosfet_cuts_the_supply_until_cleared(start, active_high):
    supply = {"supply": {"enable": 22, "active_high": active_high}}
    board = start(one_chip("bd9267kut", 16, supply, stb=6))
    board.run(PAST_SOFT_START_S)
    board.circuit.inject(0, "mosfet", 1)
    assert board.run_until(lambda: not board.circuit.pcb.supply_on, 0.25)
    assert events(board, 0.3)[1:] == [
        "DANGER: chip 0 channel 1 has a shorted MOSFET: the LED supply has been cut"
    ]
    assert listed(board) == ["chip=0 channel=1 zone=1 kind=mosfet state=off"]
    assert board.command("on")[0].startswith("error: the LED supply was cut")
    assert board.command("probe")[-1] == "ok"
    board.run(0.3)
    assert not board.circuit.pcb.supply_on
    board.circuit.heal(0)
    board.command("faults clear")
    assert events(board, 0.5) == ["cleared chip=0 channel=1 zone=1 kind=mosfet"]
    assert dark_zones(board) == []


@pytest.mark.parametrize(
    ("number", "cause"), [(KUT, "uvlo"), (EFS, "uvlo"), (EFS, "uvlo_ext"), (EFS, "tsd")]
)
def test_a_lock_out_that_clears_the_registers_is_reported_and_outlasted(bench, number, cause):
    bench.circuit.inject(number, cause)
    assert events(bench, 0.6) == [
        f"fault chip={number} channel=all zone=all kind=missing"
        " ; check its wiring, then try `probe`"
    ]
    assert dark_zones(bench) == zones_of(number)
    bench.circuit.heal(number)
    assert events(bench, 0.4) == [f"cleared chip={number} kind=missing"]
    assert dark_zones(bench) == []


@pytest.mark.parametrize("cause", ["open", "short"])
def test_bd9202efs_bad_string_is_found_and_the_other_seven_come_back(bench, cause):
    bench.circuit.inject(EFS, cause, 5)
    assert events(bench, 0.5) == ["fault chip=1 channel=5 zone=21 kind=string"]
    assert dark_zones(bench) == [21]
    assert events(bench, 0.5) == []
    bench.circuit.heal(EFS)
    bench.command("faults clear")
    bench.run(0.1)
    assert dark_zones(bench) == listed(bench) == []


@pytest.mark.parametrize(
    ("number", "cause", "fault"),
    [
        (EFS, "ovp", "chip=1 channel=all zone=all kind=converter"),
        (EFS, "ocp", "chip=1 channel=all zone=all kind=converter"),
        (EFS, "open", "chip=1 channel=all zone=all kind=string"),
        (FM, "open", "chip=4 channel=0 zone=41 kind=open"),
    ],
)
def test_a_latch_whose_cause_has_passed_is_cleared_by_a_restart(bench, number, cause, fault):
    bench.circuit.inject(number, cause)
    bench.run(0.01)
    bench.circuit.heal(number)
    kind = fault.rpartition("=")[2]
    assert events(bench, 0.7) == [f"fault {fault}", f"cleared chip={number} kind={kind}"]
    assert min(bench.circuit.zone_duties()) > 0.98


@pytest.mark.parametrize("cause", ["uvlo", "ovp", "ocp", "tsd"])
def test_bd8118fm_fail1_is_reported_and_left_to_clear_itself(bench, cause):
    bench.circuit.inject(FM, cause)
    assert events(bench, 0.4) == ["fault chip=4 channel=0 zone=41 kind=protection"]
    assert listed(bench) == ["chip=4 channel=0 zone=41 kind=protection state=running"]
    assert dark_zones(bench) == ([] if cause == "ocp" else [41])
    bench.circuit.heal(FM)
    assert events(bench, 0.2) == ["cleared chip=4 kind=protection"]
    assert dark_zones(bench) == []


@pytest.mark.parametrize(
    ("cause", "latch_s", "left"),
    [
        ("open", 0.219, 5 / 6),
        ("short", 0.219, 5 / 6),
        ("gnd_short", 0.220, 0),
        ("scp", 0.219, 0),
        ("ovp", 1.748, 0),
    ],
)
def test_bd9421f_latch_cannot_be_seen_but_faults_clear_clears_it(bench, cause, latch_s, left):
    bench.circuit.inject(F, cause)
    bench.run(latch_s + 0.005)
    bench.circuit.heal(F)
    assert events(bench, 0.1) == []
    assert bench.circuit.zone_duties()[40] == pytest.approx(left, abs=0.001)
    assert "chip=3 strings=not observable" in bench.command("faults")
    bench.command("faults clear")
    bench.run(0.05)
    assert bench.circuit.zone_duties()[40] > 0.99


@pytest.mark.parametrize(
    ("number", "cause"),
    [(F, "rt_short"), (F, "uvlo"), (F, "reg_uvlo"), (F, "ocp"), (AEFV, "tsd")],
)
def test_what_a_chip_cannot_signal_and_mends_itself_disturbs_nothing(bench, number, cause):
    bench.circuit.inject(number, cause)
    assert events(bench, 0.2) == []
    assert dark_zones(bench) == ([] if cause == "ocp" else zones_of(number))
    bench.circuit.heal(number)
    assert events(bench, 0.05) == dark_zones(bench) == []
