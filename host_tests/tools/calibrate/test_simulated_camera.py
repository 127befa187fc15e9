"""The true panel and its camera must stay independent of the fit, and true to their page."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest

from films import run, true_panel
from picodim.board import load_board
from picodim.sim import filming
from picodim.sim.filming.scene import SECTIONS

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "calibrate.md"


def test_they_share_no_code_with_the_fit():
    for path in Path(filming.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not {"calibrate", "optics"} & set(
                    ast.unparse(node).replace(".", " ").split()
                )


def test_a_quarter_of_a_sim2_led_s_light_lands_beyond_six_pitches():
    board = {"panel": {"rows": 33, "columns": 33, "absent": []}}
    panel = true_panel(board, shape="sim2", wiring="board", edges="dim")
    light = panel.light(np.arange(33 * 33) == 33 * 33 // 2)
    pitches = np.hypot(*(np.indices(light.shape) - len(light) // 2)) * 33 / len(light)
    assert light[pitches > 6].sum() / light.sum() == pytest.approx(0.25, abs=0.02)


def test_the_default_panel_is_not_its_board_file():
    panel = true_panel(load_board("fald384"))
    assert sorted(panel.places) == list(range(384))
    assert np.mean(panel.places == np.arange(384)) < 0.05
    assert panel.brightness.std() == pytest.approx(0.08, abs=0.01)


def test_the_page_lists_every_key():
    for keys in SECTIONS.values():
        for key in keys:
            row = f"| `{key.name}` | {key.kind} | `{json.dumps(key.default)}` | {key.meaning} |"
            assert row in PAGE.read_text()


def test_bad_options_lose_nothing(tmp_path, capsys):
    (tmp_path / "real.mp4").write_text("a real film")
    (tmp_path / "scene.toml").write_text("[camera]\nfsp = 30")
    assert run("sim", "fald16", "--film", tmp_path / "real.mp4") == 1
    assert run("sim", "fald16", "--film", tmp_path / "a.webm") == 1
    assert (
        run("sim", "fald16", "--film", tmp_path / "a.mp4", "--scene", tmp_path / "scene.toml") == 1
    )
    exists, kind, key = capsys.readouterr().err.splitlines()
    assert "already exists" in exists
    assert "must be a .mp4" in kind
    assert "did you mean fps?" in key
    assert sorted(path.name for path in tmp_path.iterdir()) == ["real.mp4", "scene.toml"]
