"""A Pico W's runtime, whose radio leaves about 40 KiB less heap."""

import pytest

from fault_checks import dark_zones, figures
from picodim import paths
from picodim.board import compile_board, load_board
from picodim.cli import main
from picodim.errors import PicodimError
from picodim.flashing.remote import Remote
from picodim.image.heap import RADIO_CHIPS, RADIO_ZONES

PICO_W = {"address": 0x1012C000, "blocks": 212}


def test_build_refuses_a_board_that_would_not_boot_and_names_what_works(
    make_runtime, tmp_path, capsys
):
    output = tmp_path / "out.uf2"
    words = ["--runtime", str(make_runtime(**PICO_W)), "-o", str(output)]
    assert main(["build", "fald1152", *words]) == 1
    error = capsys.readouterr().err.splitlines()[-1]
    assert "Pico W" in error and "plain Pico's runtime" in error
    assert not output.exists()
    assert main(["build", "fald384", *words]) == 0


def test_flash_asks_the_board_how_much_heap_it_has():
    def remote(heap_bytes):
        class Transport:
            def exec_raw(self, code, timeout):
                return repr(heap_bytes).encode(), b""

        return Remote(Transport())

    remote(245_952).check_heap(load_board("fald1152"))
    remote(205_000).check_heap(load_board("fald384"))
    with pytest.raises(PicodimError, match="fald1152 has 1152 zones on 72 chips"):
        remote(205_000).check_heap(load_board("fald1152"))


def test_the_largest_board_allowed_there_runs_with_40_kib_taken_away(start):
    text = (paths.BOARDS / "fald1152.toml").read_text()
    text = text.replace("count = 72", f"count = {RADIO_CHIPS}")
    text = text.replace("rows = 24", f"rows = {RADIO_ZONES // 48}")
    program = b"radio = bytearray(40 * 1024)\n" + (paths.FIRMWARE / "main.py").read_bytes()
    board = start(compile_board(text), "rp2040", files={"main.py": program})
    assert dark_zones(board) == []
    assert int(figures(board)["mem_free"]) > 16 * 1024
