"""The engine must give the plain pipeline's answers, bit for bit, wherever it runs."""

import shutil
import subprocess
from pathlib import Path

import pytest

from picodim import paths

SCENARIO = Path(__file__).with_name("engine_scenario.py").read_text()


def assert_agrees(lines):
    assert len(lines) == 80, lines
    assert {line.rsplit(" ", 1)[0] for line in lines} == {"True 0"}
    assert len(set(lines)) > 40


def test_on_cpython(start):
    board = start(boot=False)
    board.interpreter.modules["lines"] = lines = []
    board.interpreter.run(f"{SCENARIO}\nimport lines\nrun(lines.append)".encode())
    assert_agrees(lines)


def test_on_the_unix_port():
    program = f"import sys\nsys.path.insert(0, {str(paths.LIB)!r})\n{SCENARIO}\nrun(print)"
    command = [shutil.which("micropython"), "-c", program]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert_agrees((result.stdout + result.stderr).splitlines())


def test_on_the_rp2040(start):
    program = f"{SCENARIO}\nimport machine\nuart = machine.UART(0, 2_000_000)\n"
    program += "run(lambda line: uart.write(line + '\\n'))\nuart.write('end')\n"
    board = start("fald16", "rp2040", boot=False, files={"main.py": program.encode()})
    assert board.run_until(lambda: board.output["uart"].endswith(b"end"), 6), board.read("usb")
    assert_agrees(board.take_lines())


@pytest.mark.parametrize(
    "name", ["_blend", "_follow", "widen", "_ease", "_take_words", "_take_bytes", "fill"]
)
def test_the_boot_check_notices_a_kernel_that_does_nothing(start, name):
    load = start(boot=False).interpreter.load
    setattr(load("dimming.fused"), name, lambda *_: 0)
    with pytest.raises(RuntimeError, match="the engine's"):
        load("dimming.enginecheck").check_engine()
