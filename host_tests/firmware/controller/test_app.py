"""[app]: the user's own code beside the controller, and the examples."""

import ast
import textwrap

import numpy as np
import pytest

import picodim.app
from fault_checks import events, figures
from link_checks import Stream, comes_to, deliver, flat
from picodim import paths
from picodim.board import load_board
from picodim.errors import PicodimError
from picodim.image.files import board_files

EXAMPLES = paths.BOARDS.parent / "examples"
HALF = "panel.show(b'\\x80' * 16)"
HALF_DUTY = (128 / 255) ** 2


@pytest.fixture
def with_app(tmp_path):
    """A fald16 whose `main` has the given body. `others` are further files."""

    def make(body, *, top="", more="", others=None, name="app.py"):
        source = f"import asyncio, time\n{top}\nasync def main(panel):\n"
        files = {name: source + textwrap.indent(textwrap.dedent(body), "    "), **(others or {})}
        for each, text in files.items():
            (tmp_path / each).write_text(text)
        text = (paths.BOARDS / "fald16.toml").read_text()
        (tmp_path / "mine.toml").write_text(f"{text}\n[app]\nfiles = {list(files)}\n{more}")
        return load_board(tmp_path / "mine.toml")

    return make


def hear(board, opening, timeout_s=3):
    """The first event that begins so."""

    def found():
        board.take_lines()
        return [event for event in board.events if event.startswith(opening)]

    assert board.run_until(found, timeout_s), board.events
    return found()[0]


def test_the_panels_calls_with_a_module_and_a_file_of_the_users(start, backend, with_app):
    body = """
        panel.set(brightness=50, dither=True, halo=10, preset="compensated")
        panel.show([tools.LEVEL] * (panel.columns * panel.rows))
        print(panel.get("halo"), panel.get()["dither"], panel.faults(), open("text.txt").read())
        print(panel.command("get knee"))
        for line in ("set knee 0", "restart"):
            try:
                panel.command(line)
            except ValueError as error:
                print(error)
    """
    others = {"tools.py": "LEVEL = 255", "text.txt": "hello"}
    board = start(with_app(body, top="import tools", others=others, name="main.py"), backend)
    hear(board, "app: an app")
    assert [event for event in board.events if event.startswith("app")] == [
        "app: 10 on [] hello",
        "app: ['knee=100']",
        "app: knee must be a number from 1 to 100 %",
        "app: an app cannot run 'restart'",
    ]
    assert comes_to(board, ((50 + 16) / 116) ** 3)  # CIE 1976
    assert figures(board, "status").items() >= {"source": "app", "app": "running"}.items()


@pytest.mark.parametrize(("timeout_ms", "back_s"), [(300, 0.3), (0, 2)])
def test_ports_and_patterns_win_while_they_last_and_a_still_picture_stays(
    start, with_app, timeout_ms, back_s
):
    board = start(with_app(HALF, more=f"[dimming]\ntimeout_ms = {timeout_ms}"))
    board.run(0.5)
    assert comes_to(board, HALF_DUTY, 0)
    deliver(board, flat(board, 0.7))
    board.run(back_s - 0.1)
    assert comes_to(board, 0.7, 0)
    assert comes_to(board, HALF_DUTY, 0.2)
    board.command("fill 10")
    board.run(0.1)
    assert comes_to(board, 0.1, 0)
    board.command("pattern off")
    assert comes_to(board, HALF_DUTY)


def test_a_stream_is_never_broken_into_by_a_busy_app(start, with_app):
    board = start(with_app("while True:\n    panel.show(bytes(16))\n    await asyncio.sleep_ms(0)"))
    board.command("preset off")
    Stream(board, 30)
    board.run(0.5)
    peaks = []
    board.circuit.on_frame.append(lambda: peaks.append(max(board.circuit.zone_duties())))
    board.run(0.3)
    assert min(peaks) > 0.5


