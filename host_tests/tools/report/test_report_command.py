"""`picodim report`, on simulators that run as programs of their own."""

import json

import pytest

from fault_checks import AEFV
from picodim import __version__, paths
from picodim.cli import main
from picodim.link.virtual import VirtualLink
from picodim.report.answers import who_answered
from picodim.report.record import examine
from simulator import simulator


def test_a_production_test_adds_a_record_for_each_board(tmp_path, capsys):
    log = tmp_path / "boards.jsonl"
    with simulator("fald16") as sim:
        command = ["report", "--port", sim.uart, "--selftest", "--json", "-o", str(log)]
        assert main(command) == 0
        sim.type("inject all open 9")
        sim.read_until("ok")
        assert main(command) == 1
    good, bad = map(json.loads, log.read_text().splitlines())
    assert (good["sound"], good["problems"], good["firmware"]) == (True, [], __version__)
    assert (len(good["id"]), len(good["board_hash"])) == (16, 12)
    assert good["replies"].keys() >= {"status", "get", "stats", "faults", "probe", "selftest"}
    assert "0x02=0x66" in good["replies"]["reg 0"]  # 0.3 V is 266h
    assert "a fault of kind open on chip 0" in bad["problems"]
    assert [line[:11] for line in capsys.readouterr().out.splitlines() if line[0] != " "] == [
        "PASS fald16",
        "FAIL fald16",
    ]


def test_a_miswired_board_gets_a_whole_report_with_the_cause(tmp_path, capsys):
    other = tmp_path / "built.toml"
    other.write_text((paths.BOARDS / "fald16.toml").read_text() + "read_bit_position = 0\n")
    with simulator("fald16", "--wired-as", other) as sim:
        assert main(["report", "--port", sim.uart]) == 1
        sim.type("zones")
        violations = [line for line in sim.read_until("power ") if "violation" in line]
    text = capsys.readouterr().out
    assert "problem: the SPI frame differs from the board file's" in text
    assert "\nread_bit_position = 0\n" in text and "> probe 0\n# 00h: " in text
    assert 0 < len(violations) < 5


def test_a_board_that_cannot_be_reached_gets_a_record_too(tmp_path):
    path = tmp_path / "report.txt"
    assert main(["report", "--port", str(tmp_path / "nothing"), "-o", str(path)]) == 1
    assert path.read_text().startswith("==== FAIL no board") and "nothing" in path.read_text()


@pytest.mark.parametrize(("name", "sound"), [("sign224", False), ("bench", True)])
def test_a_self_test_that_observes_nothing_is_no_pass(start, name, sound):
    link = VirtualLink(start(name))
    record = examine(link, selftest=True)
    assert record.sound == sound
    assert "observe" in (record.notes if sound else record.problems)[0]


def test_safe_mode_is_reported(start):
    board = start(boot=False, files={"board.json": b"{"})
    board.run(0.5)
    record = examine(VirtualLink(board), selftest=True)
    assert record.problems == ["the board is in safe mode: board.json is damaged"]


def test_the_chips_that_answer_are_named(start):
    board = start("bench")
    board.circuit.inject(AEFV, "missing")
    board.run(0.3)
    with VirtualLink(board) as link:
        assert who_answered(link) == (
            "chips 0-1 answered; chip 2 did NOT answer: run `picodim report`; "
            "chips 3-4 cannot be asked"
        )
