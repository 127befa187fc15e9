"""The file that each system reads at login, and the commands that put it into effect now."""

import os
import plistlib
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from picodim.autostart.session import UNIT_MARK
from picodim.errors import PicodimError

_UNIT = "picodim.service"
_LABEL = "picodim.stream"
_RESTART_S = 10


class Entry(NamedTuple):
    path: Path
    content: bytes
    start: tuple[tuple[str, ...], ...] = ()
    stop: tuple[tuple[str, ...], ...] = ()
    enabler: Path | None = None  # a link to `path`


def entry_for(arguments: list[str], platform: str = sys.platform) -> Entry:
    """It runs picodim with those arguments, under this Python."""
    makers = {"linux": _systemd_unit, "darwin": _launch_agent, "win32": _startup_script}
    if platform not in makers:
        raise PicodimError(
            f"no autostart on {platform}; run `picodim stream screen --wait` at login"
        )
    return makers[platform]([sys.executable, "-m", "picodim", *arguments])


def _systemd_unit(command: list[str]) -> Entry:
    def quoted(word: str) -> str:
        for plain, escaped in (("\\", "\\\\"), ('"', '\\"'), ("%", "%%"), ("\n", "\\n")):
            word = word.replace(plain, escaped)
        return f'"{word}"'

    program, *arguments = command
    words = [quoted(program), *(quoted(word.replace("$", "$$")) for word in arguments)]
    # Many X11 desktops never start graphical-session.target, so it waits for the screen itself.
    text = f"""\
# Written by `picodim autostart on`, and removed by `picodim autostart off`.
[Unit]
Description=picodim: dim the backlight to match the screen

[Service]
ExecStart={" ".join(words)}
Environment={UNIT_MARK}=1
Restart=on-failure
RestartSec={_RESTART_S}

[Install]
WantedBy=default.target
"""
    folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "systemd", "user")
    systemctl = ("systemctl", "--user")
    return Entry(
        folder / _UNIT,
        os.fsencode(text),
        start=((*systemctl, "daemon-reload"), (*systemctl, "restart", _UNIT)),
        stop=((*systemctl, "stop", _UNIT),),
        enabler=folder / "default.target.wants" / _UNIT,
    )


def _launch_agent(command: list[str]) -> Entry:
    path = Path.home() / "Library" / "LaunchAgents" / f"{_LABEL}.plist"
    agent = {
        "Label": _LABEL,
        "ProgramArguments": command,
        "RunAtLoad": True,
        "KeepAlive": {"SuccessfulExit": False},
        "ThrottleInterval": _RESTART_S,
        "ProcessType": "Interactive",  # or macOS slows its timers
        "StandardErrorPath": str(Path.home() / "Library" / "Logs" / "picodim.log"),
    }
    domain = f"gui/{os.getuid()}"
    return Entry(
        path,
        plistlib.dumps(agent),
        start=(("launchctl", "bootstrap", domain, str(path)),),
        stop=(("launchctl", "bootout", f"{domain}/{_LABEL}"),),
    )


def _startup_script(command: list[str]) -> Entry:
    windowless = Path(command[0]).with_name("pythonw.exe")
    line = subprocess.list2cmdline([str(windowless), *command[1:]]).replace("%", "%%")
    text = f'@echo off\r\nchcp 65001 >nul\r\nstart "" {line}\r\n'  # 65001 is UTF-8
    roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
    folder = Path(roaming, "Microsoft", "Windows", "Start Menu", "Programs", "Startup")
    return Entry(folder / "picodim.cmd", text.encode())
