from hashlib import sha256

from picodim.flashing.plan import Plan, folders_of, make_plan

FILES = {
    "main.py": b"start",
    "board.json": b"{}",
    "controller/boot.mpy": b"boot",
    "lib/rohm/spi.mpy": b"spi",
}


def plan_for(present):
    return make_plan(FILES, {name: sha256(data).digest() for name, data in present.items()})


def test_folders_come_after_their_parents():
    assert folders_of(FILES) == ["controller", "lib", "lib/rohm"]


def test_a_blank_board_gets_everything_and_main_last():
    send = ["board.json", "controller/boot.mpy", "lib/rohm/spi.mpy", "main.py"]
    assert plan_for({}) == Plan([], send, [], {})


def test_settings_and_other_files_are_never_touched():
    others = {"settings.json": b"", "notes.draft": b"", "lib/other.mpy": b"", "lib/rohm/x.py": b""}
    assert plan_for(FILES | others) == Plan([], [], [], {})


def test_boot_py_goes_only_to_a_board_that_has_none():
    files = FILES | {"boot.py": b"ours"}
    present = {name: sha256(data).digest() for name, data in FILES.items()}
    assert make_plan(files, present).send == ["boot.py", "main.py"]
    assert make_plan(files, present | {"boot.py": b"the user's"}) == Plan([], [], [], {})


def test_an_update_sends_what_changed_and_deletes_what_is_gone():
    present = FILES | {"board.json": b"old", "controller/gone.mpy": b"", "main.py.draft": b""}
    assert plan_for(present) == Plan(
        ["main.py.draft"], ["board.json", "main.py"], ["controller/gone.mpy"], {}
    )


def test_another_programs_files_are_set_aside_under_free_names():
    present = {"main.py": b"blink", "main.py.bak": b"older", "board.json": b"chess"}
    assert plan_for(present).set_aside == {
        "main.py": "main.py.bak1",
        "board.json": "board.json.bak",
    }


def test_sources_that_would_hide_the_firmware_are_set_aside():
    present = FILES | {"lib/rohm/spi.py": b"from mip", "main.py": b"an example"}
    assert sorted(plan_for(present).set_aside) == ["lib/rohm/spi.py", "main.py"]
