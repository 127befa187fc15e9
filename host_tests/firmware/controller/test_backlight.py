"""From commands and frames to the light at the chips."""

import numpy as np
import pytest

from board_text import chip, compiled
from fault_checks import figures, watch
from wire_formats import duties, native

FULL = 4048 / 4096  # a BD9267KUT keeps the rest off, to be able to see a shorted MOSFET


def light(board, seconds=0.04):
    board.run(seconds)
    return np.array(board.circuit.zone_duties())


def test_a_board_starts_uniform_and_follows_manual_commands(start):
    board = start()
    assert light(board) == pytest.approx(FULL)
    for command, wanted in (
        ("fill 50", [0.5] * 16),
        ("zone 3 25", [0.5] * 3 + [0.25] + [0.5] * 12),
        ("off", [0] * 16),
        ("fill 100", [0] * 16),
        ("on", [FULL] * 16),
        ("brightness 50", [0.184] * 16),
    ):
        assert board.command(command) == ["ok"]
        assert light(board) == pytest.approx(wanted, abs=0.001), command


def test_light_fades_to_uniform_when_frames_stop(start):
    board = start()
    board.send(native(1, bytes(16)))
    assert light(board, 1.95).max() == 0
    fade = [light(board, 0.01)[0] for _ in range(250)]
    assert fade == sorted(fade)
    assert np.diff(fade).max() < 0.07
    assert fade[-1] == FULL
    assert figures(board, "status")["source"] == "uniform"


def test_a_timeout_of_zero_holds_the_picture(start):
    board = start()
    board.command("set timeout_ms 0")
    board.send(native(1, bytes(16)))
    assert light(board, 3).max() == 0


def test_presets_and_their_keys_turn_the_dimming_down(start):
    board = start()
    for command, black, grey in (
        ("preset compensated", 0, 0.2159),
        ("set min_level 10", 0.1, 0.2159),
        ("preset live", 0, FULL),
        ("set strength 25", 0.75, FULL),
        ("preset off", FULL, FULL),
    ):
        board.command(command)
        for level, wanted in ((0, black), (128, grey)):
            board.send(native(1, [level] * 16))
            assert light(board) == pytest.approx(wanted, abs=0.001), command


@pytest.mark.parametrize("name", ["fald16", "bench", "sign224"])
def test_nothing_passes_the_power_limit(start, name):
    board = start(name)
    zones = len(board.circuit.zone_duties())
    board.command("set power_limit 30")
    board.run(0.05)
    power = watch(board, lambda: np.mean(board.circuit.zone_duties()))
    for command in ("fill 100", "set dither on", "pattern checker", "brightness 100", "preset off"):
        assert board.command(command) == ["ok"]
        board.run(0.03)
    for frame in (native(1, [255] * zones), duties(*[1] * zones)):
        board.send(frame)
        board.run(0.1)
    # Chips of different types take a frame at different moments of its period.
    samples = 10 if name == "bench" else 1
    assert 0.29 < np.convolve(power, np.ones(samples) / samples, "valid").max() <= 0.3


def test_a_higher_current_tightens_the_power_limit_first(start):
    board = start()
    board.command("set power_limit 40")
    board.run(0.05)
    model = board.circuit.chips[0]
    mean_ma = watch(board, lambda: model.current_ma * np.mean(model.duties))
    assert board.command("current 150") == ["ok"]
    board.run(0.05)
    assert model.current_ma == pytest.approx(150, abs=0.2)
    assert max(mean_ma) < 40.1
    assert mean_ma[-1] > 39.5


def test_the_board_files_limit_and_gains_apply(start):
    panel = {"columns": 2, "gains": [1.0, 0.5]}
    board = start(compiled(chip(zones=[0, 1]), panel=panel, dimming={"power_limit": 60}))
    assert light(board) == pytest.approx([0.8, 0.4], abs=0.001)
    assert board.command("set power_limit 61") == ["error: the board file limits power to 60%"]


def test_walk_lights_each_zone_in_turn(start):
    board = start()
    board.command("pattern walk")
    assert [list(np.flatnonzero(light(board, s))) for s in (0.2, 0.4, 0.4)] == [[0], [1], [2]]


def test_dither_gives_an_8_bit_chip_levels_between_its_codes(start):
    board = start("sign224")
    board.command("fill 1")  # 2.56 codes
    model = board.circuit.chips[0]
    board.run(0.03)
    assert set(model.codes) == {2}
    board.command("set dither on")
    codes = watch(board, lambda: model.codes[0])
    board.run(0.5)
    assert np.mean(codes) == pytest.approx(2.56, abs=0.05)
