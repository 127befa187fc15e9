"""Runs each example in docs/chips as a board's main.py, wired as on `bench`."""

import json
import re
from pathlib import Path

import pytest

from picodim import paths
from picodim.board import load_board

PAGES = Path(__file__).parents[3] / "docs" / "chips"

# For each example in a page: the lit channels, their current, and transfers that the sheet gives.
OUTCOMES = {
    "bd9267kut": [
        ({3: 0.5}, 100, ["00 FF FF 66 02 02"]),  # 0.3 V is 266h
        (dict.fromkeys(range(16), 0.25), 100, []),
    ],
    "bd9202efs": [({2: 0.4, 7: 0.8}, 77.1, ["06 99", "07 01", "10 33", "11 03", "00 01"])],
    "bd7844aefv": [({0: 0.2}, 20, ["B6 A5 5A"]), ({15: 1}, 20, ["A0 1A 03"])],
    "bd9421f": [({0: 0.5}, 120, [])],
    "bd8118fm": [({0: 0.75}, 60, [])],
}
EXAMPLES = [
    pytest.param(name, source, outcome, id=f"{name}-{number}")
    for name, outcomes in OUTCOMES.items()
    for number, (source, outcome) in enumerate(
        zip(
            re.findall(r"```python\n(.*?)```", (PAGES / f"{name}.md").read_text(), re.DOTALL),
            outcomes,
            strict=True,
        )
    )
]


@pytest.mark.parametrize(("name", "source", "outcome"), EXAMPLES)
def test_the_example_lights_what_it_says(start, backend, name, source, outcome):
    lit, current_ma, transfers = outcome
    spec = load_board("bench")
    spec["i2c"]["main"]["acknowledge"] = "OneWayI2C" not in source
    spec["chips"][3]["reference_v"] = 3.3 * 3.65 / (4.42 + 3.65)  # the BD9421F page's divider
    board = start(spec, backend, boot=False, files={"main.py": source.encode()})
    board.circuit.wire = []
    model = next(chip for chip in board.circuit.chips if chip.spec["type"] == name)
    board.circuit.chips[0].pwm_mode_allowed = "PwmMode" in source
    assert board.run_until(lambda: any(model.duties), 1), board.read("usb")
    board.run(0.02)
    expected = [lit.get(channel, 0) for channel in range(len(model.duties))]
    assert model.duties == pytest.approx(expected, abs=0.001)
    assert model.current_ma == pytest.approx(current_ma, rel=0.005)
    assert set(transfers) <= {sent.data.hex(" ").upper() for sent in board.circuit.wire}


@pytest.mark.parametrize(("name", "source", "outcome"), EXAMPLES)
def test_ctrl_c_leaves_the_leds_off_and_no_pwm_for_a_soft_reset_to_freeze(
    start, name, source, outcome
):
    spec = load_board("bench")
    spec["i2c"]["main"]["acknowledge"] = "OneWayI2C" not in source
    board = start(spec, "rp2040", boot=False, files={"main.py": source.encode()})
    model = next(chip for chip in board.circuit.chips if chip.spec["type"] == name)
    board.circuit.chips[0].pwm_mode_allowed = "PwmMode" in source
    assert board.run_until(lambda: any(model.duties), 1)
    board.run(0.05)  # past USB's enumeration, for which the runtime borrows GP15
    board.send(b"\x03", "usb")
    assert board.run_until(lambda: b">>> " in board.output["usb"], 1)
    board.run(0.002)
    assert not any(model.duties)
    assert not any((board.pwm(gpio) or (0, 0))[1] for gpio in range(30))


@pytest.mark.parametrize(("name", "source", "outcome"), EXAMPLES)
def test_a_chips_mip_package_has_all_that_its_examples_load_and_no_other_chip(
    start, name, source, outcome
):
    spec = load_board("bench")
    spec["i2c"]["main"]["acknowledge"] = "OneWayI2C" not in source
    board = start(spec, boot=False, files={"main.py": source.encode()})
    model = next(chip for chip in board.circuit.chips if chip.spec["type"] == name)
    board.circuit.chips[0].pwm_mode_allowed = "PwmMode" in source
    assert board.run_until(lambda: any(model.duties), 1)
    urls = json.loads((paths.LIB / f"{name}.json").read_text())["urls"]
    assert all(target == url and (paths.LIB / url).is_file() for target, url in urls)
    listed = {
        url.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for url, _ in urls
    }
    loaded = {each for each in board.interpreter.modules if each.startswith(("ro", "pw", "rp20"))}
    assert "rohm.driver" in loaded <= listed
    assert all(name in each for each in listed if each.startswith("rohm.bd"))
