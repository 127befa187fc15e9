"""ERR_DET: a BD9267KUT's only sign of a low VCC, on a pin that many chips may share."""

import pytest

from fault_checks import dark_zones, events, listed

FAULT = "chip=0 channel=all zone=all kind=err_pin"
ADVICE = " ; no string is at fault, so check VCC of every chip on this ERR_DET"


def test_a_low_vcc_is_reported_fails_selftest_and_clears(start, backend):
    board = start("fald16", backend)
    board.circuit.inject(0, "low_vcc")
    assert events(board, 0.1) == ["fault " + FAULT + ADVICE]
    assert listed(board) == [FAULT + " state=running" + ADVICE]
    assert board.command("selftest")[-1] == "error: 16 of the channels failed"
    board.circuit.heal(0)
    assert events(board, 0.1) == ["cleared chip=0 kind=err_pin"]
    assert dark_zones(board) == []


@pytest.mark.parametrize(("name", "chips"), [("fald384", "0-23"), ("fald1152", "0-71")])
def test_a_shared_pin_is_reported_once_and_blames_no_chip(start, name, chips):
    board = start(name)
    board.circuit.inject(17, "low_vcc")
    fault = f"chip=none channel=none zone=none kind=err_pin chips={chips}"
    assert events(board, 0.25) == ["fault " + fault + ADVICE]
    assert listed(board) == [fault + " state=running" + ADVICE]
    board.circuit.heal(17)
    assert events(board, 0.2) == [f"cleared chip=none kind=err_pin chips={chips}"]


@pytest.mark.parametrize("kind", ["open", "mosfet"])
def test_one_chips_string_fault_is_not_taken_for_anothers_low_vcc(start, kind):
    board = start("fald384")
    board.command("fill 50")
    board.run(0.15)
    board.circuit.inject(23, kind, 0)
    board.command("selftest")
    assert [line.split()[0] for line in listed(board)] == ["chip=23"]
