"""The commands by which a board describes itself, and those for finding its wiring by hand."""

import numpy as np
import pytest

import picodim
from board_text import chip, compiled
from fault_checks import figures
from link_checks import deliver
from picodim import paths
from picodim.board import compile_board, load_board
from wire_formats import duties, native


def by_zone(board, line):
    reply = [text.split("=") for text in board.command(line)[:-1]]
    return {
        int(first) + n: int(value)
        for first, values in reply
        for n, value in enumerate(values.split(","))
    }


def lit(board):
    board.run(0.03)
    return [(c.index, n) for c in board.circuit.chips for n, duty in enumerate(c.duties) if duty]


@pytest.mark.parametrize("name", ["bench", "fald1152"])
def test_duties_are_those_at_the_chips(start, name):
    board = start(name)
    zones = len(board.circuit.zone_duties())
    board.command("brightness 80")
    deliver(board, duties(*np.random.default_rng(1).uniform(0.1, 1, zones)))
    said = by_zone(board, "duties")
    assert list(said) == list(range(zones))
    assert np.array(list(said.values())) / 65535 == pytest.approx(
        board.circuit.zone_duties(), abs=1e-3
    )
    assert by_zone(board, "duties 17 3") == {zone: said[zone] for zone in (17, 18, 19)}


def test_gains_are_listed_and_can_be_left_out(start, backend):
    board = start(
        compiled(chip(zones=[0, 1]), panel={"columns": 2, "gains": [0.5, 0.8123]}), backend
    )
    board.command("fill 50")
    for word, wanted in (("off", [0.5, 0.5]), ("off", [0.5, 0.5]), ("on", [0.25, 0.406])):
        assert board.command(f"gains {word}") == ["ok"]
        assert by_zone(board, "gains") == {0: 5000, 1: 8123}
        assert figures(board, "status")["gains"] == word
        assert board.circuit.zone_duties() == pytest.approx(wanted, abs=0.001)


@pytest.mark.parametrize("filed", [None, [10000 - 97 * zone for zone in range(48)]])
def test_gains_come_back_whole_after_being_off(start, backend, filed):
    spec = load_board("fald384")
    spec["panel"]["gains"] = filed and [gain / 10000 for gain in filed * 8]
    board = start(spec, backend)
    board.command("fill 50")
    for line in ("gains off", "gains on"):
        board.require(line)
    board.run(0.03)
    wanted = np.resize(filed or 10000, 384)
    assert list(by_zone(board, "gains").values()) == list(wanted)
    assert board.circuit.zone_duties() == pytest.approx(wanted / 20000, abs=0.001)


def test_absent_places_count_for_nothing_in_the_power(start):
    board = start(compiled(chip(zones=[1, 2]), panel={"columns": 4, "absent": [0, 3]}))
    board.command("set power_limit 40")
    board.command("gains off")
    assert list(by_zone(board, "gains").values()) == [0, 10000, 10000, 0]
    deliver(board, native(1, [255] * 4))
    assert board.circuit.zone_duties() == pytest.approx([0, 0.4, 0.4, 0], abs=0.001)
    assert figures(board, "status")["power"] == "40.0"


def test_the_optics_are_reported_and_widen_the_spatial_stage(start):
    def lit_by_one_highlight(lobes):
        spec = load_board("fald384")
        spec["optics"].update(lobes=lobes, contrast=1500, gamma=2.2)
        board = start(spec)
        deliver(board, native(1, [255 * (zone == 8 * 24 + 12) for zone in range(384)]))
        return board.command("optics"), len(lit(board))

    assert lit_by_one_highlight([[1, 0.7, 0.7]])[1] == 3 * 3
    assert lit_by_one_highlight([[0.25, 1.24, 1.24], [0.32, 2.57, 2.57], [0.43, 5.48, 5.48]]) == (
        ["lobes=0.25,1.24,1.24;0.32,2.57,2.57;0.43,5.48,5.48", "contrast=1500", "gamma=2.2", "ok"],
        7 * 7,
    )


def test_settings_gives_the_boards_own_limits(start):
    spec = load_board("sign224")
    spec["dimming"]["power_limit"] = 60
    allowed = {key: text.split(";")[0] for key, text in figures(start(spec), "settings").items()}
    assert allowed.items() >= {"power_limit": "1-60 %", "phasing": "aligned", "lock": "off"}.items()


def test_channel_lights_one_channel_of_a_shared_zone_until_a_frame_comes(start):
    board = start(compiled(chip(zones=[0, 0, 1]), panel={"columns": 2}))
    assert board.command("wiring")[0].endswith("top=4048 zones=0,0,1" + ",none" * 13)
    assert board.command("channel 0 1 50") == ["zone=0", "ok"]
    assert lit(board) == [(0, 1)]
    assert "unused" in board.command("channel 0 3")[0]
    deliver(board, native(4, [100, 0]))
    assert lit(board) == [(0, 0), (0, 1)]


def test_walk_can_be_slowed_and_stepped_and_says_where_it_is(start):
    board = start("fald384")
    assert board.command("pattern next")[0].startswith("error: no pattern is showing")
    board.command("pattern walk 1000")
    board.run(1.5)
    assert figures(board, "pattern")["zone"] == "1"
    for _ in range(2):
        place = figures(board, "pattern back")
    board.run(1.2)
    assert (place["zone"], place["column"], place["row"]) == ("383", "23", "15")
    assert lit(board) == [(int(place["chip"]), int(place["channel"]))] == [(23, 15)]


@pytest.mark.parametrize("port", ["uart", "usb"])
def test_after_repl_the_stub_starts_again_at_a_key(start, port):
    board = start()
    assert board.command("repl") == ["ok"]
    assert board.run_until(lambda: b"no REPL" in board.output[port], 1)
    board.read(port)
    board.send(b"\x04", port)
    assert board.run_until(lambda: b"picodim started" in board.output[port], 1)
    assert figures(board, "status")["mode"] == "run"


def test_status_names_the_build_and_the_board(start, backend):
    status = figures(start("fald16", backend), "status")
    assert (status["version"], status["protocol"]) == (picodim.__version__, "2")
    assert len(bytes.fromhex(status["id"])) == 8
    text = (paths.BOARDS / "fald16.toml").read_text()
    for old, new, same in (("# The", "# the", True), ("_ma = 100", "_ma = 99", False)):
        other = figures(start(compile_board(text.replace(old, new))), "status")
        assert (other["board_hash"] == status["board_hash"]) == same
