"""The recorded wires, read back by sigrok's own decoders and by `picodim decode`."""

import json
import subprocess
import sys
from contextlib import closing

import pytest

from picodim import paths
from picodim.board import compile_board
from picodim.cli import main
from picodim.sim.analyser import Analyser

FALD16 = (paths.BOARDS / "fald16.toml").read_text()
FRAMES = [
    {"spi_mode": 0},
    {"spi_mode": 1, "read_bit": 0, "cs_active_high": True},
    {"spi_mode": 2, "lsb_first": True},
    {"spi_mode": 3, "lead_byte": 163, "late_read": True, "read_bit_position": 0},
]


def record(board, path):
    """Returns the transfers that the chip models heard meanwhile."""
    board.circuit.wire = heard = []
    with closing(Analyser(board.circuit, path)):
        board.command("current 50")
        board.command("fill 25")
        board.run(0.03)
    return heard


def sigrok(path, decoder, annotation):
    command = ["sigrok-cli", "-I", "vcd:compress=1000", "-i", path, "-P", decoder, "-A", annotation]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.partition(": ")[2] for line in lines]


@pytest.mark.parametrize("frame", FRAMES)
def test_spi_is_read_back(start, backend, tmp_path, capsys, frame):
    keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in frame.items())
    board, path = start(compile_board(FALD16 + keys), backend), tmp_path / "a.vcd"
    heard = record(board, path)
    polarity, phase = divmod(frame["spi_mode"], 2)
    decoder = f"spi:clk=spi_main_sck:mosi=spi_main_mosi:cs=chip0_cs:cpol={polarity}:cpha={phase}"
    decoder += ":cs_polarity=active-high" * frame.get("cs_active_high", False)
    transfers = [bytes.fromhex(text) for text in sigrok(path, decoder, "spi=mosi-transfer") if text]
    assert len(heard) > 8 and transfers[1:] == [transfer.data for transfer in heard][1:]

    assert main(["decode", str(path), "--chip", "bd9267kut", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    chip = board.board["chips"][0]
    assert len(result["frame"]) == 7 and result["frame"].items() <= chip.items()
    assert result["vsync_hz"] == pytest.approx(120, 0.002)
    assert result["hsync_hz"] == pytest.approx(120 * 4096, 0.002)


@pytest.mark.parametrize("acknowledge", [True, False])
def test_i2c_is_read_back(start, backend, tmp_path, capsys, acknowledge):
    text = (paths.BOARDS / "sign224.toml").read_text()
    text = text if acknowledge else text.replace("id = 1", "acknowledge = false")
    board, path = start(compile_board(text), backend), tmp_path / "a.vcd"
    heard = record(board, path)
    seen = sigrok(path, "i2c:scl=i2c_main_scl:sda=i2c_main_sda", "i2c=data-write:ack")
    written = bytes(int(each[-2:], 16) for each in seen if each != "ACK")
    assert len(heard) >= 14 and b"".join(transfer.data[1:] for transfer in heard[1:]) in written
    assert ("ACK" in seen) == acknowledge

    assert main(["decode", str(path), "--chip", "bd7844aefv", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["frame"] == {"acknowledge": acknowledge}
    assert result["addresses"] == sorted(chip["address"] for chip in board.board["chips"])


def test_the_command_records_from_power_on(tmp_path, capsys):
    path = tmp_path / "a.vcd"
    assert main(["sim", "bench", "--wires"]) == 1
    assert "needs --vcd" in capsys.readouterr().err
    arguments = ["picodim", "sim", "bench", "--vcd", path, "--wires", "--seconds", "0.3"]
    subprocess.run([sys.executable, "-m", *arguments], stdin=subprocess.DEVNULL, check=True)
    for chip, select in (("bd9267kut", "chip0_cs"), ("bd9202efs", "chip1_cs")):
        assert main(["decode", str(path), "--chip", chip]) == 0
        assert f"Start-up of the chip on {select}" in capsys.readouterr().out