def test_commands_from_the_app_and_from_a_port_take_turns(start, with_app):
    body = "while True:\n    panel.set(halo=10)\n    await asyncio.sleep_ms(0)"
    board = start(with_app(body))
    for line in ("current 80", "selftest", "set knee 50") * 2:
        assert board.command(line, timeout_s=30)[-1] == "ok"
    assert figures(board, "get").items() >= {"halo": "10", "knee": "50"}.items()
    assert figures(board, "status")["app"] == "running"


def test_an_app_that_prints_without_end_leaves_the_console_and_the_faults_their_say(
    start, with_app
):
    board = start(with_app("while True:\n    print('x' * 50)\n    await asyncio.sleep_ms(0)"))
    board.run(0.2)
    assert board.command("get knee", timeout_s=0.5) == ["knee=35", "ok"]
    board.circuit.inject(0, "open", 2)
    hear(board, "fault", 0.3)
    assert "dropped lines" in [event for event in board.events if event.startswith("app")][-1]


def test_the_power_limit_gains_and_fault_masks_apply(start, with_app):
    body = """
        panel.show(b"\\xff" * 16)
        while not panel.faults():
            await asyncio.sleep_ms(20)
        print(panel.faults()[0])
    """
    spec = with_app(body, more="[dimming]\npower_limit = 50")
    spec["panel"]["gains"] = [0.5] + [1] * 15
    board = start(spec)
    board.circuit.inject(0, "open", 3)
    assert "channel=3" in hear(board, "app: ")
    board.run(0.05)
    duties = board.circuit.zone_duties()
    assert duties[3] == 0 and duties[0] == pytest.approx(duties[1] / 2, abs=0.002)
    assert 0.45 < np.mean(duties) <= 0.5


def test_an_app_that_raises_is_stopped_with_its_traceback_and_the_rest_carries_on(
    start, backend, with_app
):
    top = "async def worker():\n    await asyncio.sleep_ms(100)\n    [][1]"
    body = f"""
        asyncio.create_task(worker())
        {HALF}
        await asyncio.sleep_ms(200)
        panel.show(bytes(16))
    """
    board = start(with_app(body, top=top), backend)
    assert hear(board, "app stopped") == "app stopped: IndexError: list index out of range"
    assert hear(board, "  File") == '  File "app.py", line 4, in worker'
    board.run(0.2)
    assert comes_to(board, HALF_DUTY, 0) and board.resets == 0
    assert figures(board, "status")["app"] == "stopped: IndexError: list index out of range"


@pytest.mark.parametrize(
    ("top", "body", "reason"),
    [
        ("import nothing", "pass", "ImportError"),
        ("", "panel.show(bytes(3))", "ValueError: show() takes a byte for each of 16 zones, not 3"),
        ("", "raise SystemExit", "SystemExit"),
        ("", "time.sleep_ms(400)", "it ran for 40"),
        ("", "while True: panel.command('current 100')", "SystemExit: it ran commands for seconds"),
    ],
)
def test_other_ways_to_fail(start, with_app, top, body, reason):
    board = start(with_app(body, top=top))
    assert hear(board, "app stopped", 5).startswith(f"app stopped: {reason}")
    assert comes_to(board, 1, 1) and board.resets == 0


@pytest.mark.parametrize(
    ("top", "body", "on"),
    [
        ("", "while True: pass", "rp2040"),
        ("", "while True: pass", "stub"),
        ("while True: pass", "pass", "stub"),
        ("import machine", "machine.reset()", "stub"),
    ],
)
def test_after_an_app_blocks_or_resets_it_the_board_comes_back_without_it(
    start, with_app, top, body, on
):
    board = start(with_app(body, top=top), on, boot=False)
    assert "blocked the controller" in hear(board, "app left out", 5)
    assert comes_to(board, 1, 1)
    status = figures(board, "status")
    assert (board.resets, status["reset"], status["app"][:8]) == (1, "app", "left out")
    if on == "stub":
        board.command("restart")
        assert board.run_until(lambda: board.resets == 3, 5)


