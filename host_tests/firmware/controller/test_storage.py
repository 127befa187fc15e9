"""Saved settings: what comes back, what is refused, and power cuts."""

import json
from itertools import count, pairwise

import pytest

from fault_checks import events, figures, peak_duty
from link_checks import Stream, comes_to, counters, flat
from picodim import paths
from picodim.image.filesystem import read_files
from picodim.sim.virtual import wait_for_boot

NAME = "settings.json"
PAGE = 256


def saved(settings=None, currents=None, version=1):
    content = {"format": version, "settings": settings or {}, "current_ma": currents or {}}
    return json.dumps(content).encode()


def reboot(board):
    board.power_cycle()
    board.read()
    wait_for_boot(board)


def test_saved_settings_hold_from_the_first_light_and_unsaved_ones_are_lost(start):
    board = start("bench")
    for line in ("preset compensated", "set knee 70", "brightness 50", "current 60 0", "sync scan"):
        assert board.command(line) == ["ok"]
    before = board.command("get"), board.command("current")
    assert board.command("save") == ["ok"]
    assert json.loads(board.files()[NAME]) == {
        "format": 1,
        "settings": {"preset": "compensated", "knee": 70, "brightness": 50, "phasing": "scan"},
        "current_ma": {"0": 60},
    }
    board.command("set rise_ms 1")
    peaks = peak_duty(board)
    reboot(board)
    assert (board.command("get"), board.command("current")) == before
    assert figures(board, "status")["settings"] == "saved"
    assert 0.18 < max(peaks) < 0.19  # CIE L* of 50


def test_defaults_are_kept_only_by_a_save(start):
    board = start(files={NAME: saved({"brightness": 20})})
    board.command("defaults")
    assert json.loads(board.files()[NAME])["settings"] == {"brightness": 20}
    board.command("save")
    assert json.loads(board.files()[NAME])["settings"] == {}


UNREADABLE = {
    "cut off": (saved({"brightness": 20})[:-9], "damaged"),
    "empty": (b"", "damaged"),
    "erased": (b"\xff" * 300, "damaged"),
    "a list": (b"[]", "damaged"),
    "no version": (b'{"settings": {}, "current_ma": {}}', "damaged"),
    "version in words": (saved(version="one"), "damaged"),
    "settings in a list": (saved([1]), "damaged"),
    "nested deep": (b"[" * 4000, "damaged"),
    "huge": (saved({"brightness": 20}) + b" " * 5000, "damaged"),
    "newer": (saved({"brightness": 20}, version=2), "newer"),
}


@pytest.mark.parametrize(
    ("name", "backend"),
    [*((name, "stub") for name in UNREADABLE), ("cut off", "rp2040"), ("nested deep", "rp2040")],
)
def test_unreadable_settings_are_reported_and_kept_even_past_a_save(start, name, backend):
    content, state = UNREADABLE[name]
    board = start("fald16", backend, files={NAME: content})
    assert events(board) == [
        f"the saved settings are {state}: they are kept, and defaults are used"
    ]
    assert figures(board, "status")["settings"] == state
    assert comes_to(board, 1, 0) and board.files()[NAME] == content
    assert board.command("save") == ["ok"]
    assert board.files()["settings.kept"] == content
    assert json.loads(board.files()[NAME])["format"] == 1


@pytest.mark.parametrize(
    ("settings", "currents", "cause"),
    [
        ({"power_limit": 0}, {}, "power_limit must be a number from 1 to 100 %"),
        ({"knee": True}, {}, "knee must be a number"),
        ({"curve": ["soft"]}, {}, "curve must be one of"),
        ({"gamma": 2}, {}, "no setting 'gamma'"),
        ({}, {"0": 300}, "above max_current_ma = 150"),
        ({}, {"0": "high"}, "the current must be a number"),
        ({}, {"2": 10}, "fixed by its resistors"),
        ({}, {"5": 100}, "the board has no such chip"),
    ],
)
def test_a_saved_value_that_could_not_be_typed_is_left_out(start, settings, currents, cause):
    board = start("bench", files={NAME: saved({**settings, "rise_ms": 7}, currents)})
    (event,) = events(board)
    assert "is not used" in event and cause in event
    assert figures(board, "status")["settings"] == "partly_used"
    assert board.command("get rise_ms")[0] == "rise_ms=7"
    assert board.command("current")[0] == "chip=0 current_ma=100"


