import re


def test_a_real_board_needs_neither_matplotlib_nor_the_simulator(desk, photo):
    desk.start_board("fald16")
    desk.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    desk.play(photo[0], "--seconds", 1)
    output = desk.finish()
    loaded = set(re.findall(r"^import time:.*\| +([\w.]+)$", output, re.M))
    assert "mean power" in output
    assert "picodim.optics.solver" in loaded
    assert not loaded & {"matplotlib", "rp2040py", "greenlet", "picodim.sim"}
