"""Crashes, hangs, safe mode and the ways out. Each bug is patched in by the board's main.py."""

import json

import pytest

from fault_checks import events, figures, peak_duty
from link_checks import comes_to, deliver, flat
from picodim import paths
from picodim.board import load_board
from picodim.image.files import board_json
from picodim.sim.virtual import wait_for_boot
from wire_formats import adalight

BUG = """
from time import ticks_us
from controller.frame.backlight import Backlight
from controller.frame.outputs import Outputs
sound, sound_fill, filled = Outputs.write, Backlight.fill, []
def fill(self, percent):
    filled.append(percent)
    sound_fill(self, percent)
def broken(self, scale):
    if {when}:
        {what}
    return sound(self, scale)
Outputs.write, Backlight.fill = broken, fill
"""
CRASH = "1 // 0"
HANG = "while True: ticks_us()"
AFTER_FILL = "filled"
BOARD_JSON = board_json(load_board("fald16"))


def with_bug(what, when=AFTER_FILL):
    bug = BUG.format(when=when, what=what)
    return {"main.py": bug.encode() + (paths.FIRMWARE / "main.py").read_bytes()}


def wait_for_event(board, opening, timeout_s=5):
    def heard():
        board.take_lines()
        return any(event.startswith(opening) for event in board.events)

    assert board.run_until(heard, timeout_s), board.events


def assert_safe_mode(board, problem, timeout_s=5):
    wait_for_event(board, f"safe mode: {problem}; the LEDs stay off", timeout_s)
    assert figures(board, "status").items() >= {"mode": "safe", "problem": problem}.items()
    assert board.command("on", "usb") == [f"error: safe mode: {problem}"]
    assert comes_to(board, 0, 0)


def test_an_exception_in_a_frame_darkens_prints_its_cause_and_restarts(start, backend):
    board = start("fald16", backend, files=with_bug(CRASH))
    board.usb_reading = False  # which must not hold up the darkness
    board.send(b"help\n", "usb")
    board.run(0.1)
    board.send(b"fill 50\n")
    wait_for_event(board, "crash: ZeroDivisionError")
    assert comes_to(board, 0, 0)
    board.run(0.05)
    assert any("in broken" in event for event in events(board))
    wait_for_event(board, "picodim started: board=fald16 reset=crash")
    assert comes_to(board, 1, 1)
    assert figures(board, "status")["reset"] == "crash"


def test_an_exception_in_a_frame_that_interrupts_a_collection_is_a_crash_too(start):
    """`stats` collects garbage, and frames carry on meanwhile."""
    files = with_bug(CRASH, "collecting")
    files["main.py"] = (
        b"from controller.startup import background\n"
        b"collecting, free_memory = False, background.free_memory\n"
        b"def noted():\n"
        b"    global collecting\n"
        b"    collecting = True\n"
        b"    free = free_memory()\n"
        b"    collecting = False\n"
        b"    return free\n"
        b"background.free_memory = noted\n"
    ) + files["main.py"]
    board = start("fald16", "rp2040", files=files)
    board.send(b"stats\n")
    wait_for_event(board, "crash: ZeroDivisionError", 0.5)
    assert comes_to(board, 0, 0)


def test_a_crash_is_reported_on_both_ports_with_no_free_heap(start):
    """The hog is hung on a class, so that it outlives the crash."""
    hog = (
        b"from controller.frame.backlight import Backlight\n"
        b"def fill(self, percent):\n"
        b"    error = RuntimeError('full')\n"
        b"    Backlight.hog = None\n"
        b"    for size in (4096, 256, 0):\n"
        b"        try:\n"
        b"            while True:\n"
        b"                Backlight.hog = Backlight.hog, bytes(size)\n"
        b"        except MemoryError:\n"
        b"            pass\n"
        b"    raise error\n"
        b"Backlight.fill = fill\n"
    )
    files = {"main.py": hog + (paths.FIRMWARE / "main.py").read_bytes()}
    board = start("fald16", "rp2040", files=files)
    board.send(b"fill 50\n")
    assert board.run_until(lambda: board.resets, 3)
    assert all(b"! crash: RuntimeError: full\r\n" in board.read(port) for port in ("uart", "usb"))


