"""The same script drives a virtual board directly, and `picodim sim` through a port."""

import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from PIL import Image

import picodim
from simulator import simulator

TOP = 0.013  # a BD9267KUT keeps about 1% of the period off
HALF_BRIGHT = 0.184  # L* 50


@pytest.fixture(scope="module")
def sim():
    with simulator("fald16") as running:
        yield running


@pytest.fixture(params=["simulate", "connect"])
def board(request):
    with ExitStack() as stack:
        if request.param == "simulate":
            yield stack.enter_context(picodim.simulate("fald16"))
        else:
            board = stack.enter_context(picodim.connect(request.getfixturevalue("sim").uart))
            board.command("defaults")
            yield board


@pytest.fixture(scope="module")
def virtual():
    with picodim.simulate("fald16") as board:
        board.set(halo=0)
        yield board


def test_duties_are_read_back_dimmed_by_the_brightness(board):
    grid = np.linspace(0, 0.9, 16).reshape(4, 4)
    board.show_duties(grid)
    np.testing.assert_allclose(board.duties(), grid, atol=0.001)
    board.set(brightness=50, dither=False)
    np.testing.assert_allclose(board.duties(), grid * HALF_BRIGHT, atol=0.001)
    assert (board.status().brightness, board.get()["dither"], board.grid) == (50, "off", (4, 4))


def test_a_picture_has_settled_on_return_and_follows_a_later_setting(board):
    board.set(halo=0, preset="live", cut=100)  # the preset goes first; nothing counts as a cut
    board.show(np.full((8, 8), 255, np.uint8))
    board.show(np.kron(np.eye(4), np.ones((2, 2))))
    np.testing.assert_allclose(board.duties(), np.eye(4), atol=TOP)
    board.set(strength=75)
    np.testing.assert_allclose(board.duties(), np.maximum(np.eye(4), 0.25), atol=TOP)


def test_the_light_is_held_past_the_timeout_until_a_command_takes_it(board):
    board.set(timeout_ms=600)
    board.show_duties(np.zeros((4, 4)))
    board.wait(1)
    assert board.duties().max() == 0
    board.command("fill 50")
    board.wait(0.4)
    np.testing.assert_allclose(board.duties(), 0.5, atol=0.001)


def test_a_refusal_carries_the_boards_message(board):
    with pytest.raises(picodim.CommandError) as refusal:
        board.set(brightness=150)
    assert refusal.value.message == "brightness must be a number from 0 to 100 %"
    assert board.stats().frames > 0


def test_a_restart_is_over_on_return(board):
    board.set(brightness=10)
    board.command("restart")
    assert (board.status().reset, board.status().brightness) == ("command", 100)


def test_an_injected_fault_is_listed_heard_and_cleared():
    heard = []
    with picodim.simulate("bench", on_event=heard.append) as board:
        board.inject(0, "open", 6)
        board.inject(2, "nack")
        assert board.faults() == [
            picodim.Fault(0, 6, 6, "open", "off"),
            picodim.Fault(2, None, None, "nack", "restarting"),
        ]
        assert picodim.ChannelTest(0, 6, 6, "open") in board.selftest()
        assert [event.fields["kind"] for event in heard if event.kind == "fault"] == [
            "open",
            "nack",
        ]
        assert list(board.events()) == heard
        board.heal()
        board.clear_faults()
        assert (board.faults(), board.duties().min() > 0.9) == ([], True)
    with pytest.raises(picodim.LinkError, match="closed"):
        board.status()


def test_events_come_through_a_port_as_they_happen_and_a_lost_board_raises():
    with simulator("fald16") as sim, picodim.connect(sim.usb) as board:
        with pytest.raises(picodim.PicodimError, match=r"only into a board from picodim\.simulate"):
            board.inject(0, "open")
        sim.type("inject 0 open 9")
        assert (
            next(event for event in board.events(60) if event.kind == "fault").fields["zone"] == "9"
        )
        assert [fault.zone for fault in board.faults()] == [9]
        sim.process.terminate()
        sim.process.wait()
        with pytest.raises(picodim.LinkError, match="disconnected"):
            board.status()


@pytest.mark.parametrize(
    "picture",
    [
        np.full((3, 5), 51, np.uint8),
        np.full((3, 5, 1), 51 * 257, np.uint16),
        np.full((3, 5, 3), (0, 0.2, 0)),
        np.full((3, 5, 4), (255, 0, 0, 51), np.uint8),
        [[51]],
        Image.new("LA", (5, 3), (255, 51)),
    ],
    ids=["grey", "16 bits", "floats", "alpha", "list", "Pillow"],
)
def test_every_form_of_picture_gives_the_same_light(virtual, picture):
    virtual.show([[0]])
    virtual.show(picture)
    np.testing.assert_allclose(virtual.duties(), 0.2 / 0.35, atol=0.005)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda board: board.show(np.zeros(5)), r"not \(5,\)"),
        (lambda board: board.show(np.zeros((3, 9, 9))), r"not \(3, 9, 9\)"),
        (lambda board: board.show(np.full((2, 2), 200.0)), "from 0 to 1, but this one from 200"),
        (lambda board: board.show([[1, 2], [3]]), "rows of one length"),
        (lambda board: board.show(None), "must hold numbers"),
        (lambda board: board.show_duties(np.zeros((2, 8))), r"\(4, 4\) \(rows, columns\)"),
        (lambda board: board.show_duties(np.full((4, 4), np.nan)), "from nan"),
        (lambda board: board.set(knee="5\nsave"), "one line of plain ASCII"),
        (lambda board: board.inject(0, "gremlin"), "gremlin"),
        (lambda board: picodim.simulate("fald16", "qemu"), "choose from stub, rp2040"),
    ],
)
def test_bad_input_names_its_cause(virtual, call, cause):
    with pytest.raises(picodim.PicodimError, match=cause):
        call(virtual)


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, picodim; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name in loaded if name.startswith(("numpy", "picodim.", "serial"))] == []
    assert all(getattr(picodim, name) for name in picodim.__all__)


def test_the_newest_sender_has_the_light_until_it_ends(board):
    def level():
        board.wait(0.1)
        return board.duties().mean()

    board.show_duties(np.full((4, 4), 0.2))
    with picodim.Board(board.link) as newer:
        with pytest.raises(picodim.CommandError):
            newer.command("fill 200")
        assert board.link.has_light(board)
        newer.command("fill 70")
        board.show_duties(np.full((4, 4), 0.4))
        assert level() == pytest.approx(0.7, abs=0.001)
    assert level() == pytest.approx(0.4, abs=0.001)
