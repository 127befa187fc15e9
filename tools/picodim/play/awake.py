"""Keeps the desktop from blanking, locking or sleeping under a film. On Wayland, GLFW does it."""

import ctypes
import subprocess
import sys

from Xlib import X, display

EVERY_S = 10

_ES_SYSTEM_REQUIRED, _ES_DISPLAY_REQUIRED = 1, 2


def nudge(x11: display.Display | None) -> None:
    """Starts the desktop's idle time again. Nothing is held, so nothing outlasts the player."""
    system = sys.platform
    if x11:
        x11.force_screen_saver(X.ScreenSaverReset)
        x11.flush()
    elif system == "win32":
        kernel = ctypes.windll.kernel32  # type: ignore[attr-defined,unused-ignore]
        kernel.SetThreadExecutionState(_ES_SYSTEM_REQUIRED | _ES_DISPLAY_REQUIRED)
    elif system == "darwin":
        subprocess.Popen(["caffeinate", "-d", "-i", "-t", str(2 * EVERY_S)])
