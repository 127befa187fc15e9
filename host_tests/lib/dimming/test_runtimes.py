"""The engine gives the plain method's answers, bit for bit, wherever it runs."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import plain_dimming
from picodim import paths

SCENARIO = Path(__file__).with_name("scenario.py").read_text()
ROUTES = np.arange(16) * 5 % 16


def assert_plain(lines):
    """The plain method takes its integer settings from the engine; test_pipeline judges those."""
    assert len(lines) == 4 * 21, lines
    for first in range(0, len(lines), 21):
        (rows, rounds, curve, method), *updates = map(json.loads, lines[first : first + 21])
        settings = dict(
            zip(("share", "noise", "weight", "cut", "rise", "fall"), method, strict=True)
        )
        gains = (32768 - 512 * np.arange(16)).reshape(rows, -1)
        plain = plain_dimming.PlainDimming(gains, curve=curve, rounds=rounds, **settings)
        carried = dict(zip((8, 10), (np.arange(32) * 157 % 256).reshape(2, 16), strict=True))
        for (kind, levels, limit, dither), results in updates:
            if kind:
                plain.take(kind, bytes.fromhex(levels))
            scale = plain.advance(limit)
            lights, residues = plain.light.ravel()[ROUTES], carried if dither else {}
            wanted = [
                plain_dimming.codes(lights, scale, n, residues.get(n)) for n in (12, 8, 10, 16)
            ]
            wanted.append(plain_dimming.delays(wanted[0], 4092, kind & 1, np.arange(3, 51, 3)))
            assert results == np.ravel(wanted).tolist()


def test_on_cpython(start):
    board = start(boot=False)
    board.interpreter.modules["lines"] = lines = []
    board.interpreter.run(f"{SCENARIO}\nimport lines\nrun(lines.append)".encode())
    assert_plain(lines)


def test_on_the_unix_port():
    program = f"import sys\nsys.path.insert(0, {str(paths.LIB)!r})\n{SCENARIO}\nrun(print)"
    command = [shutil.which("micropython"), "-c", program]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert_plain((result.stdout + result.stderr).splitlines())


def test_on_the_rp2040(start):
    program = f"{SCENARIO}\nimport machine\nuart = machine.UART(0, 2_000_000)\n"
    program += "run(lambda line: uart.write(line + '\\n'))\nuart.write('end')\n"
    board = start("fald16", "rp2040", boot=False, files={"main.py": program.encode()})
    assert board.run_until(lambda: board.output["uart"].endswith(b"end"), 8), board.read("usb")
    assert_plain(board.take_lines())


@pytest.mark.parametrize(
    "name", ["_blend", "_follow", "widen", "_ease", "_take_words", "_take_bytes", "fill", "pack"]
)
def test_the_boot_check_notices_a_kernel_that_does_nothing(start, name):
    load = start(boot=False).interpreter.load
    setattr(load("dimming.fused"), name, lambda *_: 0)
    with pytest.raises(RuntimeError, match="the engine's"):
        load("dimming.enginecheck").check_engine()
