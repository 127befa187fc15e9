"""A scripted board on a pty. It shares no code with the firmware or with the sender."""

import binascii
import os
import select
import threading
import time
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

import pytest

from picodim.cli import main
from picodim.link.base import settled
from statuses import PROTOCOL_0, lines_of
from waiting import wait_for

termios = pytest.importorskip("termios")
tty = pytest.importorskip("tty")


class Received(NamedTuple):
    kind: int
    payload: bytes


class FakeBoard:
    def __init__(self, path):
        self.path = path
        self.port = str(path)
        self.values = dict(PROTOCOL_0)  # the oldest firmware, which the tools must still drive
        self.frames, self.commands = [], []
        self.echo, self.reading, self.answering = True, True, True
        self.only_baud, self.delay_s = None, 0
        self.typed, self.unanswered = b"", set()
        self.plug()

    def plug(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.path.symlink_to(os.ttyname(self._slave))
        self.plugged = True
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def unplug(self):
        self.plugged = False
        self._thread.join()
        self.path.unlink()
        os.close(self._master)
        os.close(self._slave)

    def say(self, *lines):
        os.write(self._master, "".join(f"{line}\r\n" for line in lines).encode())

    def wait_for_frames(self, count):
        wait_for(lambda: len(self.frames) >= count)

    def _serve(self):
        while self.plugged:
            if not select.select([self._master] * self.reading, [], [], 0.005)[0]:
                continue
            data = os.read(self._master, 65536)
            if self.only_baud in (None, termios.tcgetattr(self._slave)[5]):
                self.typed += data
            while self._take_frame() if self.typed[:1] == b"\xa5" else self._take_line():
                pass

    def _take_frame(self):
        end = 8 + int.from_bytes(self.typed[4:6], "little")
        if len(self.typed) < end:
            return False
        frame, self.typed = self.typed[:end], self.typed[end:]
        good = binascii.crc_hqx(frame[2:-2], 0xFFFF) == int.from_bytes(frame[-2:], "little")
        self.frames.append(Received(frame[2] if good else None, frame[6:-2]))
        return True

    def _take_line(self):
        if b"\n" not in self.typed:
            return False
        raw, self.typed = self.typed.split(b"\n", 1)
        line = raw.decode("latin-1")
        self.commands.append(line)
        time.sleep(self.delay_s)
        if self.answering and line not in self.unanswered:
            self.say(*[line] * self.echo, *self._reply(line))
        return True

    def _reply(self, line):
        if line == "status":
            return [*lines_of(self.values), "ok"]
        if line == "get":
            return ["curve=linear", "knee=35", "halo=100", "ok"]
        if line == "faults":
            return ["count=1", "! fault chip=0 open", "chip 0: a=b open", "ok"]
        if line == "brightness":
            return ["error: usage: brightness PCT (perceived brightness)"]
        return [
            "ok" if line.startswith(("brightness ", "fill ")) else f"error: no command {line!r}"
        ]


@pytest.fixture
def fakes(tmp_path):
    boards = []

    def make(count):
        boards.extend(FakeBoard(tmp_path / f"tty{n}") for n in range(count))
        return boards

    yield make
    for board in boards:
        if board.plugged:
            board.unplug()


@pytest.fixture
def fake(fakes):
    return fakes(1)[0]


@pytest.fixture
def in_background():
    """Runs a command on a thread, and gives a future of its exit status."""

    def launch(*words):
        status = Future()
        running = partial(main, list(map(str, words)))
        threading.Thread(target=settled, args=(running, status), daemon=True).start()
        return status

    return launch
