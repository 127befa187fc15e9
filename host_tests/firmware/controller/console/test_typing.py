"""From keystrokes to replies."""

import gc
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fault_checks import figures
from link_checks import deliver
from receiver import load

TOO_LONG = "error: the line is longer than 128 characters"
SHARING_A_BOARD = settings(max_examples=60, suppress_health_check=list(HealthCheck))


def answer(board, keys, port="uart"):
    """All that the board sends back."""
    deliver(board, keys, port)
    heard = b""
    while True:
        board.run(0.05)
        if not (more := board.read(port)):
            return heard
        heard += more


def type_slowly(board, keys):
    return b"".join(answer(board, bytes([key])) for key in keys)


@pytest.fixture
def board(start):
    return start()


@pytest.fixture
def quiet(board):
    board.command("echo off")
    return board


@pytest.mark.parametrize("ending", [b"\r", b"\n", b"\r\n"])
def test_a_line_is_echoed_and_answered_once_whatever_ends_it(board, ending):
    shown = b"GeT Halo\r\nhalo=100\r\nok\r\n"
    assert answer(board, b"GeT Halo" + ending) == shown
    assert type_slowly(board, b"GeT Halo" + ending) == shown


def test_echo_is_set_for_each_port(quiet):
    quiet.read("usb")
    assert answer(quiet, b"on\n") == b"ok\r\n"
    assert answer(quiet, b"on\n", "usb") == b"on\r\nok\r\n"
    assert answer(quiet, b"echo on\non\n") == b"ok\r\non\r\nok\r\n"


def test_backspace_rubs_out_on_the_terminal_and_no_further_than_the_line(board):
    shown = type_slowly(board, b"\x7fox\x08y\x7fn\r")
    assert shown == b"ox\b \by\b \bn\r\nok\r\n"


@pytest.mark.parametrize(
    "keys",
    [
        b"  get \t halo  \n",
        b"\n\r\n   \nget halo\n",
        b"off\x15get halo\n",
        b"off\x03get halo\n",
        b"\x1b[A\x1b[Bget\x1b[D\x1bOC ha\x1b[3~\x1b[1;5Clo\x1b[15~\n",
        b"\x1bget halo\x1b\n",
        b"get halo".ljust(128) + b"\n",
    ],
)
def test_spaces_arrows_and_line_kills_do_what_is_meant_or_nothing(quiet, keys):
    assert answer(quiet, keys) == type_slowly(quiet, keys) == b"halo=100\r\nok\r\n"


@pytest.mark.parametrize(
    "keys",
    [
        b"off".ljust(129),
        b"off".rjust(129),
        b"off ".ljust(129) + b"\x08" * 20,
        b"off " * 1000,
        b"\x1b[C" * 51 + b"fill 100",  # must not be cut to `fill 10`
    ],
)
def test_a_line_over_128_characters_gets_one_error_and_runs_no_part(quiet, keys):
    assert answer(quiet, keys + b"\r\n").decode() == TOO_LONG + "\r\n"
    assert figures(quiet, "status")["power"] == "100.0"


def test_a_line_that_is_not_ascii_gets_one_error(quiet):
    assert answer(quiet, "fill 5\N{NO-BREAK SPACE}0\n".encode()) == (
        b"error: the line was mixed with bytes that are not text, and was ignored\r\n"
    )


def test_a_pasted_script_runs_in_order(quiet):
    script = b"".join(b"zone %d %d\n" % (zone, zone * 5) for zone in range(16))
    assert answer(quiet, script * 4) == b"ok\r\n" * 64
    assert quiet.circuit.zone_duties() == pytest.approx([z / 20 for z in range(16)], abs=0.001)


def test_an_event_takes_a_line_of_its_own_and_gives_back_what_was_typed(board):
    answer(board, b"get ha")
    board.circuit.inject(0, "open", 3)
    board.run(1.5)
    assert board.read() == b"\r\n! fault chip=0 channel=3 zone=3 kind=open\r\nget ha"
    assert answer(board, b"lo\r") == b"lo\r\nhalo=100\r\nok\r\n"


def test_a_storm_of_events_is_cut_short_and_counted(start):
    board = start("fald384")
    board.usb_reading = False
    board.run(1)
    board.send(b"help\n", "usb")
    board.run(0.1)
    console = board.interpreter.modules["controller.console.console"].Console
    (running,) = (each for each in gc.get_objects() if type(each) is console)
    for number in range(36):
        running.post(f"fault {number}")
    board.run(0.35)
    board.usb_reading = True
    board.run(0.5)
    board.events.clear()
    board.take_lines("usb")
    assert sum(event.startswith("fault") for event in board.events) == 24
    assert board.events[-1] == "12 more events were not shown; see `faults`"


COMMANDS = load("controller.console.commands").COMMANDS
SLOW = {"restart", "repl", "bootloader", "selftest", "probe"}
NAMES = sorted({usage.split()[0] for usage, *_ in COMMANDS} - SLOW)
KEYS = [key for key, *_ in load("controller.settings.table").TABLE]
WORDS = st.one_of(
    st.sampled_from([*KEYS, "on", "off", "lock", "phase", "scan", "walk", "clear", "%", "ma"]),
    st.from_regex(r"-?(0x)?[0-9]{0,4}(\.[0-9]{0,3})?(%|h|ma|hz|e9)?", fullmatch=True),
    st.text(st.characters(min_codepoint=33, max_codepoint=126), max_size=12),
)


@settings(SHARING_A_BOARD, max_examples=200)
@given(st.sampled_from(NAMES), st.lists(WORDS, max_size=3))
def test_any_command_line_gets_one_ending_and_never_a_crash(board, name, words):
    *lines, ending = board.command(" ".join([name, *words]).strip())
    assert re.fullmatch(r"ok|error: \S.*", ending)
    assert not any(line == "ok" or line.startswith("error") for line in lines)
    assert board.resets == 0


KEYSTROKES = st.lists(
    st.sampled_from([b"get halo", b"x", b" ", b"\t", b"\r", b"\n", b"\x08", b"\x15", b"\x1b[A"]),
    max_size=12,
).map(lambda keys: b"\x15" + b"".join(keys) + b"\r")


@SHARING_A_BOARD
@given(KEYSTROKES, st.integers(1, 9))
def test_any_split_of_the_same_keys_gives_the_same_screen(board, keys, size):
    whole = answer(board, keys)
    for at in range(0, len(keys), size):
        board.send(keys[at : at + size])
        board.run(0.003)
    assert answer(board, b"") == whole
