"""libmpv: it decodes, scales, tone-maps, plays sound, draws subtitles and seeks."""

import queue
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import mpv

from picodim.errors import PicodimError
from picodim.play.gpu import Picture
from picodim.play.programme import Programme
from picodim.play.window import Window

# Those that a version of libmpv does not know are passed over, so some are here both ways.
_OPTIONS = {
    "video-timing-offset": "0",  # hand each frame over when it is due, not before
    "alpha": "blend",
    "background": "color",
    "dither-depth": "no",
    "gpu-hwdec-interop": "no",  # probing for it is slow and noisy; hwdec=auto-copy needs none
    "audio-fallback-to-null": "yes",
    "access-references": "no",
}
_GL_RGBA16 = 0x805B
_MESSAGE_MS = 2000
_COUNTERS = ("frame-drop-count", "decoder-frame-drop-count")


class Film:
    """Commands do not wait for libmpv, which may itself be waiting for a frame to be drawn."""

    def __init__(
        self, programme: Programme, window: Window, options: Mapping[str, object], *, loop: bool
    ) -> None:
        self.finished = False
        self.starts = 0  # how often playing has begun: at each new file and after each seek
        self._programme, self._window, self._loop = programme, window, loop
        self._index = 0
        self._drops = dict.fromkeys(_COUNTERS, 0)
        self._ends: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._complaint = ""
        looping = {"loop-file": "inf"} if loop and programme.moving else {}
        self._mpv = mpv.MPV(
            vo="libmpv", idle=True, load_scripts=False, log_handler=self._note_log, loglevel="error"
        )
        try:
            for name, value in (_OPTIONS | programme.options | looping).items():
                with suppress(PicodimError):
                    self._set_option(name, value)
            for option in options.items():
                self._set_option(*option)
            self._open_renderer()
        except BaseException:
            self._mpv.terminate()
            raise
        self._folder = tempfile.TemporaryDirectory(prefix="picodim-")
        self._mpv.register_event_callback(self._note_event)
        for name in _COUNTERS:
            self._mpv.observe_property(name, self._note_drops)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._renderer.free()
        self._mpv.terminate()
        self._folder.cleanup()

    @property
    def dropped(self) -> int:
        return sum(self._drops.values())

    def start(self) -> None:
        self._mpv["force-window"] = True  # which keeps a picture up while the next one loads
        self._load(0)

    def has_frame(self) -> bool:
        """True if there is something new to `draw`. Goes on to the next item when one ends."""
        while not self._ends.empty():
            if self._ends.get() == mpv.MpvEventEndFile.ERROR:
                raise PicodimError(
                    f"libmpv cannot play this: {self._complaint or 'no cause given'}"
                )
            if self._loop or self._index + 1 < len(self._programme.items):
                self._load(self._index + 1)
            else:
                self.finished = True
        return bool(self._renderer.update())

    def draw(self, target: Picture) -> None:
        width, height = target.size
        frame_buffer = {"fbo": target.glo, "w": width, "h": height, "internal_format": _GL_RGBA16}
        self._renderer.render(opengl_fbo=frame_buffer, flip_y=True, block_for_target_time=False)

    def command(self, *words: object) -> None:
        """One of mpv's input commands, with the message on the screen that mpv gives it."""
        self._mpv.command_async("osd-auto", *map(str, words))

    def say(self, text: str) -> None:
        self.command("show-text", text, _MESSAGE_MS, 1)  # at a level that osd-level=0 hides

    def delay_sound(self, seconds: float) -> None:
        self._mpv.command_async("set", "audio-delay", f"{seconds:f}")

    def skip(self, seconds: int) -> None:
        """Among pictures, to the next or the last."""
        if self._programme.moving:
            self.command("seek", seconds)
        elif len(self._programme.items) > 1:
            self._load(self._index + (1 if seconds > 0 else -1))

    def _load(self, index: int) -> None:
        self._index = index % len(self._programme.items)
        item = self._programme.items[self._index]
        path = item(Path(self._folder.name), self._window.screen_size)
        self._mpv.command_async("loadfile", str(path))

    def _set_option(self, name: str, value: object) -> None:
        try:
            self._mpv[name] = value
        except (AttributeError, TypeError, ValueError, RuntimeError) as error:
            raise PicodimError(
                f"--mpv {name}={value}: libmpv has no such option or value"
            ) from error

    def _open_renderer(self) -> None:
        self._lookup = mpv.MpvGlGetProcAddressFn(
            lambda _, name: self._window.gl_address(name.decode())
        )
        self._renderer = mpv.MpvRenderContext(
            self._mpv, "opengl", opengl_init_params={"get_proc_address": self._lookup}
        )
        self._renderer.update_cb = self._window.wake

    # These run on libmpv's event thread.

    def _note_event(self, event: Any) -> None:
        if event.event_id.value == mpv.MpvEventID.PLAYBACK_RESTART:
            self.starts += 1
        elif event.event_id.value == mpv.MpvEventID.END_FILE and event.data.reason in (
            mpv.MpvEventEndFile.EOF,
            mpv.MpvEventEndFile.ERROR,
        ):
            self._ends.put(event.data.reason)
        self._window.wake()

    def _note_drops(self, name: str, count: int | None) -> None:
        self._drops[name] = max(self._drops[name], count or 0)

    def _note_log(self, level: str, part: str, text: str) -> None:
        self._complaint = text.strip()
