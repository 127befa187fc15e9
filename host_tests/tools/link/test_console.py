import os
import subprocess
import sys
import termios

import pytest

from picodim.cli import main
from picodim.link import console, port
from picodim.link.console import CommandError, connect
from picodim.link.port import LinkError, Wiring


def console_command(fake):
    return [sys.executable, "-m", "picodim", "console", "--port", fake.port]


@pytest.mark.parametrize("echo", [True, False])
def test_values_are_told_from_echo_and_events(fake, echo):
    fake.echo, events = echo, []
    with connect(fake.port, None, events.append) as board:
        assert board.command("faults") == {"count": "1"}
        assert board.run("brightness 5") == []
        with pytest.raises(CommandError, match="error: unknown command"):
            board.command("dance")
        with pytest.raises(CommandError, match="plain ASCII"):
            board.command("current 5 \N{MICRO SIGN}A")
    assert events == ["! fault chip=0 open"]


def test_a_half_typed_line_on_the_board_does_not_matter(fake):
    fake.typed = b"bri"
    with connect(fake.port, None, print) as board:
        assert board.status["board"] == "fake"


def test_late_answers_to_probes_are_not_taken_for_a_commands_reply(fake, monkeypatch):
    monkeypatch.setattr(console, "_PROBE_S", 0.02)
    fake.delay_s = 0.1
    with connect(fake.port, None, print) as board:
        assert board.command("faults") == {"count": "1"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pty with a settable rate")
def test_the_baud_of_an_adapter_is_found_unless_given(fake, monkeypatch):
    monkeypatch.setattr(port, "wiring_of", lambda name: Wiring.UART)
    monkeypatch.setattr(console, "_PROBE_S", 0.1)
    fake.only_baud = termios.B2000000
    with connect(fake.port, None, print) as board:
        assert board.command("faults") == {"count": "1"}
    with pytest.raises(LinkError, match="no answer at 921600 baud"):
        connect(fake.port, 921600, print, timeout_s=0.3)


def test_commands_run_until_the_first_error(fake, capsys):
    assert main(["console", "--port", fake.port, "brightness  50", "dance", "save"]) == 1
    assert capsys.readouterr() == ("ok\n", "error: unknown command\n")
    assert fake.commands[-2:] == ["brightness 50", "dance"]


def test_a_command_left_unquoted_gets_a_hint(fake, capsys):
    assert main(["console", "--port", fake.port, "brightness", "50"]) == 1
    assert capsys.readouterr().err.endswith('quote it: "brightness 50"\n')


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
        assert terminal.stdout.readline() == "error: unknown command\n"
        fake.say("! hot")
        assert terminal.stdout.readline() == "! hot\n"
        fake.unplug()
        assert terminal.wait(120) == 1
        assert terminal.stderr.read() == f"{fake.port}: the board was disconnected\n"
    os.close(keyboard)
    os.close(stdin)
