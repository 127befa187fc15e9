"""Finds the desktop from inside a systemd unit, which may be older than the login."""

import os
import subprocess
from contextlib import suppress

UNIT_MARK = "PICODIM_UNIT"  # set in the unit's environment
_NAMES = ("DISPLAY", "XAUTHORITY")


def follow_session() -> None:
    """Each login tells systemd its display, but a unit that is already running does not hear."""
    if not os.environ.get(UNIT_MARK):
        return
    with suppress(OSError, subprocess.SubprocessError):
        command = ["systemctl", "--user", "show-environment"]
        for line in subprocess.check_output(command, text=True, timeout=5).splitlines():
            name, _, value = line.partition("=")
            if name in _NAMES:
                os.environ[name] = value
