"""What each command does. `current`, `faults`, `selftest`, `probe` and `reg` are under faults/."""

import pytest

from fault_checks import figures
from link_checks import Stream, comes_to, counters, flat
from picodim.board import load_board


@pytest.fixture
def board(start):
    return start()


def setting(board, key):
    return figures(board, f"get {key}")[key]


def test_status_describes_the_board_and_what_it_shows(board):
    board.send(flat(board, 0.25))
    board.run(0.05)
    expected = {"mode": "run", "board": "fald16", "columns": "4", "rows": "4", "zones": "16"}
    expected |= {"light": "on", "source": "stream", "power": "25.0", "reset": "power_on"}
    assert figures(board, "status").items() >= expected.items()


def test_stats_counts_periods_and_frames_from_its_reset(board):
    board.send(flat(board, 0.5) * 2)
    board.run(0.1)
    board.command("stats reset")
    board.send(flat(board, 0.5) * 3 + flat(board, 0.5)[:-1] + b"\0")
    board.run(1)
    stats = counters(board)
    assert (stats["rx_frames"], stats["rx_bad"], stats["missed"]) == (3, 1, 0)
    assert 120 <= stats["frames"] <= 124
    assert 0 < stats["busy_us_max"] < stats["period_us"] == 8333


def test_off_holds_against_frames_until_on(board):
    board.command("off")
    board.send(flat(board, 0.5))
    board.run(0.1)
    assert comes_to(board, 0, 0)
    board.command("on")
    assert comes_to(board, 0.5)


def test_fill_and_zone_hold_until_a_frame_comes(board):
    board.command("fill 25")
    board.command("zone 0xF 80%")
    board.run(2.5)
    assert board.circuit.zone_duties() == pytest.approx([0.25] * 15 + [0.8], abs=0.001)
    board.send(flat(board, 0.5))
    assert comes_to(board, 0.5)


def test_a_pattern_runs_until_it_is_switched_off(board):
    board.command("pattern checker")
    board.run(0.05)
    assert sorted(round(duty) for duty in board.circuit.zone_duties()) == [0] * 8 + [1] * 8
    board.command("pattern off")
    assert comes_to(board, 1, 2)


def test_brightness_is_perceptual(board):
    board.command("brightness 50")
    assert comes_to(board, 0.1842)  # CIE L* of 50


def test_values_are_read_as_people_write_them_on_both_runtimes(start, backend):
    board = start("fald16", backend)
    for line, key, value in [
        ("brightness 50%", "brightness", "50"),
        ("brightness 0x1F", "brightness", "31"),
        ("BRIGHTNESS 2Ah", "brightness", "42"),
        ("brightness 12.5 %", "brightness", "12.5"),
        ("brightness .5", "brightness", "0.5"),
        ("set rise_ms 080ms", "rise_ms", "80"),
        ("set fall_ms 100.0 ms", "fall_ms", "100"),
        ("set dither yes", "dither", "on"),
        ("sync 144 Hz", "pwm_hz", "144"),
        ("sync phase 500us", "phase_us", "500"),
    ]:
        assert board.command(line) == ["ok"], line
        assert setting(board, key) == value


WRONG = {
    "brigthness 5": "no command 'brigthness'; `help` lists them",
    "brightness": "usage: brightness PCT (perceived brightness, or a step such as +10)",
    "on now": "usage: on (light the panel)",
    "preset": "usage: preset NAME (live, compensated or off)",
    **{
        f"brightness {word}": "brightness must be a number from 0 to 100 %"
        for word in ("101", "half", "5,5", "1e1", "nan", "0x", "h", ".", "1.2.3", "9" * 40)
    },
    "zone 16 5": "the zone must be a whole number from 0 to 15",
    "zone 1.5 5": "the zone must be a whole number from 0 to 15",
    "fill 50ms": "the duty must be a number from 0 to 100 %",
    "preset vivid": "preset must be one of: live, compensated, off",
    "pattern x": (
        "the pattern must be one of: box, checker, columns, ramp, rows, walk, off, next, back"
    ),
    "get gamma": "no setting 'gamma'; `get` lists them",
    "set gamma 2": "no setting 'gamma'; `get` lists them",
    "help gamma": "no command or setting 'gamma'; `help` and `get` list them",
    "echo maybe": "echo must be one of: off, on",
    "stats now": "the argument must be one of: reset",
    "sync 79": "pwm_hz must be a number from 80 to 1000 Hz",
    "sync phase": "usage: sync [HZ | lock | free | phase US | aligned | stagger | scan]",
    "sync lock": "the board file has no input pin in [sync]",
}


def test_a_wrong_line_says_what_was_expected_and_changes_nothing(start, backend):
    spec = load_board("fald16")
    spec["sync"]["input"] = None
    board = start(spec, backend)
    before = board.command("get")
    for line, cause in WRONG.items():
        assert board.command(line) == [f"error: {cause}"]
    assert board.command("get") == before
    assert comes_to(board, 1, 0)


def test_the_board_file_bounds_the_power_limit_and_the_rate(start):
    spec = load_board("fald384")
    spec["dimming"]["power_limit"] = 60
    spec["panel"]["max_hz_by_phasing"]["aligned"] = 500
    board = start(spec)
    assert board.command("set power_limit 61") == ["error: the board file limits power to 60%"]
    assert board.command("sync 1000")[0].startswith("error: this board keeps up with ")
    assert (setting(board, "power_limit"), setting(board, "pwm_hz")) == ("60", "120")


def test_a_preset_sets_its_keys_and_defaults_undoes_everything(board):
    before = board.command("get"), board.command("current")
    for line in ("set knee 50", "set rise_ms 7", "preset compensated", "current 60", "sync 200"):
        assert board.command(line) == ["ok"]
    assert (setting(board, "knee"), setting(board, "rise_ms")) == ("100", "7")
    board.command("defaults")
    assert (board.command("get"), board.command("current")) == before
    assert figures(board, "sync")["rate_hz"] == "120.00"


def test_help_explains_one_command_or_setting(board):
    assert board.command("? zone") == ["zone N PCT               give one zone a duty", "ok"]
    assert board.command("help rise_ms") == ["set rise_ms 0-10000 ms: time to 90% of a rise", "ok"]


def test_both_ports_are_served_at_once_and_long_commands_take_turns(board):
    stream = Stream(board, 60)
    board.send(b"current 50\n", "usb")
    board.run(0.02)
    assert board.command("current 70") == ["ok"]
    stream.running = False
    assert board.take_lines("usb") == ["current 50", "ok"]
    assert board.command("current") == ["chip=0 current_ma=70", "ok"]


def test_nothing_that_waited_its_turn_runs_after_restart(board):
    board.send(b"restart\n", "usb")
    board.run(0.015)
    assert board.command("selftest") == ["error: the board is restarting"]
