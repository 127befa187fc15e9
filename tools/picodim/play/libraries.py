"""Checks for the system libraries that only the player needs, before anything imports them."""

import ctypes.util
import importlib
import os
import sys

from picodim.errors import PicodimError

INSTALL_OPENGL = "install your graphics driver, or Mesa (apt install libgl1 libgl1-mesa-dri)"

_FALLBACK_PATH, _HOMEBREW = "DYLD_FALLBACK_LIBRARY_PATH", "/opt/homebrew/lib"
_INSTALL_MPV = {
    "darwin": "brew install mpv",
    "win32": "put libmpv-2.dll, from mpv.io, on the PATH",
}.get(sys.platform, "apt install libmpv2, dnf install mpv-libs or pacman -S mpv")
_CURES = {
    "mpv": f"play needs libmpv: {_INSTALL_MPV}",
    "glfw": "play needs GLFW: pip install glfw, or apt install libglfw3",
    "moderngl": "play needs ModernGL: pip install moderngl",
}


def require_libraries(*, with_mpv: bool = True) -> None:
    if sys.platform.startswith("darwin") and not ctypes.util.find_library("mpv"):
        # find_library reads this at each call, and does not look in Homebrew's folder by itself.
        folders = filter(None, [os.environ.get(_FALLBACK_PATH), _HOMEBREW])
        os.environ[_FALLBACK_PATH] = ":".join(folders)
    for module, cure in _CURES.items():
        if module == "mpv" and not with_mpv:
            continue
        try:
            importlib.import_module(module)
        # python-mpv raises the last two for a libmpv that is too old.
        except (ImportError, OSError, AttributeError, RuntimeError) as error:
            raise PicodimError(cure) from error
