"""The picture quality that the firmware promises on fald384."""

import pytest
from PIL import Image

from picodim.board import load_board
from picodim.cli import main
from picodim.quality import behaviour, comparison, pictures
from picodim.quality.comparison import score_firmware, score_scaled_peak
from picodim.quality.rig import Rig
from picodim.sim.panel import Panel
from picodim.sim.virtual import open_board

PANEL = Panel((16, 24), pictures.SIZE, 0.7)
BOTH_PRESETS = pytest.mark.parametrize("preset", ["live", "compensated"])


@pytest.fixture(scope="module")
def standard():
    return pictures.load_levels(pictures.STANDARD)


@pytest.fixture(scope="module")
def held_out():
    return pictures.load_levels(pictures.HELD_OUT)


@pytest.fixture
def rig():
    with open_board(load_board("fald384")) as board:
        yield Rig(board)
        assert board.circuit.violations == []


def margin_over_zone_peak_db(result, levels):
    (peak,) = score_scaled_peak(levels, PANEL, [result.power])
    return result.compensated_db - peak.compensated_db


def test_compensated_on_the_standard_set(rig, standard):
    result = score_firmware(rig, "compensated", standard, PANEL)
    assert result.compensated_db >= 49
    assert result.power <= 0.56
    assert margin_over_zone_peak_db(result, standard) >= 2


def test_compensated_holds_up_on_other_pictures(rig, held_out):
    result = score_firmware(rig, "compensated", held_out, PANEL)
    assert result.compensated_db >= 49
    assert result.power <= 0.56
    assert margin_over_zone_peak_db(result, held_out) >= 2


def test_live_barely_darkens_a_plain_panel(rig, standard, held_out):
    assert score_firmware(rig, "live", standard, PANEL).plain_db >= 43
    assert score_firmware(rig, "live", held_out, PANEL).plain_db >= 43


def test_live_keeps_a_small_highlight_bright(rig):
    square = behaviour.white_square(rig, PANEL.spread)
    assert square.luminance >= 0.9
    assert square.power <= 0.05


def test_live_darkens_letterbox_bars(rig):
    assert behaviour.letterbox_duty(rig) <= 0.02


@BOTH_PRESETS
def test_a_cut_to_white_is_not_smoothed(rig, preset):
    rig.configure(f"preset {preset}")
    assert behaviour.cut_to_white(rig) <= 2


@BOTH_PRESETS
def test_noise_does_not_flicker(rig, standard, preset):
    rig.configure(f"preset {preset}")
    assert behaviour.flicker(rig, standard[pictures.STANDARD.index("rocket.jpg")]) <= 0.01


def test_the_measures_see_a_badly_tuned_controller(rig, standard):
    for command in ("preset compensated", "set noise 0", "set rise_ms 0", "set fall_ms 0"):
        rig.configure(command)
    assert behaviour.flicker(rig, standard[0]) > 0.01
    for command in ("set cut 100", "set rise_ms 100"):
        rig.configure(command)
    assert behaviour.cut_to_white(rig) > 2
    rig.configure("preset off")
    assert behaviour.letterbox_duty(rig) > 0.98


def test_the_command_prints_its_tables_and_plots(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(pictures, "STANDARD", ["rocket.jpg"])
    monkeypatch.setattr(pictures, "HELD_OUT", ["cell.png"])
    monkeypatch.setattr(comparison, "POWER_WEIGHTS", [3])
    assert main(["quality", "fald16", "-o", str(tmp_path / "new" / "plot.png")]) == 0
    rows = {line[:34].strip(): line[34:].split() for line in capsys.readouterr().out.splitlines()}
    assert rows["all on"][3::4] == ["1.000", "1.000"]
    assert rows["firmware, compensated"][3::4] == rows["zone peak at the same power"][3::4]
    assert len(rows["white square: power"]) == 2
    assert Image.open(tmp_path / "new" / "plot.png").width > 1000
