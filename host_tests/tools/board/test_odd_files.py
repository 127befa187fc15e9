"""Board files that would cost time or memory, or would talk to the terminal."""

import resource
import subprocess
import sys
import unicodedata

import pytest

from board_text import board_text, compiled, refusal_of
from picodim.board import compile_board, load_board
from picodim.cli import main

MOST_BYTES = 400 << 20
MOST_CPU_S = 5

COSTLY = {
    "a." * 20_000 + "a = 1": "line 1: a key has 20001 parts; the limit is 8",
    "[" + '"a" . ' * 100_000 + "a]": "line 1: a key has 100001 parts; the limit is 8",
    "x = {" + "a." * 400_000 + "a = 1}": "line 1: a key has 400001 parts; the limit is 8",
    "x = " + "[" * 900_000: "line 1: brackets nest too deeply; the limit is 8",
    "\nx = 0x" + "F" * 5000: "line 2: a number has 5000 digits; the limit is 100",
    "x = [\n1,\n-" + "9" * 900_000 + "]": "line 3: a number has 900000 digits; the limit is 100",
    "x" * 900_000 + " = 1": "unknown key xxx",
    "x = " + "= " * 400_000: "is not valid TOML",
    '"""\\' * 200_000: "is not valid TOML",
}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_S, MOST_CPU_S))


@pytest.mark.parametrize("text", COSTLY, ids=range(len(COSTLY)))
def test_a_costly_file_gets_one_short_line_under_a_cap(tmp_path, text):
    (tmp_path / "b.toml").write_text(text)
    command = [sys.executable, "-m", "picodim", "check", tmp_path / "b.toml"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.startswith(f"{tmp_path / 'b.toml'}: {COSTLY[text]}")
    assert len(line) < len(str(tmp_path)) + 250


def test_the_limits_leave_comments_strings_and_fractions_alone():
    text = board_text(panel={"spread": 0.5}).replace("0.5", "0.5" + "0" * 500)
    text = text.replace("rows = 1", "rows = 0x" + "0" * 500 + "1")
    board = compile_board(f'name = "a.b.c.d.e.f.g.h.i.j" # {"[." * 50} {"9" * 500}\n{text}')
    assert (board["panel"]["spread"], board["panel"]["rows"]) == (0.5, 1)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ('"a\\u001b[31m" = 1', "a\\x1b[31m"),
        ('["a\\nb"]', "[a\\nb]"),
        ("x = \x1b[2J", "\\x1b[2J"),
        ('name = "\\u009b2J\\u202e"', "\\x9b2J\\u202e"),
    ],
)
def test_a_refusal_shows_control_codes_as_text(text, shown):
    assert shown in refusal_of(text)


def test_so_do_the_report_and_a_file_s_name(tmp_path, capsys):
    (tmp_path / "b.toml").write_text(board_text().replace("spi.main", 'spi."\\u001b[2j"'))
    assert main(["check", str(tmp_path / "b.toml")]) == 0
    assert main(["check", str(tmp_path / "\x1b[2J.toml")]) == 1
    out, err = capsys.readouterr()
    assert "\\x1b[2j" in out
    assert "\\x1b[2J" in err
    assert "\x1b" not in out + err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_name_may_have_accents(tmp_path, encoding):
    (tmp_path / "b.toml").write_text(f'name = "Écran für Zoë"\n{board_text()}', encoding)
    assert load_board(tmp_path / "b.toml")["name"] == "Écran für Zoë"


def test_so_may_the_file_that_it_is_taken_from():
    stem = unicodedata.normalize("NFD", "café (2)")  # as macOS spells it
    assert compile_board(board_text(), f"{stem}.toml")["name"] == "café -2-"


def test_the_board_says_its_name(start, backend):
    board = start({**compiled(i2c_main=None), "name": "Écran 画面"}, backend)
    assert "board=Écran 画面" in board.command("status")
