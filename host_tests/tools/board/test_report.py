import json

import pytest

from board_text import board_text, chip
from picodim.board import load_board
from picodim.cli import main


def check(capsys, *arguments):
    """What `picodim check` prints, with each run of spaces as one."""
    assert main(["check", *map(str, arguments)]) == 0
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(
    ("board", "line"),
    [
        ("bench", "chip 0 BD9267KUT ERR -->|10 GP7 GP26 31|<-- chip 4 BD8118FM FAIL2"),
        ("bench", "|-- GP5, active low chip 0 BD9267KUT zones 0-15"),
        ("bench", "GP8 11 BD9202EFS CS 1 active high; 10k pull-down"),
        (
            "bench",
            "GP18 24 BD9421F VREF 3 PWM at 100 kHz; 10k pull-down, then an RC filter of 2 ms",
        ),
        ("bench", "3 BD9421F 100 mA 150 mA 0.90 V on VREF with sense_ohms = 3.0 0.60 A"),
        (
            "sign224",
            "`-- 0x5F, A3-A0 = 1111 chip 13 BD7844AEFV zones 136-139 164-167 192-195 220-223",
        ),
        ("fald384", "GP5 7 decoder.main ENABLE 0-23 active low; 10k pull-up"),
        ("fald384", "38.40 A with every zone fully on"),
        ("fald384", "type 1 up to 235 frames a second 26% of the link at 60 a second"),
    ],
)
def test_check_describes_the_board(capsys, board, line):
    assert line in check(capsys, board)


def test_check_shows_unused_channels_real_rates_and_warnings(capsys, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(board_text(chip("bd9202efs", zones=[-1, 0]), spi_main={"hz": 10_000_000}))
    lines = check(capsys, path)
    assert "spi.main: SPI0 at 8 MHz (the nearest below 10 MHz)" in lines
    assert "`-- GP8, active high chip 0 BD9202EFS zones - 0 - - - - - -" in lines
    assert lines[-2:] == ["Warnings", "[i2c.main]: no chip uses it"]


def test_check_prints_json(capsys):
    assert json.loads(*check(capsys, "--json", "edge16")) == load_board("edge16")


def test_check_fails_with_one_line(capsys, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(board_text(chip(cs=30)))
    assert main(["check", str(path)]) == 1
    assert capsys.readouterr() == ("", f"{path}: chip 0: cs = 30 must be a pin, 0-29\n")
