"""libmpv: it decodes, scales, plays sound, draws subtitles and seeks. The colours are ours."""

import queue
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import mpv

from picodim.errors import PicodimError
from picodim.optics import Optics
from picodim.play import shaders
from picodim.play.gpu import Gpu, Size
from picodim.play.programme import Programme
from picodim.play.window import Window
from picodim.sources.frame import warn_once

_OPTIONS = {
    "video-timing-offset": "0",  # hand each frame over when it is due, not before
    "dither-depth": "no",
    # These five are libmpv 0.35's defaults, so that every version scales alike.
    "scale": "bilinear",
    "dscale": "bilinear",
    "correct-downscaling": "no",
    "linear-downscaling": "no",
    "sigmoid-upscaling": "no",
    "fbo-format": "rgba16f",  # which can hold highlights above white
    "gpu-hwdec-interop": "no",  # probing for it is slow and noisy; hwdec=auto-copy needs none
    "audio-fallback-to-null": "yes",
    "audio-display": "embedded-first",  # cover art
    "access-references": "no",
}
# libmpv 0.41 may keep an HDR film's peak when its curve is renamed. Clipping then changes nothing.
_UNTOUCHED = {
    "target-trc": "srgb",
    "target-prim": "bt.709",
    "tone-mapping": "clip",
    "hdr-compute-peak": "no",
}
# Transparency over black, and bars with no alpha: since libmpv 0.38, and before it.
_BACKGROUND = {"background": "none", "background-color": "#00000000"}
_OLD_BACKGROUND = {"alpha": "blend", "background": "#00000000"}
_COLOUR_OPTIONS = ("tone-mapping", "target-", "gamut-", "hdr-", "icc-", "blend-subtitles")
_QUIET_PARTS = ("ao", "ffmpeg")  # sound devices that are tried in turn, and each damaged packet
_GL_RGBA16F = 0x881A
_MESSAGE_MS = 2000
_COUNTERS = ("frame-drop-count", "decoder-frame-drop-count")


class Film:
    """Once the renderer is open, no call waits for libmpv, which may itself be waiting for it."""

    def __init__(
        self,
        programme: Programme,
        window: Window,
        optics: Optics,
        options: Mapping[str, object],
        *,
        loop: bool,
    ) -> None:
        self.finished = False
        self.starts = 0  # how often playing has begun: at each new file and after each seek
        self.subtitled = False  # a track is chosen, and what was last drawn has its cover in alpha
        self._hooking = self._hooked = self._has_track = False
        self.watched = True  # it is playing, so the desktop should stay awake
        self._programme, self._window, self._loop = programme, window, loop
        self._index = 0
        self._drops = dict.fromkeys(_COUNTERS, 0)
        self._ends: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._complaint = ""
        self._warn = warn_once("libmpv")
        self._closing = False
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="picodim-")))
            self._mpv = mpv.MPV(
                vo="libmpv",
                idle=True,
                load_scripts=False,
                log_handler=self._note_log,
                loglevel="error",
            )
            stack.callback(self._mpv.terminate)
            self._configure(optics, options)
            self._observe()
            self._open_renderer()
            stack.callback(self._renderer.free)
            self._open = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing = True  # libmpv complains of its renderer's going
        self._open.close()

    @property
    def dropped(self) -> int:
        return sum(self._drops.values())

    def start(self) -> None:
        # This keeps a picture up while the next one loads.
        self._mpv.command_async("set", "force-window", "yes")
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

    def draw(self, gpu: Gpu, size: Size) -> None:
        target, (width, height) = gpu.source(size), size
        frame_buffer = {"fbo": target.glo, "w": width, "h": height, "internal_format": _GL_RGBA16F}
        self.subtitled = self._hooked and self._has_track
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
        path = item(self._folder, self._window.screen_size)
        self._mpv.command_async("loadfile", str(path))

    def _configure(self, optics: Optics, users_own: Mapping[str, object]) -> None:
        programme = self._programme
        ours = _OPTIONS | programme.options | ({} if programme.encoding.ordinary else _UNTOUCHED)
        ours |= _OLD_BACKGROUND if "alpha" in self._mpv.options else _BACKGROUND
        if self._loop and programme.moving:
            ours["loop-file"] = "inf"
        for name, text in ours.items():
            if not self._set(name, text):
                self._warn(
                    f"{self._mpv.mpv_version} lacks {name}={text}, so the picture may be off"
                )
        for name, value in users_own.items():
            if not self._set(name, value):
                raise PicodimError(f"--mpv {name}={value}: libmpv has no such option or value")
            if name.startswith(_COLOUR_OPTIONS) and not programme.encoding.ordinary:
                self._warn(f"--mpv {name} cannot work as in mpv: picodim does this film's colours")
        # These are added to the user's own, which would otherwise replace them.
        hook = self._folder / "grade.glsl"
        hook.write_text(shaders.mpv_hook(programme.encoding, optics))
        self._add_hook = ("change-list", "glsl-shaders", "append", str(hook))
        # Any hook costs libmpv several passes, so plain SDR has none until it has subtitles.
        if "sub-files" in users_own or not programme.encoding.ordinary:
            self._mpv.command(*self._add_hook)
            self._hooking = self._hooked = True
        for step in programme.filters:
            self._mpv.command("change-list", "vf", "append", step)

    def _set(self, name: str, value: object) -> bool:
        try:
            self._mpv[name] = value
        except (AttributeError, TypeError, ValueError, RuntimeError):
            return False
        return True

    def _observe(self) -> None:
        self._mpv.register_event_callback(self._note_event)
        for name in _COUNTERS:
            self._mpv.observe_property(name, self._note_drops)
        self._mpv.observe_property("sid", self._note_track)
        self._mpv.observe_property("pause", lambda _, paused: setattr(self, "watched", not paused))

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

    def _note_track(self, name: str, track: object) -> None:
        self._has_track = bool(track) and track != "auto"
        if self._has_track and not self._hooking:
            self._hooking = True
            self._mpv.command_async(*self._add_hook, callback=self._note_hook)
        self._window.damaged = True

    def _note_hook(self, error: Exception | None, result: object) -> None:
        self._hooked, self._window.damaged = error is None, True

    def _note_drops(self, name: str, count: int | None) -> None:
        self._drops[name] = max(self._drops[name], count or 0)

    def _note_log(self, level: str, part: str, text: str) -> None:
        self._complaint = text.strip()
        if not (self._closing or part.startswith(_QUIET_PARTS)):
            self._warn(self._complaint)
