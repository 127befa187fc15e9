"""Measures what a wall costs the PC, and how far apart its boards get one picture's frames.

The link is the real one, on loopback sockets. Behind them another process stands in for the
boards: it repeats what a virtual board answered, and notes when each frame arrives.
"""

import multiprocessing
import select
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from picodim.api.board import Board, connect
from picodim.bench.solver import growth
from picodim.board import load_board
from picodim.link.frames import ROOT_DUTIES
from picodim.link.replies import Reply
from picodim.link.wall.layout import Wall
from picodim.optics import Solver
from picodim.quality.pictures import STANDARD, load_levels
from picodim.sim.virtual import open_board
from picodim.sources.zones import Pixels

WALLS = (Wall(1, 1), Wall(2, 1), Wall(2, 2))

_RATE_HZ = 60
_ZONE_PIXELS = 16
_PAN_PIXELS = 2
_ASKED = ("status", "help status", "get", "get dither", "optics", "wiring", "gains", "faults")
_FRAME_BYTES = 8  # around the payload


class WallTimes(NamedTuple):
    wall: Wall
    zones: int
    stream_s: float  # of CPU for a picture, on every thread, from its pixels to the ports
    solved_s: float
    skews_s: list[float]  # for each picture, from its first frame's arrival to its last's


def measure_walls(name: str = "fald1152", pictures: int = 300) -> list[WallTimes]:
    with open_board(load_board(name)) as virtual:
        replies = {line: Reply(virtual.command(line)).encode() for line in _ASKED}
    spawning = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawning) as pool, threadpool_limits(1):
        return [_measure(wall, replies, pictures, pool) for wall in WALLS]


def wall_table(results: list[WallTimes]) -> Iterator[str]:
    def row(name: str, cells: list[str]) -> str:
        return f"{name:34}" + "".join(f"{cell:>12}" for cell in cells)

    zones = [one.zones for one in results]
    yield row("Wall", [*(str(one.wall) for one in results), "grows as"])
    yield row("zones", list(map(str, zones)))
    for name, times_s in (
        ("stream, ms of CPU a picture", [one.stream_s for one in results]),
        ("solved, ms of CPU a picture", [one.solved_s for one in results]),
    ):
        power = growth(times_s, zones[-1] / zones[0])
        yield row(name, [*(f"{1000 * one:.2f}" for one in times_s), f"zones^{power:.2f}"])
    for name, percent in (("median", 50), ("99th percentile", 99), ("worst", 100)):
        skews = [f"{1000 * np.percentile(one.skews_s, percent):.2f}" for one in results]
        yield row(f"skew in ms, {name}", skews)


def _measure(
    wall: Wall, replies: dict[str, bytes], pictures: int, pool: ProcessPoolExecutor
) -> WallTimes:
    with ExitStack() as stack:
        doors = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(wall.boards)
        ]
        listening = pool.submit(_stand_in, doors, replies)
        ports = [f"socket://127.0.0.1:{door.getsockname()[1]}" for door in doors]
        board = stack.enter_context(connect(ports, wall=wall))
        described, (rows, columns) = board.describe(), board.grid
        solver = Solver(described.optics, described.drive)
        photos = load_levels(STANDARD, (rows * _ZONE_PIXELS, columns * _ZONE_PIXELS))

        def solve(levels: Pixels) -> None:
            board.offer_frame(ROOT_DUTIES, solver.follow(levels).frame.tobytes())

        stream_s, solved_s = (_send(board, show, photos, pictures) for show in (board.offer, solve))
    arrivals = np.array([times[: 2 * pictures] for times in listening.result()])
    return WallTimes(wall, rows * columns, stream_s, solved_s, np.ptp(arrivals, axis=0).tolist())


def _send(board: Board, show: Callable[[Pixels], None], photos: list[Pixels], count: int) -> float:
    """Pans across each photograph in turn. Gives a picture's CPU time, less the pan's."""
    start, started_s = time.perf_counter(), time.process_time()
    for n in range(count):
        panning_s = time.thread_time()
        levels = np.roll(photos[n * len(photos) // count], n * _PAN_PIXELS, axis=1)
        started_s += time.thread_time() - panning_s
        time.sleep(max(start + n / _RATE_HZ - time.perf_counter(), 0))
        while not board.link.ready():
            board.link.sleep(0.001)
        show(levels)
    return (time.process_time() - started_s) / count


def _stand_in(doors: list[socket.socket], replies: dict[str, bytes]) -> list[list[float]]:
    """Until every port has closed. Gives, for each board, when its frames arrived."""
    hosts: dict[socket.socket, tuple[bytearray, list[float]]] = {}
    arrivals: list[list[float]] = []
    while doors or hosts:
        ready = select.select([*doors, *hosts], [], [])[0]
        now = time.perf_counter()
        for one in ready:
            if one in doors:
                doors.remove(one)
                arrivals.append([])
                hosts[one.accept()[0]] = bytearray(), arrivals[-1]
            elif data := one.recv(1 << 16):
                unread, times = hosts[one]
                unread += data
                for message in _messages(unread):
                    if message.isascii():
                        one.sendall(replies[message.decode().strip()])
                    else:
                        times.append(now)
            else:
                del hosts[one]
    return arrivals


def _messages(unread: bytearray) -> Iterator[bytearray]:
    """Takes the whole frames and lines from it."""
    while unread:
        frame_size = _FRAME_BYTES + int.from_bytes(unread[4:6], "little")
        size = unread.find(b"\n") + 1 if unread[:1].isascii() else frame_size
        if not 0 < size <= len(unread):
            return
        yield unread[:size]
        del unread[:size]
