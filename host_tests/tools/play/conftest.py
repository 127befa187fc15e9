"""An X server, `picodim sim` and `picodim play`, each as a program of its own."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from ctypes.util import find_library

import mss
import numpy as np
import pytest
from PIL import Image

import viewer
from picodim import paths
from picodim.board import load_board
from picodim.quality.pictures import photograph
from simulator import Simulator

WIDTH, HEIGHT = 384, 256
PATIENCE_S = 60

# `picodim sim`, with a light meter: the chip models' duties are copied to a file as it runs.
METERED_SIM = """
import itertools, sys
import numpy as np
from picodim.cli import main
from picodim.sim.serve.server import Server

meter, steps, step = np.memmap(sys.argv[1], float), itertools.count(), Server.step

def metered_step(server):
    step(server)
    if next(steps) % 4 == 0:
        meter[:] = server.wall.zone_duties()

Server.step = metered_step
sys.exit(main(["sim", *sys.argv[2:]]))
"""


class Desk:
    size = (HEIGHT, WIDTH)

    def __init__(self, stack, folder, screens=1):
        self._stack, self.folder = stack, folder
        self.port = str(folder / "port")
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if name not in ("WAYLAND_DISPLAY", "XDG_SESSION_TYPE")
        }
        screen = ("-screen", "0", f"{screens * WIDTH}x{HEIGHT}x24")
        server = self.run("Xvfb", "-displayfd", "1", "-noreset", *screen, stderr=subprocess.DEVNULL)
        self.display = self.environment["DISPLAY"] = f":{int(server.stdout.readline())}"
        self._camera = stack.enter_context(mss.MSS(display=self.display))

    def run(self, *words, stderr=subprocess.STDOUT):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": stderr}
        process = subprocess.Popen(list(map(str, words)), env=self.environment, text=True, **pipes)
        self._stack.enter_context(process)
        self._stack.callback(self._end, process)
        return process

    def _end(self, process):
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()

    def start_board(self, board="fald384", *flags, grid=None):
        panel = load_board(board)["panel"]
        self.grid = grid or (panel["rows"], panel["columns"])
        self._meter = np.memmap(self.folder / "meter", float, "w+", shape=self.grid)
        words = (self.folder / "meter", board, "--link", self.port, *flags)
        self.sim = Simulator(self.run(sys.executable, "-c", METERED_SIM, *words))

    def play(self, *words, before="pass"):
        """`before` is Python to run in the player first."""
        port = () if "--simulate" in words else ("--port", self.port)
        program = f"{before}\nimport sys\nfrom picodim.cli import main\nsys.exit(main())"
        command = (sys.executable, "-c", program, "play", "--mpv", "ao=null")
        self.player = self.run(*command, *words, *port)

    def pipe(self, data, *, end=False):
        self.player.stdin.buffer.write(data)
        self.player.stdin.flush()
        if end:
            self.player.stdin.close()
            self.player.stdin = None

    def finish(self):
        """The player's output, once it has ended well."""
        output = self.player.communicate(timeout=PATIENCE_S)[0]
        assert self.player.returncode == 0, output
        return output

    def ask(self, command):
        """Gives what the simulator has printed up to the end of the reply."""
        self.sim.type(f"console {command}", "zones")
        return self.sim.read_until("power ")

    def press(self, *keys):
        assert self.run("xdotool", "key", *keys).wait() == 0

    def screenshot(self):
        return np.asarray(self._camera.grab((0, 0, WIDTH, HEIGHT)))[..., 2::-1]

    def duties(self):
        return np.array(self._meter)

    def look(self):
        """A screenshot, and the duties that held while it was taken."""
        while True:
            before, pixels = self.duties(), self.screenshot()
            if np.array_equal(before, self.duties()):
                return pixels, before

    def fidelity_db(self, source):
        pixels, duties = self.look()
        return viewer.psnr_db(viewer.seen(pixels, viewer.light(duties, self.size)), source)

    def is_solved(self, source):
        return self.duties().mean() < 0.9 and self.fidelity_db(source) >= 50

    def is_plain(self, source):
        return np.abs(self.screenshot().astype(int) - source).max() <= 1

    def is_uniform(self):
        return self.duties().min() > 0.97

    def wait_for(self, condition, *arguments):
        """Gives the time that it took."""
        start = time.monotonic()
        while not condition(*arguments):
            if time.monotonic() > start + PATIENCE_S or self.player.poll() == 1:
                Image.fromarray(self.screenshot()).save(self.folder / "screen.png")
                self.player.kill()
                pytest.fail(f"gave up; see {self.folder}. {self.player.communicate()[0]}")
            time.sleep(0.05)
        return time.monotonic() - start


@pytest.fixture
def desk(tmp_path, request):
    if not all(map(shutil.which, ("Xvfb", "xdotool", "openbox"))):
        pytest.skip("Xvfb, xdotool or openbox is not installed")
    if not find_library("mpv"):
        pytest.skip("libmpv is not installed")
    with ExitStack() as stack:
        yield Desk(stack, tmp_path, getattr(request, "param", 1))


@pytest.fixture
def board96(tmp_path):
    """A board that is quick to simulate."""
    text = (paths.BOARDS / "fald384.toml").read_text()
    for old, new in [
        ("columns = 24", "columns = 12"),
        ("rows = 16", "rows = 8"),
        ("t = 24", "t = 6"),
    ]:
        text = text.replace(old, new)
    (tmp_path / "small.toml").write_text(text)
    return tmp_path / "small.toml"


@pytest.fixture
def photo(tmp_path):
    """A picture of the screen's size, as a path and as pixels."""
    image = Image.fromarray(photograph("rocket.jpg")).resize((WIDTH, HEIGHT))
    image.save(tmp_path / "photo.png")
    return tmp_path / "photo.png", np.asarray(image)
