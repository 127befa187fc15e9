"""The sequence, and `calibrate show` on a virtual board that is being filmed."""

import csv
import re
import signal
import subprocess
import sys
import time
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import picodim
from films import grid_board, run
from picodim.board import load_board
from picodim.calibrate.flicker import filming_hz
from picodim.calibrate.sequence import STEP_S, Role, sequence
from picodim.calibrate.show import Show
from picodim.link.port import Wiring
from picodim.link.reports import Status
from simulator import simulator
from statuses import PROTOCOL_2, lines_of

SIZES = [1, 2, 16, 41, 42, 384, 1536]


@pytest.mark.parametrize("zones", SIZES)
def test_a_zone_is_the_only_one_in_all_of_its_groups(zones):
    groups = np.array([step.duties for step in sequence(zones) if step.role is Role.GROUP])
    meetings = groups.T @ groups
    assert set(meetings.diagonal()) == {3}
    assert np.triu(meetings, 1).max() <= 1


@pytest.mark.parametrize("zones", SIZES)
def test_no_panel_takes_90_s(zones):
    assert len(sequence(zones)) * STEP_S < 80


@pytest.mark.parametrize(("speed", "stall_s"), [(1, 0), (1, 3), (0.2, 0)])
def test_steps_are_never_hurried(monkeypatch, speed, stall_s):
    """Three flashes a second would need steps of 1/6 s, by the board's own clock."""
    now, shown = [0.0], {}
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: now.__setitem__(0, now[0] + seconds + 1e-6))

    def ask():
        now[0] += stall_s * (len(shown) == 5) + 0.01
        return SimpleNamespace(frames=int(now[0] * speed * 120))

    status = Status.parse(lines_of(PROTOCOL_2 | {"rows": 4, "columns": 4, "gains": "off"}))
    board = SimpleNamespace(
        link=SimpleNamespace(
            wiring=Wiring.VIRTUAL, status=status, connections=1, has_light=lambda board: True
        ),
        offer_frame=lambda kind, payload: shown.setdefault(payload, now[0]),
        status=lambda: ask() and status,
        stats=ask,
    )
    show = Show(board)
    ends_s = [now[0] * speed for _ in show.run()]
    assert min(later - earlier for earlier, later in pairwise(ends_s)) > 0.19
    if (speed, stall_s) == (1, 0):
        assert ends_s[-1] == pytest.approx(len(ends_s) * STEP_S, abs=0.1)


@pytest.mark.parametrize("most", [126, 480, 1000])
def test_bands_move_on_between_frames_at_any_usual_frame_rate(most):
    hz = filming_hz(80, most)
    assert most - 40 <= hz <= most
    for fps in (24, 25, 30, 50, 60):  # a third of a second's frames, each with its own phase
        assert abs(np.exp(2j * np.pi * hz * np.arange(fps // 3) / fps).mean()) < 0.25


def settings(port):
    with picodim.connect(port) as board:
        return board.get() | {
            key: board.status().values[key] for key in ("gains", "light", "source")
        }


def test_the_whole_job_with_gains_in_place_and_a_power_limit(tmp_path, capsys):
    guess, video, truth = (tmp_path / name for name in ("guess.toml", "film.mp4", "truth.csv"))
    grid_board(guess, 3, 2, gains=[1, 0.5, 0.8, 0.6, 0.9, 0.7])
    (tmp_path / "scene.toml").write_text("[camera]\nsize = [256, 144]\nexposure = 1.8")
    filming = ("--film", video, "--scene", tmp_path / "scene.toml", "--truth", truth)
    changes = ("set power_limit 40", "brightness 60", "set timeout_ms 100")
    with simulator(guess, *filming, *(f"--do=console {line}" for line in changes)) as sim:
        for _ in changes:
            sim.read_until("ok")
        before = settings(sim.uart)
        assert run("calibrate", "show", "--port", sim.uart) == 0
        assert settings(sim.uart) == before
    assert "Lock focus and exposure" in capsys.readouterr().out

    assert run("calibrate", "fit", video, "--board", guess, "-o", tmp_path / "new.toml") == 0
    said = capsys.readouterr().out
    assert 0.5 <= float(re.search(r"tolerance +([\d.]+)", said)[1]) <= 1.2 and "peak_nits" in said
    fitted = load_board(tmp_path / "new.toml")
    rows = list(csv.DictReader(truth.read_text().splitlines()))
    places = [3 * int(row["row"]) + int(row["column"]) for row in rows]
    assert fitted["chips"][0]["zones"][:6] == places
    light = np.take(fitted["panel"]["gains"], places) * [float(row["brightness"]) for row in rows]
    assert light.std() < 0.02 * light.mean()


def test_a_show_that_is_stopped_puts_the_settings_back():
    with simulator("fald16", "--do", "console brightness 30", "--do", "console off") as sim:
        sim.read_until("ok"), sim.read_until("ok")
        with picodim.connect(sim.usb) as board:
            board.set(pwm_hz=144), board.run("pattern rows 700")
        before = settings(sim.usb)
        command = [sys.executable, "-m", "picodim", "calibrate", "show", "--port", sim.uart]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL) as show:
            show.stdout.readline()
            during = settings(sim.usb)
            assert during["gains"] == "off" and during["pwm_hz"] > 950
            show.send_signal(signal.SIGTERM)
        assert show.returncode == 130
        assert settings(sim.usb) == before
