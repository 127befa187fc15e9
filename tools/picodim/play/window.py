"""The player's window and its OpenGL context, by way of GLFW."""

import ctypes
import time
from collections import deque
from typing import Any, Self, cast

import glfw
from Xlib import display

from picodim.errors import PicodimError
from picodim.play import awake
from picodim.play.cover import CoverWatch
from picodim.play.libraries import INSTALL_OPENGL

_NO_MONITOR: Any = None  # GLFW's type stubs do not allow for it
_WINDOWED_SHARE = 0.75  # of the screen's width and height
_COVER_POLL_S = 0.1
_NAMED_KEYS = {
    glfw.KEY_LEFT: "left",
    glfw.KEY_RIGHT: "right",
    glfw.KEY_UP: "up",
    glfw.KEY_DOWN: "down",
    glfw.KEY_ESCAPE: "escape",
}
_HINTS = {
    glfw.CONTEXT_VERSION_MAJOR: 3,
    glfw.CONTEXT_VERSION_MINOR: 3,
    glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
    glfw.OPENGL_FORWARD_COMPAT: True,
    glfw.AUTO_ICONIFY: False,  # or typing on another monitor would put the picture away
    glfw.DEPTH_BITS: 0,
    glfw.STENCIL_BITS: 0,
}


class Window:
    """`screen` counts from 1. `keys` gathers the characters typed and the names of other keys.

    A window that is `on_top` shows what the user works on elsewhere, and so needs no focus.
    """

    def __init__(self, title: str, screen: int, *, fullscreen: bool, on_top: bool = False) -> None:
        self._fullscreen, self._on_top = fullscreen, on_top
        self._screen_off = self._screen_back = False
        self._x11: display.Display | None = None
        self._nudge_due = 0.0
        self.keys: deque[str] = deque()
        self.damaged = False  # it needs drawing again
        self._failure = ""
        self._cover: CoverWatch | None = None
        self._covered, self._cover_due = False, 0.0
        glfw.set_error_callback(self._note_failure)
        if not glfw.init():
            raise PicodimError(
                f"play needs a display ({self._failure}); use a desktop, or install xvfb and "
                "start it with xvfb-run. `picodim preview --solve` needs none"
            )
        try:
            self._open(title, screen)
        except BaseException:
            glfw.terminate()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._x11:
            self._x11.close()
        glfw.terminate()

    @property
    def size(self) -> tuple[int, int]:
        """(width, height) in pixels."""
        width, height = glfw.get_framebuffer_size(self._window)
        return max(width, 1), max(height, 1)

    @property
    def closed(self) -> bool:
        return bool(glfw.window_should_close(self._window))

    def owns_screen(self) -> bool:
        """True while every pixel of the screen is ours, so that dimming it harms nothing else."""
        mode = not self._screen_off and glfw.get_video_mode(self._monitor)
        if not mode or not glfw.get_window_monitor(self._window):
            return False
        # The window manager can take a window out of full screen without GLFW's knowing.
        if any(ours < whole for ours, whole in zip(self.size, mode.size, strict=True)):
            return False
        if self._cover is None:
            return self._on_top or bool(glfw.get_window_attrib(self._window, glfw.FOCUSED))
        if time.monotonic() >= self._cover_due:
            moved = glfw.get_window_pos(self._window) != glfw.get_monitor_pos(self._monitor)
            self._covered = moved or self._cover.covered()
            self._cover_due = time.monotonic() + _COVER_POLL_S
        return not self._covered

    def overlaps(self, area: tuple[int, int, int, int]) -> bool:
        """True if our screen shares a pixel with this left, top, width and height."""
        starts = glfw.get_monitor_pos(self._monitor)
        spans = zip(starts, self.screen_size, area[:2], area[2:], strict=True)
        return all(
            ours < other + length and other < ours + side for ours, side, other, length in spans
        )

    def keep_awake(self, wanted: bool) -> None:
        """Call this often."""
        if wanted and not self._screen_off and time.monotonic() >= self._nudge_due:
            self._nudge_due = time.monotonic() + awake.EVERY_S
            awake.nudge(self._x11)

    def toggle_fullscreen(self) -> None:
        if self._screen_off:
            return
        self._fullscreen = not glfw.get_window_monitor(self._window)
        if not self._fullscreen:
            left, top = glfw.get_monitor_pos(self._monitor)
            width, height = self._windowed_size
            left += (self.screen_size[0] - width) // 2
            top += (self.screen_size[1] - height) // 2
            glfw.set_window_monitor(
                self._window, _NO_MONITOR, left, top, width, height, glfw.DONT_CARE
            )
        else:
            glfw.set_window_monitor(self._window, self._monitor, 0, 0, *self.screen_size, self._hz)
        self._show_pointer()

    def hide(self) -> None:
        glfw.set_window_monitor(self._window, _NO_MONITOR, 0, 0, 1, 1, glfw.DONT_CARE)
        glfw.hide_window(self._window)

    def wait(self, seconds: float) -> None:
        """Until that time has passed, something happens or `wake` is called."""
        if seconds > 0:
            glfw.wait_events_timeout(seconds)
        else:
            glfw.poll_events()
        if self._screen_back and not self._screen_off:
            self._screen_back, self.damaged = False, True
            self._measure_screen()
            if self._fullscreen and not glfw.get_window_monitor(self._window):
                self.toggle_fullscreen()

    def wake(self) -> None:
        """For any thread."""
        glfw.post_empty_event()

    def swap(self) -> None:
        glfw.swap_buffers(self._window)

    def gl_address(self, name: str) -> int | None:
        return cast(int | None, glfw.get_proc_address(name))

    def _open(self, title: str, screen: int) -> None:
        monitors = glfw.get_monitors()
        if not 1 <= screen <= len(monitors):
            names = (_text(glfw.get_monitor_name(one)) for one in monitors)
            known = ", ".join(f"{number} ({name})" for number, name in enumerate(names, 1))
            raise PicodimError(f"--screen {screen}: no such screen; there is {known or 'none'}")
        self._monitor = monitors[screen - 1]
        self._screen_name = glfw.get_monitor_name(self._monitor)
        glfw.set_monitor_callback(self._note_monitor)
        self._measure_screen()
        own_hints = {
            glfw.REFRESH_RATE: self._hz,
            glfw.FLOATING: self._on_top,
            glfw.CENTER_CURSOR: not self._on_top,
        }
        for hint, value in (_HINTS | own_hints).items():
            glfw.window_hint(hint, value)
        width, height = self.screen_size if self._fullscreen else self._windowed_size
        monitor = self._monitor if self._fullscreen else None
        self._window = window = glfw.create_window(width, height, title, monitor, None)
        if not window:
            raise PicodimError(f"play needs OpenGL 3.3 ({self._failure}); {INSTALL_OPENGL}")
        glfw.make_context_current(window)
        glfw.swap_interval(1)
        glfw.set_char_callback(window, lambda _, code: self.keys.append(chr(code).lower()))
        glfw.set_key_callback(window, self._note_key)
        glfw.set_window_refresh_callback(window, self._note_damage)
        self._show_pointer()
        if glfw.get_platform() == glfw.PLATFORM_X11:
            self._x11 = display.Display()
            self._cover = CoverWatch(self._x11, glfw.get_x11_window(window))

    def _measure_screen(self) -> None:
        mode = glfw.get_video_mode(self._monitor)
        self.screen_size: tuple[int, int] = (mode.size.width, mode.size.height)
        self._hz = mode.refresh_rate or glfw.DONT_CARE
        self._windowed_size = [round(side * _WINDOWED_SHARE) for side in self.screen_size]

    def _note_monitor(self, monitor: Any, event: int) -> None:
        """GLFW frees a screen's handle when it is switched off, and makes a new one afterwards."""
        if event == glfw.DISCONNECTED:
            self._screen_off |= _address(monitor) == _address(self._monitor)
        elif self._screen_off and glfw.get_monitor_name(monitor) == self._screen_name:
            self._monitor, self._screen_off, self._screen_back = monitor, False, True

    def _show_pointer(self) -> None:
        """Not in full screen, where the desktop would draw it on top with plain pixels."""
        hidden = glfw.get_window_monitor(self._window)
        glfw.set_input_mode(
            self._window, glfw.CURSOR, glfw.CURSOR_HIDDEN if hidden else glfw.CURSOR_NORMAL
        )

    def _note_key(self, _: Any, key: int, code: int, action: int, modifiers: int) -> None:
        if action != glfw.RELEASE and key in _NAMED_KEYS:
            self.keys.append(_NAMED_KEYS[key])

    def _note_damage(self, _: Any) -> None:
        self.damaged = True

    def _note_failure(self, code: int, description: str | bytes) -> None:
        self._failure = _text(description)


def _address(monitor: Any) -> int | None:
    return ctypes.cast(monitor, ctypes.c_void_p).value


def _text(words: str | bytes) -> str:
    return words.decode(errors="replace") if isinstance(words, bytes) else words
