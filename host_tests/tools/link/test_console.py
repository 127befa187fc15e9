import json
import os
import subprocess
import sys
import termios

import pytest

import picodim
from picodim.board import load_board
from picodim.cli import main
from picodim.link import connection, port, ported
from picodim.link.port import LinkError, Wiring
from picodim.link.ported import PortLink
from picodim.link.replies import CommandError, Event, parse_records
from picodim.paths import BOARDS
from picodim.web.monitor import Monitor
from simulator import simulator

FAULTS = ["count=1", "chip 0: a=b open"]


def console_command(fake):
    return [sys.executable, "-m", "picodim", "console", "--port", fake.port]


@pytest.mark.parametrize("echo", [True, False])
def test_values_are_told_from_echo_and_events(fake, echo):
    fake.echo, events = echo, []
    with PortLink(fake.port) as board:
        board.listeners.append(events.append)
        assert board.run("faults") == FAULTS
        assert board.run("brightness 5") == []
        with pytest.raises(CommandError, match="error: no command 'dance'"):
            board.run("dance")
        with pytest.raises(CommandError, match="plain ASCII"):
            board.run("current 5 \N{MICRO SIGN}A")
    assert events == [Event("fault chip=0 open")]


def test_a_half_typed_line_on_the_board_does_not_matter(fake):
    fake.typed = b"bri"
    with PortLink(fake.port) as board:
        assert board.status.board == "fake"


def test_late_answers_to_probes_are_not_taken_for_a_commands_reply(fake, monkeypatch):
    monkeypatch.setattr(connection, "_PROBE_S", 0.02)
    fake.delay_s = 0.1
    with PortLink(fake.port) as board:
        assert board.run("faults") == FAULTS


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pty with a settable rate")
def test_the_baud_of_an_adapter_is_found_unless_given(fake, monkeypatch):
    monkeypatch.setattr(port, "wiring_of", lambda name: Wiring.UART)
    monkeypatch.setattr(connection, "_PROBE_S", 0.1)
    fake.only_baud = termios.B2000000
    with PortLink(fake.port) as board:
        assert board.run("faults") == FAULTS
    monkeypatch.setattr(ported, "BOOT_TIMEOUT_S", 0.3)
    with pytest.raises(LinkError, match="no answer at 921600 baud"):
        picodim.connect(fake.port, 921600)


def test_commands_run_until_the_first_error(fake, capsys):
    assert main(["console", "--port", fake.port, "brightness  50", "dance", "save"]) == 1
    assert capsys.readouterr() == ("ok\n", "error: no command 'dance'\n")
    assert fake.commands[-2:] == ["brightness 50", "dance"]


@pytest.mark.parametrize(
    ("words", "hinted"),
    [
        ("brightness 50", True),
        ("faults clear", True),
        ("dance sing", False),
        ("status dance", False),
        ("status faults brightness", False),
    ],
)
def test_only_a_command_left_unquoted_gets_a_hint(fake, capsys, words, hinted):
    assert main(["console", "--port", fake.port, *words.split()]) == 1
    assert capsys.readouterr().err.endswith(f'quote it: "{words}"\n') == hinted


def test_a_piped_script_as_windows_saves_it(fake):
    script = "\N{BYTE ORDER MARK}brightness 1\r\n\r\n# a note\r\nstatus".encode()
    done = subprocess.run(console_command(fake), input=script, capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.startswith(b"ok\nmode=run\nboard=fake\n")


def test_a_terminal_outlives_errors_shows_events_and_reports_unplugging(fake):
    keyboard, stdin = os.openpty()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(console_command(fake), stdin=stdin, **pipes) as terminal:
        assert terminal.stdout.readline().startswith("fake on ")
        os.write(keyboard, b"dance\n")
        assert terminal.stdout.readline() == "error: no command 'dance'\n"
        fake.say("! hot")
        assert terminal.stdout.readline() == "! hot\n"
        fake.unplug()
        assert terminal.wait(120) == 1
        assert terminal.stderr.read() == f"{fake.port}: the board was disconnected\n"
    os.close(keyboard)
    os.close(stdin)


def test_every_chip_of_a_reply_is_kept():
    with simulator("bench") as sim, PortLink(sim.uart) as board:
        board.run("current 60 0")
        assert len(parse_records(board.run("current"))) == 5
        assert parse_records(board.run("current"))[0] == {"chip": "0", "current_ma": "60"}
        assert {"chip": "3", "strings": "not observable"} in parse_records(board.run("faults"))


def test_json_has_a_line_for_each_reply_and_event(capsys):
    with simulator("fald16") as sim:
        commands = ["fill 25", "status", "current", "duties", "dance", "save"]
        assert main(["console", "--json", "--port", sim.uart, *commands]) == 1
    printed = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    fill, status, current, duties, dance = (one for one in printed if "event" not in one)
    assert (fill["command"], fill["ok"], fill["error"], fill["lines"]) == (
        "fill 25",
        True,
        None,
        [],
    )
    assert (status["values"]["zones"], status["values"]["source"]) == (16, "manual")
    assert current["records"] == [{"chip": 0, "current_ma": 100}]
    assert duties["zones"] == pytest.approx([65535 / 4] * 16, abs=32)
    assert not dance["ok"]
    assert "dance" in dance["error"]


def test_an_event_is_json_too(fake, capsys):
    assert main(["console", "--json", "--port", fake.port, "faults"]) == 0
    assert json.loads(capsys.readouterr().out.splitlines()[0]) == {"event": "fault chip=0 open"}


def test_the_search_covers_every_shipped_boards_baud():
    bauds = {load_board(path)["console"]["baud"] for path in BOARDS.glob("*.toml")}
    assert 460800 in bauds
    assert bauds <= set(port.SHIPPED_BAUDS)


def test_a_board_in_safe_mode_can_be_asked_but_not_lit(fake):
    fake.values = {"mode": "safe", "board": "fake", "problem": "board.json is damaged"}
    with picodim.connect(fake.port) as board:
        news = []
        Monitor(board, None).read(news.append)
        assert dict(news)["board"]["problem"] == "The board is in safe mode: board.json is damaged"
        assert "mode=safe" in board.command("status")
        with pytest.raises(picodim.PicodimError, match=r"in safe mode: board\.json is damaged"):
            board.show([[0]])
