"""Real mpremote against the emulated RP2040, over the pseudo-terminals of `picodim sim`."""

import json
import re
import subprocess
import sys

from picodim import paths
from picodim.cli import main
from picodim.flashing import remote
from picodim.link.port import Wiring
from simulator import PATIENCE_S, simulator

PACKAGE = paths.LIB.parent / "package.json"


def mpremote(port, *words):
    command = [sys.executable, "-m", "mpremote", "connect", port, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_blank_board_is_installed_and_then_updated(runtime, tmp_path, capsys, monkeypatch):
    renamed = tmp_path / "mine.toml"
    renamed.write_text((paths.BOARDS / "fald16.toml").read_text().replace('"fald16"', '"mine"'))
    with simulator("fald16", "--blank") as sim:
        mpremote(sim.usb, "exec", "with open('main.py', 'w') as f: f.write('# blink')")
        assert main(["flash", "fald16", "--port", sim.usb]) == 0
        printed = capsys.readouterr().out
        assert re.search(r"wrote (\d+) of \1 files", printed)
        assert "main.py was in the way, and is kept as main.py.bak" in printed
        assert f"fald16 is running on {sim.usb}, settings=defaults" in printed
        assert printed.endswith("chip 0 answered\n")
        assert main(["console", "--port", sim.uart, "brightness 50", "save"]) == 0

        with monkeypatch.context() as patch:
            patch.setattr(remote, "wiring_of", lambda name: Wiring.USB)  # as on a real Pico
            patch.setattr(remote.Remote, "switch_over", interrupt)
            assert main(["flash", str(renamed), "--port", sim.usb]) == 130
        sim.type("power", "wait 0.1")
        assert "board=fald16" in wait_for_start(sim, "power_on")

        assert main(["flash", str(renamed), "--port", sim.uart]) == 0
        printed = capsys.readouterr().out
        assert "wrote 3 of " in printed
        assert f"mine is running on {sim.uart}, settings=saved" in printed
        sim.type("wait 0.2")
        assert sim.zones() == [[18] * 4] * 4  # L* 50 is 18.4% of white


def interrupt(*_):
    raise KeyboardInterrupt


def wait_for_start(sim, cause):
    while not (line := sim.read_until("! picodim started")[-1]).endswith(f"reset={cause}"):
        pass
    return line


def test_the_package_lists_the_drivers_and_the_sync_generator():
    sources = [
        *paths.LIB.glob("*.py"),
        *paths.LIB.glob("rohm/*.py"),
        *paths.LIB.glob("pwmsync/*.py"),
    ]
    names = [source.relative_to(paths.LIB).as_posix() for source in sources]
    assert sorted(json.loads(PACKAGE.read_text())["urls"]) == sorted(
        [name, f"lib/{name}"] for name in names
    )


def test_mip_installs_one_driver_that_lights_its_chip_with_no_firmware(runtime):
    package = paths.LIB / "bd9267kut.json"
    names = [name.removesuffix(".py") for name, _ in json.loads(package.read_text())["urls"]]
    imports = [f"import {name.replace('/', '.')}" for name in names if "__init__" not in name]
    page = (PACKAGE.parent / "docs" / "chips" / "bd9267kut.md").read_text()
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    program = "\n".join([*imports, example, "while True: pass"])  # idle, the emulated PIO stalls
    with simulator("fald16", "--blank") as sim:
        mpremote(sim.usb, "mip", "install", package, "+", "exec", "--no-follow", program)
        for _ in range(50):
            sim.type("wait 0.1")
            if (zones := sim.zones())[0][3]:
                break
        assert zones == [[0, 0, 0, 50], [0] * 4, [0] * 4, [0] * 4]
