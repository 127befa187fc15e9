"""Walls: virtual ones in this program, and scripted boards on ports."""

import numpy as np
import pytest
from PIL import Image

import picodim
from films import grid_board
from picodim.cli import main
from picodim.link.wall import link as wall_link
from waiting import wait_for


@pytest.fixture(scope="module")
def square():
    """Four boards of 4x4 zones and one chip."""
    with picodim.simulate("fald16", wall=(2, 2)) as wall:
        yield wall


@pytest.fixture
def wall(square):
    yield square
    square.heal()
    square.clear_faults()
    square.command("defaults")
    square.command("pattern off")


def light(board):
    """As the chip models have it, each put in its place here and not by the product."""
    virtual = board.link.virtual
    blocks = [
        np.reshape(one.circuit.zone_duties(), (-1, one.board["panel"]["columns"]))
        for one in virtual.boards
    ]
    across = virtual.layout.wall.columns
    return np.block([blocks[first : first + across] for first in range(0, len(blocks), across)])


def test_duties_go_to_their_places_and_are_read_back(wall):
    duties = np.random.default_rng(1).uniform(0.1, 0.9, (8, 8))
    wall.show_duties(duties)
    assert light(wall) == pytest.approx(duties, abs=0.002)
    assert wall.duties() == pytest.approx(duties, abs=0.002)
    first, _, codes = wall.run("duties 0x3 2")[0].partition("=")
    assert first == "3"
    assert np.array(codes.split(","), int) / 65535 == pytest.approx(duties[0, 3:5], abs=0.002)


def test_status_and_settings_are_the_whole_walls(wall):
    wall.command("fill 100")
    wall.set(brightness=50)
    status = wall.status()
    assert (status.grid, status.zones, status.chips, status.boards) == ((8, 8), 64, 4, 4)
    assert light(wall) == pytest.approx(np.full((8, 8), 0.184), abs=0.004)
    assert wall.stats().missed == 0
    with pytest.raises(picodim.CommandError, match=r"^error: knee must be"):
        wall.set(knee=0)


def test_zones_and_chips_have_the_walls_numbers(wall):
    wall.command("fill 0")
    wall.command("zone 44 100")
    assert np.argwhere(light(wall)).tolist() == [[5, 4]]
    assert "zone=13" in " ".join(wall.command("channel 1 5"))
    wall.wait(0.1)
    assert np.argwhere(light(wall)).tolist() == [[1, 5]]
    wall.command("current 60 mA 2")
    assert [line.split("=")[-1] for line in wall.run("current")] == ["100", "100", "60", "100"]
    for line, refusal in (
        ("zone 64 1", "from 0 to 63"),
        ("reg 4", "from 0 to 3"),
        ("probe 4", "from 0 to 3"),
    ):
        with pytest.raises(picodim.CommandError, match=refusal):
            wall.run(line)


def test_a_fault_is_found_at_its_place(wall):
    list(wall.events())
    wall.inject(chip=3, kind="open", channel=5)
    assert wall.faults() == [picodim.Fault(3, 5, 45, "open", "off")]
    assert "faults=1" in wall.run("faults")
    fields = next(one for one in wall.events() if one.kind == "fault").fields
    assert (fields["chip"], fields["zone"], fields["wall_board"]) == ("3", "45", "3")
    assert np.argwhere(wall.describe().drive.ceilings == 0).tolist() == [[5, 5]]
    assert [one.zone for one in wall.selftest() if one.result == "open"] == [45]


@pytest.mark.parametrize("preset", ["live", "compensated"])
@pytest.mark.parametrize("place", [(1, 3), (3, 3), (4, 6)])
def test_a_highlight_at_a_seam_has_the_halo_that_one_large_board_gives(
    wall, tmp_path, preset, place
):
    picture = np.zeros((8, 8), np.uint8)
    picture[place] = 230
    grid_board(tmp_path / "whole.toml", 8, 8)
    with picodim.simulate(tmp_path / "whole.toml") as whole:
        for board in (wall, whole):
            board.set(preset=preset)
            board.show(picture)
        expected = light(whole)
    halo = expected > 0
    assert halo.sum() == 9
    assert light(wall)[halo] == pytest.approx(expected[halo], abs=0.02)
    assert np.count_nonzero(light(wall)) <= 16  # a board's own halo takes it one zone further