def test_a_crash_darkens_all_five_chips_before_it_is_reported(start):
    board = start("bench", files=with_bug(CRASH))
    assert comes_to(board, 1, 1)
    board.send(b"fill 50\n")
    wait_for_event(board, "crash: ZeroDivisionError")
    assert (board.resets, comes_to(board, 0, 0)) == (0, True)


def test_the_watchdog_restarts_a_hung_loop_after_a_second(start, backend):
    board = start("fald16", backend, files=with_bug(HANG))
    board.send(b"fill 50\n")
    began = board.now
    assert board.run_until(lambda: board.resets, 1.2)
    assert board.now - began > 1 and comes_to(board, 0, 0)
    wait_for_boot(board)
    assert figures(board, "status")["reset"] == "watchdog"


def test_three_crashes_in_a_row_end_in_safe_mode_and_repl_leads_out(start, backend):
    board = start("fald16", backend, boot=False, files=with_bug(CRASH, "True"))
    assert_safe_mode(board, "3 failures in a row, the last by crash")
    assert board.resets == 3
    assert board.command("repl") == ["ok"]
    prompt = b">>> " if backend == "rp2040" else b"no REPL"
    assert board.run_until(lambda: prompt in board.output["usb"], 1)


def test_safe_mode_stays_dark_and_quiet_under_frames_and_restart_tries_again(start):
    board = start(boot=False, files=with_bug(HANG, "True"))
    assert_safe_mode(board, "3 failures in a row, the last by watchdog")
    peaks = peak_duty(board)
    board.events.clear()
    deliver(board, flat(board, 1) * 2 + adalight(b"\xff" * 48))
    assert (events(board, 10), max(peaks), board.resets) == ([], 0, 3)
    assert figures(board, "status")["board"] == "fald16"
    assert board.command("restart") == ["ok"]
    assert board.run_until(lambda: board.resets == 7, 5)  # this one, and three more tries


def test_safe_mode_darkens_a_chip_that_no_reset_reaches(start):
    board = start("bench", files=with_bug(HANG))  # its BD7844AEFV has no reset pin
    for _ in range(3):
        assert comes_to(board, 1, 2)
        board.send(b"fill 50\n")
        before = board.resets
        assert board.run_until(lambda before=before: board.resets > before, 2)
    assert max(board.circuit.zone_duties()) == 1
    assert_safe_mode(board, "3 failures in a row, the last by watchdog")


@pytest.mark.parametrize("command", ["restart", "repl", "bootloader"])
def test_each_way_out_darkens_all_five_chips_before_the_reset(start, command):
    board = start("bench")
    assert comes_to(board, 1, 1)
    assert board.command(command) == ["ok"]
    assert (board.resets, comes_to(board, 0, 0)) == (0, True)
    assert board.run_until(lambda: board.resets, 0.1)


def test_half_a_minute_of_running_forgives_earlier_failures(start):
    board = start(files=with_bug(CRASH))
    for pause_s in (0, 0, 31, 0):
        board.run(pause_s)
        board.events.clear()
        board.send(b"fill 50\n")
        wait_for_event(board, "picodim started")
    board.send(b"fill 50\n")
    assert_safe_mode(board, "3 failures in a row, the last by crash")


def changed(**keys):
    return json.dumps({**json.loads(BOARD_JSON), **keys}).encode()


DAMAGED = "board.json is damaged"
BOARD_FILES = {
    "cut off": (BOARD_JSON[:200], DAMAGED),
    "empty": (b"", DAMAGED),
    "erased": (b"\xff" * 500, DAMAGED),
    "a list": (b"[1]", DAMAGED),
    "no console": (changed(console=None), DAMAGED),
    "newer": (changed(format=2), "board.json has format 2, not 1"),
    "no panel": (changed(panel={}), "3 failures in a row, the last by crash"),
}


