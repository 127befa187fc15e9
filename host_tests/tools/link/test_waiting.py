"""`stream --wait`."""

import numpy as np
import pytest
from PIL import Image

import picodim
from picodim.commands import stream as command
from picodim.link import port, ported, stream
from picodim.link.ported import PortLink
from picodim.sources.frame import Frame, Source
from picodim.sources.screen import NoScreen
from simulator import simulator
from statuses import PROTOCOL_2
from waiting import wait_for


@pytest.fixture
def still(tmp_path):
    Image.new("L", (1, 1), 70).save(tmp_path / "still.png")
    return tmp_path / "still.png"


def end(fake, running):
    """A board in safe mode needs its user, so it ends even a patient stream."""
    fake.unplug()
    fake.values = {
        "mode": "safe",
        "board": "fake",
        "problem": "none",
        "id": fake.values.get("id", ""),
    }
    fake.plug()
    assert running.result(60) == 1


def test_it_waits_at_the_start_and_logs_only_trouble(fake, still, in_background, capsys):
    fake.unplug()
    running = in_background("stream", still, "--wait", "--port", fake.port)
    waiting = f"{fake.port}: no such port; is the board plugged in?; waiting for it\n"
    assert wait_for(lambda: capsys.readouterr().err) + capsys.readouterr().err == waiting
    fake.plug()
    fake.wait_for_frames(1)
    fake.say("! fault chip=0 kind=mosfet", "! cleared chip=0")
    fake.wait_for_frames(8)
    assert capsys.readouterr() == ("", "! fault chip=0 kind=mosfet\n")
    end(fake, running)


def test_another_board_on_the_port_is_left_alone(fake, still, in_background, capsys, monkeypatch):
    monkeypatch.setattr(ported, "_RETRY_TIMEOUT_S", 0.5)
    fake.values = dict(PROTOCOL_2)
    running = in_background("stream", still, "--wait", "--port", fake.port)
    fake.wait_for_frames(1)
    fake.unplug()
    fake.values["id"], fake.frames, fake.commands = "4567", [], []
    fake.plug()
    wait_for(lambda: fake.commands.count("status") > 2)
    assert (fake.frames, set(fake.commands) - {"help status"}) == ([], {"status"})
    assert capsys.readouterr().err.count("this is board 4567, not 0123; waiting for it") == 1
    fake.values["id"] = "0123"
    fake.wait_for_frames(1)
    end(fake, running)


def test_a_pico_is_found_again_under_another_name(fakes, monkeypatch):
    before, after = fakes(2)
    before.values = after.values = PROTOCOL_2 | {"id": "e660"}
    pico = port.serial.tools.list_ports_common.ListPortInfo(before.port, True)
    pico.vid, pico.pid, pico.serial_number = 0x2E8A, 5, "E660"
    monkeypatch.setattr(port, "comports", lambda: [pico])
    monkeypatch.setattr(port, "is_pseudo_terminal", lambda device: False)
    with picodim.connect(before.port) as board:
        board.show([[9]], settle=False)
        pico.device = after.port
        before.unplug()
        after.wait_for_frames(1)


def test_a_screen_that_comes_and_goes_is_lit_and_keeps_its_place(
    fake, in_background, capsys, monkeypatch
):
    """As under Windows' lock screen, where a grab fails."""
    locked, grabs = [True], []

    def grab():
        if locked:
            raise NoScreen("screen: locked")
        grabs.append(1)
        return np.full((1, 1), 70, np.uint8)

    def open_screen(*args, **options):
        grab()
        frames = (Frame("screen", n / 60, 1 / 60, grab) for n in range(10**9))
        return Source(lambda: frames, moving=True, live=True, area=(0, 0, 1, 1))

    def is_capturing():
        polls = fake.commands.count("status")
        wait_for(lambda: fake.commands.count("status") >= polls + 2)
        before = len(grabs)
        wait_for(lambda: fake.commands.count("status") >= polls + 3)
        return len(grabs) > before

    monkeypatch.setattr(command, "source_from", open_screen)
    monkeypatch.setattr(stream, "_SCREEN_RETRY_S", 0.05)
    running = in_background("stream", "screen", "--wait", "--port", fake.port)
    fake.wait_for_frames(2)
    locked.clear()
    wait_for(lambda: fake.frames[-1].payload[0] == 70)
    locked.append(True)
    wait_for(lambda: fake.frames[-1].payload[0] == 255)
    with picodim.connect(fake.port) as player:
        player.show([[200]], settle=False)
        locked.clear()
        assert not is_capturing()
        assert fake.frames[-1].payload[0] == 200
    wait_for(lambda: fake.frames[-1].payload[0] == 70)
    assert capsys.readouterr().err == "screen: locked; waiting for it\n" * 2
    end(fake, running)


def test_unsaved_settings_outlast_a_power_cut_but_not_a_restart():
    changed = {"preset": "compensated", "knee": 80, "brightness": 40, "fall_ms": 900}
    with simulator("fald16") as sim, picodim.Board(PortLink(sim.uart, steadfast=True)) as board:
        board.set(**changed)
        wanted = board.get()
        sim.type("power")
        wait_for(lambda: board.link.connections == 2)
        wait_for(lambda: board.get() == wanted)
        board.command("restart")
        assert board.get()["brightness"] == 100