def test_a_command_straight_after_a_save_runs_and_a_stream_carries_on(start):
    board = start("fald384")
    assert board.command("save") + board.command("get halo") == ["ok", "halo=100", "ok"]
    stream = Stream(board, 200)  # laps the receive ring several times while flash is written
    assert board.command("save") == ["ok"]
    stream.running = False
    board.run(0.02)
    board.send(flat(board, 0.4))
    assert comes_to(board, 0.4) and board.take_lines() == []
    assert counters(board)["rx_bad"] <= 1


def test_a_line_that_comes_during_a_save_is_refused(start):
    board = start()
    board.call_later(0.08, lambda: board.send(b"off\n"))
    assert board.command("save")[0] == "ok"
    board.run(0.1)
    assert board.take_lines()[0].startswith("error: the line was") and comes_to(board, 1, 0)


def test_a_full_filesystem_refuses_the_save_and_keeps_the_old_settings(start):
    board = start()
    board.command("save")

    def refuse(*_):
        raise OSError(28)

    board.interpreter.modules["os"].rename = refuse
    board.command("brightness 5")
    assert board.command("save") == ["error: the settings could not be written (28)"]
    assert json.loads(board.files()[NAME])["settings"] == {}


# With this pin high, a boot stops once it has the settings, in a fifth of the time.
QUICK_PIN = 28
RESTORE_ONLY = b"""
import json, machine, time
if machine.Pin(28, machine.Pin.IN, machine.Pin.PULL_DOWN).value():
    from controller.settings import reading, restoring, table as settings
    from controller.settings.kept import Kept
    mine = settings.Settings(Kept(json.load(open("board.json")), True))
    state = restoring.restore(reading.read(0), mine, [], print)
    time.sleep_ms(130)  # until the host has opened the port
    print("restored:", state, mine.values["brightness"])
    raise KeyboardInterrupt
"""


def record_flash(board):
    """A list that gains the filesystem's image after each erase or program that changes it."""
    images = [bytes(board.mcu.flash[board.filesystem])]

    def chip_select_changed(*_):
        board.call_later(0, compare)

    def compare():
        if (image := bytes(board.mcu.flash[board.filesystem])) != images[-1]:
            images.append(image)

    board.mcu.qspi[1].add_listener(chip_select_changed)
    return images


def torn(before, after):
    """An operation that got through half of the bytes that it changes."""
    pages = range(0, len(before), PAGE)
    changed = [at for at in pages if before[at : at + PAGE] != after[at : at + PAGE]]
    places = [at + n for at in changed for n in range(PAGE) if before[at + n] != after[at + n]]
    middle = places[len(places) // 2]
    return after[:middle] + before[middle:], len(changed) > 1


def test_a_power_cut_at_any_flash_operation_leaves_the_old_settings_or_the_new(start):
    """A cut leaves flash as it was at that moment, so each such image stands for one cut."""
    main = RESTORE_ONLY + (paths.FIRMWARE / "main.py").read_bytes()
    board = start("fald16", "rp2040", files={NAME: saved({"brightness": 10}), "main.py": main})
    images = record_flash(board)
    others = {name: data for name, data in board.files().items() if name != NAME}
    for new in count(11):
        del images[:-1]
        board.command(f"brightness {new}")
        assert board.command("save") == ["ok"]
        halves, erases = zip(*(torn(*pair) for pair in pairwise(images)), strict=True)
        cuts = [image for pair in zip(halves, images[1:], strict=True) for image in pair]
        found = []
        for files in map(read_files, cuts):
            assert files.items() >= others.items()
            found.append(json.loads(files[NAME])["settings"]["brightness"])
        assert found == sorted(found) and set(found) == {new - 1, new}
        if any(erases):  # littlefs has compacted its directory: the longest kind of save
            break

    for image, brightness in zip(cuts, found, strict=True):
        board.mcu.flash[board.filesystem] = image
        board.drive(QUICK_PIN, True)
        board.power_cycle()
        assert board.run_until(lambda: b">>> " in board.output["usb"], 1)
        assert f"restored: saved {brightness}\r\n".encode() in board.read("usb")

    board.mcu.flash[board.filesystem] = halves[erases.index(True)]
    board.drive(QUICK_PIN, False)
    reboot(board)
    assert board.command("get brightness") == [f"brightness={new - 1}", "ok"]
    assert board.command("save") == ["ok"]
