"""Writes by DMA, as the chips see them. The models report any transfer that meets a VSYNC."""

from itertools import pairwise

import numpy as np
import pytest

from fault_checks import dark_zones, events, figures, watch
from picodim import paths
from picodim.board import compile_board, load_board
from picodim.errors import PicodimError
from wire_formats import duties

FALD384 = (paths.BOARDS / "fald384.toml").read_text()
FALD64 = (
    FALD384.replace("count = 24", "count = 4").replace("= 24", "= 8").replace("s = 16", "s = 8")
)
EDGE16 = (paths.BOARDS / "edge16.toml").read_text()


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
    [
        "lead_byte = 0xA3\nlate_read = true\nread_bit_position = 0",
        "spi_mode = 3\nread_bit = 0",
        "burst = false\nlead_byte = 0xA3\nlate_read = true\nread_bit_position = 0\nread_bit = 0",
    ],
)
def test_any_frame_format_is_written_and_read_back(start, backend, keys):
    board = start(compile_board(f"{FALD64}\n{keys}"), backend)
    assert board.command("current 60") == board.command("sync stagger") == ["ok"]
    assert shows_its_own_duties(board) and finds_an_open_string(board, 3)
    assert board.circuit.chips[2].current_ma == pytest.approx(60, abs=0.2)
    assert len(set(board.circuit.chips[2].delays)) > 8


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


@pytest.mark.parametrize("name", ["fald16", "fald384", "without bursts"])
def test_a_brown_out_leaves_a_low_current_raised_for_one_frame_at_most(start, backend, name):
    board = start(name if "fald" in name else compile_board(f"{FALD64}burst = false"), backend)
    board.command("current 40")
    chip = board.circuit.chips[-1]
    lit_at = []
    board.circuit.on_frame.append(lambda: lit_at.append(chip.current_ma * any(chip.codes)))
    board.run(0.0123)
    board.circuit.inject(chip.index, "brownout")
    assert events(board, 0.6)[-1] == f"cleared chip={chip.index} kind=reset"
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


@pytest.mark.parametrize("text", [FALD64, EDGE16], ids=["bursts", "single registers"])
@pytest.mark.parametrize("hz", ["200_000", "1_000_000"])
def test_the_select_outlasts_the_last_clock_on_a_slow_bus(start, text, hz):
    board = start(compile_board(text.replace("8_000_000", hz)), "rp2040")
    board.command("fill 25")
    board.run(0.05)
    assert board.circuit.violations == []
    assert board.circuit.zone_duties()[-1] == pytest.approx(0.25, abs=0.002)


def test_a_duty_that_takes_two_transfers_is_never_torn_brighter(start, backend):
    board = start("edge16", backend)
    chip = board.circuit.chips[1]
    chip.history[5].clear()
    codes = [0x0FF, 0x100, 0x0FF, 0x2F0, 0x1FF, 0x300, 0x001]
    for code in codes:
        board.send(duties(*[(code + 0.5) / 1024] * 16))
        board.run(0.03)
        assert chip.codes == [code] * 8
    wholes = list(chip.history[5])[1::2]
    torn = list(chip.history[5])[2::2]
    assert all(value <= max(pair) for value, pair in zip(torn, pairwise(wholes), strict=False))
    assert set(torn) - set(wholes)


def test_a_stuck_script_is_reported_and_restarted(start):
    """The SPI unit's requests are lost for a while, so DMA waits for bytes that have gone."""
    board = start(compile_board(FALD64), "rp2040")
    dma_control = 0x4003C024
    board.mcu.write_uint32(dma_control, 0b10)
    board.run(0.01)
    board.mcu.write_uint32(dma_control, 0b11)
    assert events(board, 0.2) == ["warning: the DMA script was stuck, and has been restarted"]
    assert shows_its_own_duties(board) and finds_an_open_string(board, 2)
    assert board.resets == 0
    assert all("across VSYNC" in text for text in board.circuit.violations)  # while it was stuck
    board.circuit.violations.clear()


def test_the_most_chips_without_bursts_fit_the_heap_and_more_are_refused(start):
    def text(chips):
        whole = (paths.BOARDS / "fald1152.toml").read_text().replace("= 120", "= 80")
        whole = whole.replace("columns = 48", "columns = 16").replace("s = 24", f"s = {chips}")
        return whole.replace("count = 72", f"count = {chips}") + "burst = false"

    board = start(compile_board(text(40)), "rp2040")
    board.run(0.2)
    assert dark_zones(board) == [] and int(figures(board)["mem_free"]) > 16_000
    with pytest.raises(PicodimError, match="44 chips take no bursts"):
        compile_board(text(44))