def test_an_app_that_blocks_again_and_again_delays_a_fault_only_so_long(start, with_app):
    body = "while True:\n    time.sleep_ms(240)\n    await asyncio.sleep_ms(0)"
    board = start(with_app(body))
    for channel in range(5):  # each meets another moment of the app's cycle
        board.run(0.11 * channel)
        board.events.clear()
        board.circuit.inject(0, "open", channel)
        hear(board, "fault", 0.5)
    assert (board.resets, figures(board, "status")["app"]) == (0, "running")


@pytest.mark.parametrize("on_full", ["raise", "pass"])
def test_an_app_that_eats_the_heap_is_stopped_and_faults_are_still_answered(
    start, with_app, on_full
):
    body = f"""
        global hog
        size = 4096
        while True:
            try:
                hog = hog, bytes(size)
            except MemoryError:
                size //= 4
                {on_full}
            await asyncio.sleep_ms(0)
    """
    board = start(with_app(body, top="hog = None"), "rp2040")
    board.run(1.5)
    board.circuit.inject(0, "open", 2)
    hear(board, "fault", 1)
    assert "memory" in hear(board, "app stopped").lower()
    assert (board.command("brightness 40"), board.resets) == (["ok"], 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"body": "x = 1\ny = = 2"}, r"\[app\]: app.py, line 5: SyntaxError"),
        ({"body": "pass", "others": {"b.py": "\n\nif"}}, r"b.py, line 3: SyntaxError"),
        ({"body": "pass", "top": "def main(panel): pass"}, "needs `async def main"),
        ({"body": "pass", "name": "time.py"}, "the board has a module time already"),
        ({"body": "pass", "others": {"settings.json": ""}}, "picodim keeps a file of that name"),
    ],
)
def test_an_app_that_could_not_run_is_refused_at_build_time(with_app, options, message):
    with pytest.raises(PicodimError, match=message):
        board_files(with_app(**options))


def test_a_missing_file_is_refused(with_app, tmp_path):
    with_app("pass")
    (tmp_path / "app.py").unlink()
    with pytest.raises(PicodimError, match=r"\[app\]: app.py: cannot read .*No such file"):
        load_board(tmp_path / "mine.toml")


def test_the_type_for_editors_has_the_panels_calls():
    def calls(path):
        with open(path) as file:
            functions = [n for n in ast.walk(ast.parse(file.read())) if type(n) is ast.FunctionDef]
        public = [each for each in functions if each.name[0] != "_" and each.name != "reclaim"]
        return {each.name: [argument.arg for argument in each.args.args] for each in public}

    assert calls(picodim.app.__file__) == calls(paths.FIRMWARE / "controller/app/panel.py")


def test_the_scroller_moves_its_text_a_column_at_a_time(start, backend):
    board = start(load_board(EXAMPLES / "scroller.toml"), backend)
    pictures = []
    for _ in range(60):
        board.run(0.01)
        picture = np.reshape(board.circuit.zone_duties(), (8, 28)) > 0.1
        if not pictures or (picture != pictures[-1]).any():
            pictures.append(picture)
    assert pictures[-1].sum() > 12
    steps = [(new[:, :-1] == old[:, 1:]).all() for old in pictures for new in pictures]
    assert sum(steps) >= 6


def test_the_knob_and_the_button(start, backend):
    board = start(load_board(EXAMPLES / "knob.toml"), backend, boot=False)
    board.drive(22, True)
    board.set_analog(26, 1.65)
    half = ((50 + 16) / 116) ** 3
    assert comes_to(board, half, 3)
    for duty in (0, half):
        for level in (False, True):
            board.drive(22, level)
            board.run(0.06)
        assert comes_to(board, duty)
    assert [event for event in events(board) if event.startswith("app")] == []


def test_the_light_sensor(start):
    board = start(load_board(EXAMPLES / "light_sensor.toml"))
    board.run(0.2)
    assert figures(board, "status")["brightness"] == "20"
    board.set_analog(26, 3.3)
    board.run(0.5)
    assert 40 < int(figures(board, "status")["brightness"]) < 65
    board.run(5)
    assert int(figures(board, "status")["brightness"]) >= 99
