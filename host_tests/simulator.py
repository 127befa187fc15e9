"""Runs `picodim sim` as a program of its own, as a user would in another terminal."""

import subprocess
import sys
import threading
from contextlib import contextmanager

PATIENCE_S = 300


class Simulator:
    def __init__(self, process):
        self.process = process
        self.uart = self.read_until("uart: ")[-1].removeprefix("uart: ")
        self.usb = self.read_until("usb: ")[-1].removeprefix("usb: ")

    def read_until(self, start):
        """The lines printed, up to one that begins with `start`."""
        lines = []
        for line in self.process.stdout:
            lines.append(line.rstrip())
            if line.startswith(start):
                return lines
        raise AssertionError(f"the simulator ended without printing {start!r}: {lines}")

    def type(self, *lines):
        print(*lines, sep="\n", file=self.process.stdin, flush=True)

    def zones(self):
        """Each zone's duty in percent, row by row."""
        self.type("zones")
        rows = [line.split() for line in self.read_until("power ") if line.startswith(" ")]
        return [[int(duty) for duty in row] for row in rows]


@contextmanager
def simulator(*words):
    command = [sys.executable, "-m", "picodim", "sim", *map(str, words)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as process:
        limit = threading.Timer(PATIENCE_S, process.kill)
        limit.start()
        try:
            yield Simulator(process)
        finally:
            process.terminate()
            process.wait()
            limit.cancel()
