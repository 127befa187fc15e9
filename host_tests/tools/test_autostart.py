"""In a home of its own, with scripts in place of systemctl and launchctl."""

import os
import plistlib
import shlex
import sys

import pytest

from picodim.autostart import session
from picodim.cli import build_parser, main

PORT = "/dev/serial/by-id/50% $off"
COMMAND = ["-m", "picodim", "stream", "screen", "--wait", "--port", PORT]


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("systemctl", "launchctl"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho "$@" >>{tmp_path}/calls\necho DISPLAY=:7\n')
        (tmp_path / name).chmod(0o755)
    for name in ("HOME", "PATH", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("XDG_CONFIG_HOME", "XDG_SESSION_TYPE", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


def switch(monkeypatch, platform, *words):
    import picodim.sources.screen  # noqa: F401 (before the platform is imitated)

    with monkeypatch.context() as patch:
        args = build_parser("autostart").parse_args(["autostart", *words])
        patch.setattr(sys, "platform", platform)
        assert args.run(args) == 0


def test_a_systemd_unit(home, monkeypatch):
    switch(monkeypatch, "linux", "on", "--port", PORT)
    unit = (home / ".config/systemd/user/default.target.wants/picodim.service").read_text()
    line = unit.partition("ExecStart=")[2].partition("\n")[0]
    assert "50%% $$off" in line
    assert shlex.split(line.replace("%%", "%").replace("$$", "$")) == [sys.executable, *COMMAND]
    switch(monkeypatch, "linux", "off")
    assert not list(home.rglob("picodim.service"))
    assert (home / "calls").read_text().splitlines() == [
        "--user daemon-reload",
        "--user restart picodim.service",
        "--user stop picodim.service",
    ]


def test_a_launch_agent(home, monkeypatch):
    switch(monkeypatch, "darwin", "on", "--port", PORT)
    (path,) = (home / "Library/LaunchAgents").iterdir()
    agent = plistlib.loads(path.read_bytes())
    assert (agent["ProgramArguments"][1:], agent["RunAtLoad"]) == (COMMAND, True)
    switch(monkeypatch, "darwin", "off")
    assert not path.exists()
    assert (home / "calls").read_text().endswith(f"bootout gui/{os.getuid()}/{agent['Label']}\n")


def test_a_startup_entry(home, monkeypatch):
    switch(monkeypatch, "win32", "on", "--port", PORT)
    (path,) = (home / "Microsoft/Windows/Start Menu/Programs/Startup").iterdir()
    ending = b'pythonw.exe -m picodim stream screen --wait --port "/dev/serial/by-id/50%% $off"\r\n'
    assert path.read_bytes().endswith(ending)
    switch(monkeypatch, "win32", "off")
    assert not path.exists()


def test_stream_takes_the_options_that_the_entry_gives_it(home, monkeypatch):
    options = "--port a --port b --wall 1x2 --screen 2 --fps 30 --baud 9600 --ignore-brightest 1"
    switch(monkeypatch, "darwin", "on", *options.split())
    words = plistlib.loads(next(home.rglob("*.plist")).read_bytes())["ProgramArguments"][3:]
    args = build_parser("stream").parse_args(words)
    assert (args.source, args.wall, args.fps, args.baud) == ("screen:2", (1, 2), 30, 9600)
    assert args.ports == [os.path.abspath("a"), os.path.abspath("b")]


def test_what_went_undone_is_said(home, monkeypatch, capsys):
    (home / "systemctl").unlink()
    switch(monkeypatch, "linux", "off")
    switch(monkeypatch, "linux", "on")
    said, trouble = capsys.readouterr()
    assert "already off" in said
    assert "running now" not in said
    assert trouble == "it could not be started now: systemctl: No such file or directory\n"


def test_nothing_is_written_that_could_never_run(home, monkeypatch):
    assert main(["autostart", "on", "--port", "a", "--port", "b"]) == 1
    monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
    assert main(["autostart", "on"]) == 1
    assert not list(home.rglob("picodim*"))


def test_a_unit_learns_the_display_of_a_later_login(home, monkeypatch):
    monkeypatch.setenv("DISPLAY", "")
    session.follow_session()
    assert os.environ["DISPLAY"] == ""
    monkeypatch.setenv(session.UNIT_MARK, "1")
    session.follow_session()
    assert os.environ["DISPLAY"] == ":7"
