"""Several programs on one port. Holders and senders that must die are real processes."""

import os
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

import picodim
from picodim.cli import main
from picodim.link import ported
from picodim.link.port import LinkError
from picodim.link.ported import PortLink
from picodim.link.sharing import guest, meeting
from simulator import simulator
from waiting import wait_for

SENDER = """
import sys, picodim
from picodim.link.sharing import meeting
meeting._ABSTRACT = {abstract}
board = picodim.connect({port!r})
board.offer_frame(1, bytes([{level}] * 6))
print("sending", flush=True)
for line in sys.stdin:
    print(board.run(line.strip()), flush=True)
board.close()
"""


@pytest.fixture
def sender(fake):
    with ExitStack() as stack:

        def launch(level):
            source = SENDER.format(port=fake.port, level=level, abstract=meeting._ABSTRACT)
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", source], **pipes))
            stack.callback(process.kill)
            assert process.stdout.readline() == "sending\n"
            return process

        yield launch


@pytest.fixture(params=["abstract", "file"])
def either_socket(request, monkeypatch):
    """macOS has no abstract sockets."""
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("TMPDIR", folder)
        monkeypatch.setattr(tempfile, "tempdir", folder)
        monkeypatch.setattr(meeting, "_ABSTRACT", meeting._ABSTRACT and request.param == "abstract")
        yield Path(folder)


def keeps_showing(fake, level):
    """Waits for three frames of it in a row, of which two are repeats."""
    start = len(fake.frames)
    wait_for(lambda: [frame.payload[0] for frame in fake.frames[start:][-3:]] == [level] * 3)


def test_the_newest_sender_has_the_light_and_gives_it_back(fake, sender):
    sender(10)
    middle, newest = sender(20), sender(30)
    keeps_showing(fake, 30)
    newest.kill()
    keeps_showing(fake, 20)
    middle.send_signal(signal.SIGSTOP)
    keeps_showing(fake, 10)
    middle.send_signal(signal.SIGCONT)
    keeps_showing(fake, 20)
    middle.stdin.close()
    keeps_showing(fake, 10)
    assert {frame.kind for frame in fake.frames} == {1}


@pytest.mark.parametrize("how", [signal.SIGKILL, None])
def test_guests_carry_on_in_their_order_when_the_holder_goes(
    fake, sender, either_socket, how, monkeypatch
):
    monkeypatch.setattr(ported, "_REJOINING_S", 3)  # for a busy machine
    holder, losses = sender(10), []
    with picodim.Board(PortLink(fake.port, reconnect_s=0, on_loss=losses.append)) as older:
        older.offer_frame(1, bytes([20] * 6))
        newer = sender(30)
        wait_for(lambda: not older.link.has_light(older))
        keeps_showing(fake, 30)
        before = len(fake.frames)
        holder.send_signal(how) if how else holder.stdin.close()
        holder.wait()
        assert older.status().board == "fake"
        keeps_showing(fake, 30)
        assert {frame.payload[0] for frame in fake.frames[before:]} == {30}
        newer.kill()
        keeps_showing(fake, 20)
        assert older.link.has_light(older)
    assert (losses, older.link.connections) == ([], 1)


def test_a_killed_holder_does_not_keep_the_next_one_from_sharing(fake, sender, either_socket):
    dead = sender(10)
    dead.kill()
    dead.wait()
    sender(20)
    assert main(["console", "--port", os.path.realpath(fake.port), "status"]) == 0


def test_each_guest_gets_its_own_replies_and_every_event(fake, sender):
    sender(10)
    with picodim.connect(fake.port) as one, picodim.connect(fake.port) as other:
        with ThreadPoolExecutor() as pool:
            faults = pool.submit(lambda: [one.run("faults")[0] for _ in range(20)])
            assert [other.run("status")[0] for _ in range(20)] == ["mode=run"] * 20
        assert faults.result() == ["count=1"] * 20
        assert [event.text for event in other.events(0.2)] == ["fault chip=0 open"] * 20
        with pytest.raises(picodim.CommandError, match="no command 'dance'"):
            one.run("dance")


def test_a_burst_of_key_presses_runs_each_step_once(fake):
    """Each may be the holder for a moment, and leave while others wait."""
    with ThreadPoolExecutor(8) as pool:
        press = ["console", "--port", fake.port, "brightness +1"]
        assert list(pool.map(lambda _: main(press), range(24))) == [0] * 24
    assert fake.commands.count("brightness +1") == 24


@pytest.mark.parametrize(("line", "again"), [("brightness 50", True), ("brightness +10", False)])
def test_a_command_that_a_dead_holder_took_is_repeated_only_if_that_is_safe(
    fake, sender, line, again
):
    holder = sender(10)
    with picodim.connect(fake.port) as board, ThreadPoolExecutor() as pool:
        fake.unanswered = {line}
        running = pool.submit(board.run, line)
        wait_for(lambda: line in fake.commands)
        fake.unanswered = set()
        holder.kill()
        assert isinstance(running.exception(), LinkError) != again
        assert board.status().board == "fake"
    assert fake.commands.count(line) == 1 + again


def test_a_guests_frames_follow_the_boards_blend(fake, sender):
    sender(10)
    with picodim.connect(fake.port) as board:
        board.show([[50]], settle=False)
        keeps_showing(fake, 50)
        fake.values["blend"] = 25
        wait_for(lambda: fake.frames[-1] == (2, bytes([50] * 12)))


def test_guests_learn_of_an_unplugged_board_and_find_it_again(fake, sender):
    sender(10)
    with picodim.connect(fake.port) as board:
        board.show([[50]], settle=False)
        fake.unplug()
        assert wait_for(lambda: board.link.loss) == f"{fake.port}: the board was disconnected"
        fake.plug()
        keeps_showing(fake, 50)


def test_a_suspended_holder_is_named(fake, sender, monkeypatch):
    monkeypatch.setattr(guest, "SILENCE_S", 0.5)
    holder = sender(10)
    with picodim.Board(PortLink(fake.port, reconnect_s=0)) as board:
        holder.send_signal(signal.SIGSTOP)
        with pytest.raises(LinkError, match="the picodim that holds it does not answer"):
            board.status()


def test_another_users_program_is_turned_away(fake, monkeypatch):
    with picodim.connect(fake.port):
        address, uid = meeting._address(fake.port), os.getuid()
        monkeypatch.setattr(os, "getuid", lambda: uid + 1)  # so each end sees a stranger
        monkeypatch.setattr(meeting, "_address", lambda port: address)
        with meeting.Client(address) as stranger, pytest.raises(EOFError):
            stranger.recv_bytes()
        with pytest.raises(LinkError, match="busy"):
            picodim.connect(fake.port)


def test_a_folder_that_others_can_enter_is_not_used(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(meeting, "_ABSTRACT", False)
    (tmp_path / f"picodim-{os.getuid()}").mkdir(mode=0o755)
    assert meeting.meet("port") is None


def test_a_brightness_key_steps_a_board_that_is_being_lit():
    with simulator("fald16", "--do", "console brightness 40") as sim:
        sim.read_until("ok")
        with picodim.connect(sim.usb) as holder:
            holder.show([[255]])
            assert main(["console", "--port", sim.usb, "brightness +10"]) == 0
            wait_for(lambda: sim.zones() == [[18] * 4] * 4)  # L* 50 is 18.4% of the light
