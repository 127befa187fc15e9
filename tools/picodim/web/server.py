"""Serves the page on a thread of its own: files, a WebSocket of news, and a few actions."""

import asyncio
import errno
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from aiohttp import web
from aiohttp.typedefs import Handler

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.link.port import LinkError
from picodim.link.replies import CommandError, Event
from picodim.web.actions import Actions
from picodim.web.bench import Bench
from picodim.web.guard import LOOPBACK, add_headers, own_site_only
from picodim.web.monitor import Monitor, Topic

MOST_UPLOAD_BYTES = 32_000_000
_MOST_ORDER_BYTES = 1024
_MOST_EVENTS = 200
_TICK_S = 0.05
_LATE_S = 6  # an order was held up if it was sent with a `clock` this old
_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def listen(ports: tuple[int, ...]) -> socket.socket:
    """On the first of `ports` that is free."""
    for port in ports:
        try:
            return socket.create_server((LOOPBACK, port))
        except OSError as error:
            cause = "in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
    raise PicodimError(f"port {port}: {cause}; choose another with --web-port")


class Server:
    def __init__(self, board: Board, listener: socket.socket, bench: Bench | None) -> None:
        self.url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        self._board, self._listener = board, listener
        self._actions = Actions(board, bench)
        self._monitor = Monitor(board, bench)
        # Each page is sent what differs from what it has, so a slow one builds no backlog.
        self._news: dict[str, Any] = {"events": []}
        self._events: deque[dict[str, Any]] = deque(maxlen=_MOST_EVENTS)
        self._pages: set[web.WebSocketResponse] = set()
        self._workers = ThreadPoolExecutor(4)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def __enter__(self) -> Self:
        self._board.link.listeners.append(self._hear)
        self._thread.start()
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._board.link.listeners.remove(self._hear)
        self._closing.set()
        self._thread.join()
        self._workers.shutdown(wait=False, cancel_futures=True)

    def _hear(self, event: Event) -> None:
        if event.kind == "testing":
            self._news["testing"] = event.fields.get("channel")
            return
        self._events.append({"time": time.time(), "text": event.text})
        self._news["events"] = list(self._events)
        self._monitor.refresh()

    def _publish(self, topic: Topic) -> None:
        self._news[topic[0]] = topic[1]

    def _watch(self) -> None:
        link = self._board.link
        starts = link.connections
        while not self._closing.wait(_TICK_S):
            if starts != link.connections:
                starts = link.connections
                self._actions.note_restart()
            if self._pages:
                self._monitor.read(self._publish)

    async def _serve(self) -> None:
        app = web.Application(
            middlewares=[own_site_only, _in_time_only], client_max_size=_MOST_ORDER_BYTES
        )
        app.on_response_prepare.append(add_headers)
        app.router.add_get("/live", self._live)
        app.router.add_post("/picture", self._picture)
        app.router.add_post("/{action:command|release|light|fault}", self._order)
        app.router.add_get("/{view:source|panel}.jpg", self._view)
        for path in _STATIC.iterdir():
            app.router.add_get(f"/{path.name}".removesuffix("index.html"), partial(_file, path))
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
        await runner.setup()
        await web.SockSite(runner, self._listener).start()
        while not self._closing.is_set():
            await asyncio.sleep(_TICK_S)
        await runner.cleanup()

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(heartbeat=20, max_msg_size=_MOST_ORDER_BYTES, timeout=0.2)
        await page.prepare(request)
        self._monitor.refresh()
        self._pages.add(page)
        feeding = asyncio.create_task(self._feed(page))
        try:
            async for _ in page:
                pass
        finally:
            feeding.cancel()
            self._pages.discard(page)
        return page

    async def _feed(self, page: web.WebSocketResponse) -> None:
        sent: dict[str, Any] = {}
        with suppress(ConnectionError):
            while not self._closing.is_set():
                self._publish(self._monitor.link())
                photo = self._actions.photo
                # The clock changes each second, which also tells the page that we are alive.
                news = self._news | {"photo": photo and photo.news, "clock": int(time.time())}
                if changes := {key: new for key, new in news.items() if sent.get(key) != new}:
                    await page.send_json(changes)
                sent = news
                await asyncio.sleep(_TICK_S)
            await page.close()

    async def _order(self, request: web.Request) -> web.Response:
        """A form on another site cannot send JSON's type, even from a browser that omits Origin."""
        order = None
        with suppress(ValueError, LookupError):
            order = await request.json() if request.content_type == "application/json" else None
        if not isinstance(order, dict):
            return _refusal(400, "expected a JSON object, sent as application/json")
        return await self._act(partial(getattr(self._actions, request.match_info["action"]), order))

    async def _view(self, request: web.Request) -> web.Response:
        if not (photo := self._actions.photo):
            return _refusal(404, "no picture is showing")
        draw: Callable[[], bytes] = photo.source_jpeg
        if request.match_info["view"] == "panel":
            draw = partial(photo.panel_jpeg, self._news.get("duties", []))
        try:
            jpeg = await asyncio.get_running_loop().run_in_executor(self._workers, draw)
        except (PicodimError, ValueError) as error:  # the board is away, or has become another
            return _refusal(503, str(error))
        return web.Response(body=jpeg, content_type="image/jpeg")

    async def _picture(self, request: web.Request) -> web.Response:
        try:
            if (request.content_length or 0) <= MOST_UPLOAD_BYTES:
                picture = await request.clone(client_max_size=MOST_UPLOAD_BYTES).read()
                return await self._act(partial(self._actions.show, picture))
        except web.HTTPRequestEntityTooLarge:
            pass
        return _refusal(413, f"the file is larger than {MOST_UPLOAD_BYTES // 10**6} MB")

    async def _act(self, action: Callable[[], list[str]]) -> web.Response:
        monitor = self._monitor
        monitor.begun += 1
        try:
            lines = await asyncio.get_running_loop().run_in_executor(self._workers, action)
        except CommandError as error:
            return _refusal(422, error.message, error.lines)
        except PicodimError as error:
            return _refusal(503 if isinstance(error, LinkError) else 400, str(error))
        finally:
            self._news["testing"] = None
            monitor.finished += 1
            monitor.refresh()
        return web.json_response({"lines": lines, "finished": monitor.finished})


@web.middleware
async def _in_time_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """What was sent while we were suspended must not run when we wake."""
    clock = request.headers.get("Picodim-Clock", "")
    if clock.isdecimal() and int(clock) < time.time() - _LATE_S:
        return _refusal(408, "that came too late, and was not done")
    return await handler(request)


async def _file(path: Path, request: web.Request) -> web.Response:
    return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")


def _refusal(status: int, cause: str, lines: list[str] | None = None) -> web.Response:
    return web.json_response({"error": cause, "lines": lines or []}, status=status)
