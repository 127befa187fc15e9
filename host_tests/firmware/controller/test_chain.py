"""Writes by DMA, as the chips see them. The models report any transfer that meets a VSYNC."""

import numpy as np
import pytest

from fault_checks import dark_zones, events, figures, watch
from picodim import paths
from picodim.board import compile_board, load_board
from wire_formats import duties

FALD384 = (paths.BOARDS / "fald384.toml").read_text()


def shows_its_own_duties(board):
    wanted = np.random.default_rng(3).uniform(0.05, 0.9, len(board.circuit.zone_duties()))
    board.send(duties(*wanted))
    board.run(0.06)
    return board.circuit.zone_duties() == pytest.approx(wanted, abs=0.0005)


def finds_an_open_string(board, chip):
    board.run(0.12)  # the soft-start mask
    board.circuit.inject(chip, "open", 3)
    heard = events(board, 0.25)
    return len(heard) == 1 and heard[0].startswith(f"fault chip={chip} channel=3 ")


@pytest.mark.parametrize(
    "keys",
    ["lead_byte = 0xA3\nlate_read = true\nread_bit_position = 0", "spi_mode = 3\nread_bit = 0"],
)
def test_any_frame_format_is_written_and_read_back(start, backend, keys):
    board = start(compile_board(f"{FALD384}\n{keys}"), backend)
    assert board.command("current 60") == board.command("sync stagger") == ["ok"]
    assert shows_its_own_duties(board) and finds_an_open_string(board, 21)
    assert board.circuit.chips[7].current_ma == pytest.approx(60, abs=0.2)
    assert len(set(board.circuit.chips[7].delays)) > 8


def test_two_buses_with_a_decoder_each_and_a_chip_on_a_pin(start, backend):
    like = 'type = "bd9267kut"\nstb = 6\nsense_ohms = 3.0\ncurrent_ma = 100\n'
    text = f"""
        [panel]\ncolumns = 16\nrows = 8
        [sync]\nhsync = 8\nvsync = 9
        [spi.a]\nsck = 2\nmosi = 3\nmiso = 4
        [spi.b]\nsck = 10\nmosi = 11\nmiso = 12\nhz = 4_000_000
        [console]\nbaud = 921600
        [decoder.a]\naddress = [22, 16]\nenable = 5
        [decoder.b]\naddress = [18, 26, 19]\nenable = 13
        [[chip]]\n{like}bus = "a"\ndecoder = "a"\ncount = 4\nzones = {list(range(64))}
        [[chip]]\n{like}bus = "b"\ndecoder = "b"\ncount = 3\nzones = {list(range(64, 112))}
        [[chip]]\n{like}bus = "b"\ncs = 14\ncs_active_high = true\nzones = {list(range(112, 128))}
    """
    board = start(compile_board(text), backend)
    assert shows_its_own_duties(board)
    assert finds_an_open_string(board, 5) and finds_an_open_string(board, 7)


@pytest.mark.parametrize("name", ["fald16", "fald384"])
def test_a_brown_out_leaves_a_low_current_raised_for_one_frame_at_most(start, backend, name):
    board = start(name, backend)
    board.command("current 40")
    chip = board.circuit.chips[-1]
    lit_at = []
    board.circuit.on_frame.append(lambda: lit_at.append(chip.current_ma * any(chip.codes)))
    board.run(0.0123)
    board.circuit.inject(chip.index, "brownout")
    assert events(board, 0.3)[-1] == f"cleared chip={chip.index} kind=reset"
    assert sum(current_ma > 41 for current_ma in lit_at) <= 1
    assert lit_at[-1] == pytest.approx(40, abs=0.2)


@pytest.mark.parametrize("hz", [400, 960])
def test_a_picture_spread_over_periods_lands_in_5_ms_within_the_power_limit(start, hz):
    """All the light moves from the last chips to the first and back, at the limit each time."""
    board = start("fald1152")
    for line in ("set power_limit 40", "current 80", f"sync {hz}"):
        assert board.command(line) == ["ok"]
    top = [1] * 576 + [0] * 576
    board.send(duties(*top))
    board.run(0.05)
    seen = []
    board.circuit.on_frame.append(lambda: seen.append((board.now, board.circuit.zone_duties())))
    for picture in (top[::-1], top):
        seen.clear()
        board.send(duties(*picture))
        board.run(0.04)
        moving = [now for now, lit in seen if lit not in (seen[0][1], seen[-1][1])]
        assert moving and moving[-1] + 1 / hz - moving[0] <= 0.005
        assert max(np.mean(lit) for _, lit in seen) <= 0.4
        assert seen[-1][1] == pytest.approx([0.8 * each for each in picture], abs=0.001)


def test_faults_and_registers_are_reached_at_960_hz(start):
    board = start("fald1152")
    board.command("sync 960")
    board.command("stats reset")
    assert finds_an_open_string(board, 70)
    assert board.command("reg 70 0") == ["0x00=0xF7", "ok"]
    assert figures(board)["missed"] == "0"


def test_a_board_with_no_miso_mends_its_brown_outs_unasked(start):
    spec = load_board("fald384")
    spec["spi"]["main"]["miso"] = None
    board = start(spec)
    chip = board.circuit.chips[9]
    board.circuit.inject(9, "brownout")
    signatures = watch(board, lambda: chip.registers[0x0D])
    board.run(0.25)
    assert (signatures[0], signatures[-1], dark_zones(board)) == (0, 0xC9, [])
