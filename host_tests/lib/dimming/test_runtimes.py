"""The same answers from CPython, the unix port's viper and the RP2040's, with the heap locked."""

import shutil
import subprocess
from pathlib import Path

import pytest

from picodim import paths

SCENARIO = Path(__file__).with_name("scenario.py").read_text()
FRAMES = 3 * 24


@pytest.fixture
def on_cpython(start):
    board = start(boot=False)
    board.interpreter.modules["lines"] = lines = []
    board.interpreter.run(f"{SCENARIO}\nimport lines\nrun(lines.append)".encode())
    assert len(set(lines)) > FRAMES / 2
    return lines


def test_the_unix_port_agrees_with_cpython(on_cpython):
    program = f"import sys\nsys.path.insert(0, {str(paths.LIB)!r})\n{SCENARIO}\nrun(print)"
    command = [shutil.which("micropython"), "-c", program]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.stdout + result.stderr).splitlines() == on_cpython


def test_the_rp2040_agrees_with_cpython(start, on_cpython):
    program = f"{SCENARIO}\nimport machine\nuart = machine.UART(0, 2_000_000)\n"
    program += "run(lambda line: uart.write(line + '\\n'))\nuart.write('end')\n"
    board = start("fald16", "rp2040", boot=False, files={"main.py": program.encode()})
    assert board.run_until(lambda: board.output["uart"].endswith(b"end"), 6), board.read("usb")
    assert board.take_lines() == on_cpython


@pytest.mark.parametrize(
    "name", ["blend", "look_up", "widen", "widen_ends", "ease", "pack", "pack_dithered", "place"]
)
def test_the_boot_check_names_a_kernel_that_skips_a_zone(dimming, monkeypatch, name):
    sound = getattr(dimming.kernels, name)
    fewer = 3 if name == "widen_ends" else 1
    monkeypatch.setattr(dimming.kernels, name, lambda i, *rest: sound(i - fewer, *rest))
    with pytest.raises(RuntimeError, match=f"kernel {name} gave"):
        dimming.selfcheck.check_kernels()
