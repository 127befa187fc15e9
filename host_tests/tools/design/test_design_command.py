import json
import random
import re
from pathlib import Path

import pytest

from picodim.board import load_board
from picodim.cli import main
from picodim.design import CALCULATORS, design
from picodim.design.inputs import FLAGS, option
from picodim.design.report import as_table
from picodim.errors import PicodimError

MANUAL = (Path(__file__).parents[3] / "docs" / "reference" / "design.md").read_text()
TWELVE_LEDS = "--leds 12 --vf 3.2 --led-ma 120 --vin 24"


@pytest.fixture
def run(capsys):
    def run(line, *more):
        status = main(["design", *line.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return run


def test_json_for_the_seven_flags(run):
    status, out, _ = run(
        "bd9421 --vin 24 --vout 40 --led-ma 120 --strings 6 --fsw-khz 200 --inductor-uh 33 "
        "--efficiency 90 --json"
    )
    document = json.loads(out)
    assert (status, document["chip"], document["broken"]) == (0, "BD9421F", [])
    peak = document["results"]["peak_current"]
    assert (round(peak["value"], 2), peak["unit"]) == (2.06, "A")


def test_a_broken_rating_fails_and_gives_a_table_but_no_board(run, tmp_path):
    status, out, err = run(f"BD8118FM {TWELVE_LEDS}")
    assert (status, "RSET" in out, "above 30.6 V" in err) == (1, True, True)
    assert run(f"BD8118FM {TWELVE_LEDS} --board -o", tmp_path / "b.toml")[0] == 1
    assert not (tmp_path / "b.toml").exists()


@pytest.mark.parametrize("form", ["--board", "--json", ""])
def test_an_edited_file_is_replaced_only_with_force(run, tmp_path, form):
    path = tmp_path / "mine.toml"
    line = f"BD9421F {TWELVE_LEDS} {form} -o"
    assert run(line, path)[0] == run(line, path)[0] == 0  # the same again loses nothing
    first = path.read_text()
    path.write_text(first + "# mine\n")
    assert run(line, path) == (1, "", f"{path}: exists and differs; add --force to replace it\n")
    assert path.read_text().endswith("# mine\n")
    assert run(line, path, "--force")[0] == 0
    assert path.read_text() == first


def test_a_report_is_replaced_without_asking(run, tmp_path):
    path = tmp_path / "parts.json"
    path.write_text("{}")
    assert run(f"BD9421F {TWELVE_LEDS} --json -o", path) == (0, "", "")
    assert json.loads(path.read_text())["chip"] == "BD9421F"


@pytest.mark.parametrize("answer", ["y", ""])
def test_at_a_terminal_it_asks_instead(run, tmp_path, monkeypatch, answer):
    path = tmp_path / "mine.toml"
    path.write_text("# mine")
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: answer)
    assert run(f"BD9421F {TWELVE_LEDS} --board -o", path)[0] == (answer != "y")
    assert (path.read_text() == "# mine") == (answer != "y")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            f"BD9421F {TWELVE_LEDS} --strings 4",
            {"sense_ohms": 2.4, "strings": 4, "current_ma": 120},
        ),
        (f"BD9202 {TWELVE_LEDS} --series e96", {"rset_kohms": 80.6, "brt_kohms": 51.1}),
        (
            "BD9202 --leds 12 --led-ma 300 --vin 24 --strings 3",
            {"paired": True, "current_ma": 150, "zones": [0, 0, 1, 1, 2, 2, None, None]},
        ),
        (f"BD9267 {TWELVE_LEDS} --strings 10", {"zones": [*range(10)] + [None] * 6}),
        ("BD8118 --leds 5 --led-ma 66 --vin 12", {"rset_kohms": 100, "current_ma": 66}),
        ("BD7844 --leds 3 --led-ma 20 --vin 12", {"address": 0x50, "current_ma": 19.59}),
    ],
)
def test_check_accepts_the_starter_board(run, tmp_path, line, expected):
    path = tmp_path / "mine.toml"
    assert run(f"{line} --board -o", path) == (0, "", "")
    assert main(["check", str(path)]) == 0
    (chip,) = load_board(str(path))["chips"]
    assert {key: chip[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"BD9 {TWELVE_LEDS}", "unknown chip 'BD9': choose from BD9267KUT"),
        ("BD9421F --leds 12 --vin 24", "needs --led-ma"),
        ("BD9421F --led-ma 120 --vin 24", "either --leds"),
        (f"BD9421F {TWELVE_LEDS} --vout 40", "not both"),
        (f"BD9421F {TWELVE_LEDS} --leds 3", "can only step up"),
        (f"BD9421F {TWELVE_LEDS} --vin nan", "--vin nan: expected from 1 to 500"),
        (f"BD9421F {TWELVE_LEDS} --strings 2.5", "a whole number"),
        (f"BD9421F {TWELVE_LEDS} --efficiency 1.5", "--efficiency 1.5"),
        (f"BD9421F {TWELVE_LEDS} --pwm-hz 5 --board", "pwm_hz"),
        (f"BD9267KUT {TWELVE_LEDS} --fsw-khz 200", "no use for --fsw-khz"),
        (f"BD7844AEFV {TWELVE_LEDS}", "leaves nothing of --vin 24"),
    ],
)
def test_bad_input_gives_one_line(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


@pytest.mark.parametrize("chip", CALCULATORS)
def test_extreme_values_give_finite_results_or_a_clear_error(chip):
    usual = {"vin": 12, "leds": 1 if chip == "BD7844AEFV" else 6, "led_ma": 50}
    names = [*design(chip, **usual).inputs.used]
    rng, finished = random.Random(1), 0
    for _ in range(300):
        extreme = {n: rng.choice([FLAGS[n].low, FLAGS[n].high]) for n in rng.sample(names, 3)}
        try:
            table = as_table(design(chip, **usual | extreme))
        except PicodimError:
            continue
        assert not re.search(r"\b(nan|inf)\b", table)
        finished += 1
    assert finished > 50


def test_the_manual_lists_every_flag_and_shows_real_output(run):
    assert [name for name in FLAGS if f"`{option(name)}`" not in MANUAL] == []
    line, shown = re.search(r"\$ picodim design (.*?)\n(.*?)```", MANUAL, re.DOTALL).groups()
    printed = run(line)[1].splitlines()
    assert [each for each in shown.splitlines() if each not in [*printed, "..."]] == []