@pytest.mark.parametrize("name", BOARD_FILES)
def test_a_damaged_board_file_ends_dark_in_safe_mode(start, name):
    content, problem = BOARD_FILES[name]
    board = start(boot=False, files={"board.json": content})
    peaks = peak_duty(board)
    assert_safe_mode(board, problem)
    assert max(peaks) == 0


@pytest.mark.parametrize("name", ["cut off", "no chips"])
def test_safe_mode_darkens_chips_whose_reset_pulls_itself_up(start, name):
    board = start("sign224")
    whole = board.flash["board.json"]
    no_chips = json.dumps({**json.loads(whole), "chips": [{}]}).encode()
    board.flash["board.json"] = whole[:200] if name == "cut off" else no_chips
    board.power_cycle()
    wait_for_event(board, "safe mode: ")
    assert board.events[-1].endswith("; the LEDs stay off")
    assert not any(board.circuit.zone_duties())


def test_safe_mode_that_cannot_reach_the_chips_says_so(start):
    board = start("sign224")
    board.flash.update(dict.fromkeys(("board.json", "board.spare"), b"?"))
    board.power_cycle()
    wait_for_event(board, f"safe mode: {DAMAGED}; the LEDs may be lit: remove their supply")
    assert all(board.circuit.zone_duties())


def test_console_pins_that_do_not_exist_give_way_to_the_default_ones(start):
    console = {"uart": 0, "tx": 77, "rx": 1, "baud": 115200}
    assert start(files={"board.json": changed(console=console)}).command("on") == ["ok"]


def test_the_repl_outlasts_the_watchdog_and_files_broken_there_give_safe_mode(start):
    board = start("fald16", "rp2040")
    assert board.command("repl", "usb") == ["ok"]
    assert comes_to(board, 0, 0)
    assert board.run_until(lambda: b">>> " in board.output["uart"], 1)
    board.run(9)  # the longest time-out is 8.4 s
    board.send(b"while 1: pass\r\r")
    board.run(0.05)
    board.send(b"\x03", "usb")
    board.run(0.05)
    board.send(b"print('x' * 2000)\r", "usb")
    board.run(0.25)
    assert (board.resets, b"x" * 2000 + b"\r\n>>> " in board.read()) == (1, True)

    soft_reset = b"\r\x04"
    for line, problem in [
        (b"import os; os.rename('board.json', 'away')", "board.json is missing"),
        (b"f = open('board.json', 'w'); f.write(open('away').read(300)); f.close()", DAMAGED),
    ]:
        board.send(line + soft_reset, "usb")
        assert_safe_mode(board, problem)
        board.command("repl")
        assert board.run_until(lambda: b">>> " in board.output["uart"], 1)

    board.send(b"import os; os.rename('away', 'board.json')" + soft_reset, "usb")
    assert comes_to(board, 1, 2)
    assert figures(board, "status")["reset"] == "command"


def test_firmware_too_damaged_for_safe_mode_ends_dark_at_the_repl(start):
    files = {"controller/console/session.mpy": b"M\x06 cut off"}
    board = start("fald16", "rp2040", boot=False, files=files)
    peaks = peak_duty(board)
    assert board.run_until(lambda: b">>> " in board.output["uart"], 5)
    board.send(b"\r", "usb")
    assert board.run_until(lambda: b">>> " in board.output["usb"], 1)
    assert b"! crash: ValueError" in board.read() and max(peaks) == 0


def test_bootloader_goes_dark_into_the_boot_rom_and_power_brings_it_back(start):
    board = start("fald16", "rp2040")
    assert board.command("bootloader") == ["ok"]
    board.run(1.2)
    assert (board.resets, board.mcu.core.pc < 0x4000, comes_to(board, 0, 0)) == (1, True, True)
    board.power_cycle()
    wait_for_boot(board)
    assert figures(board, "status")["reset"] == "power_on"