@pytest.mark.parametrize("sleep", ["never", "on_timeout"])
def test_a_lost_board_is_described_with_the_light_that_it_then_shows(sleep):
    with picodim.simulate("fald16", wall=(2, 1)) as wall:
        wall.set(sleep=sleep, timeout_ms=100, power_limit=50)
        wall.describe()
        wall.show_duties(np.full((4, 8), 0.2))
        lost = wall.link.members[1]
        lost.loss = "unplugged"
        drive = wall.describe().drive
        wall.link.virtual.boards[1].run(3)
        expected = drive.chip_duties(drive.frame(np.full((4, 8), 0.2)))
        assert expected == pytest.approx(light(wall), abs=0.01)
        assert expected[0, 7] == pytest.approx(0.5 if sleep == "never" else 0, abs=0.01)


@pytest.fixture
def pair(fakes):
    boards = fakes(2)
    return boards, ["--port", boards[0].port, "--port", boards[1].port, "--wall", "2x1"]


def test_stream_gives_each_board_its_half(pair, tmp_path):
    (left, right), flags = pair
    pixels = np.array([[1, 2, 200, 4, 5, 6], [7, 8, 0, 0, 11, 12]], np.uint8)
    Image.fromarray(pixels).save(tmp_path / "still.png")
    assert main(["stream", str(tmp_path / "still.png"), "--seconds", "1", *flags]) == 0
    assert list(left.frames[-1].payload) == [1, 2, 200, 7, 8, 0]
    assert list(right.frames[-1].payload) == [90, 5, 6, 0, 11, 12]  # at knee 35, 90 is full light


def test_the_rest_carry_on_and_a_board_that_returns_catches_up(pair):
    (left, right), _ = pair
    with picodim.connect([left.port, right.port], wall=(2, 1)) as wall:
        right.unplug()
        wait_for(lambda: wall.link.status.lost == (1,))
        wall.run("brightness 40")
        wall.show([[20]], settle=False)
        wait_for(lambda: left.frames)
        assert wall.status().lost == (1,)
        for line in ("zone 5 100", "save"):
            with pytest.raises(picodim.LinkError, match="board 1 of the wall is lost"):
                wall.run(line)
        right.plug()
        wait_for(lambda: right.frames and "brightness 40" in right.commands)
        assert [(one.kind, one.fields["wall_board"]) for one in wall.events()] == [
            ("lost", "1"),
            ("found", "1"),
        ]


def test_a_silent_board_holds_nobody_up(pair, monkeypatch):
    monkeypatch.setattr(wall_link, "_QUIET_S", 1)
    (left, right), _ = pair
    with picodim.connect([left.port, right.port], wall=(2, 1)) as wall:
        left.answering = False
        wait_for(lambda: wall.link.status.lost == (0,))
        assert wall.run("brightness 40") == []
        assert not wall.link.members[0].loss  # which comes only after 10 s


def test_a_stream_ends_when_every_board_stays_away(pair, tmp_path, capsys, in_background):
    boards, flags = pair
    Image.new("L", (1, 1)).save(tmp_path / "still.png")
    running = in_background("stream", tmp_path / "still.png", "--reconnect", 0.3, *flags)
    for board in boards:
        board.wait_for_frames(1)
        board.unplug()
    assert running.result(60) == 1
    assert "every board of the wall is lost" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("console --port A --port B", "2 ports need --wall COLUMNSxROWS, such as --wall 2x1"),
        ("console --port A --port B --wall 2x2", "a port for each board: 4, not 2"),
        ("web --wall 2x1", "a port for each board: 2, not 0"),
        ("console --port A --port A --wall 2x1", "is named twice"),
        ("console --port A --wall 2", "--wall takes COLUMNSxROWS"),
        ("console --port A --port B --wall 2x1", "has 4x2 zones on 1 chips and board 0"),
        ("flash fald16 --port A --port B", "picodim flash takes one --port"),
    ],
)
def test_what_does_not_match_gets_one_line(fakes, capsys, words, cause):
    one, other = fakes(2)
    other.values["columns"] = 4
    ports = {"A": one.port, "B": other.port}
    assert main([ports.get(word, word) for word in words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize("size", [(0, 1), (2.5, 1), "2x1", (9, 9), 2])
def test_a_script_is_told_what_a_wall_is(size):
    with pytest.raises(picodim.PicodimError, match="a wall"):
        picodim.simulate("fald16", wall=size)
