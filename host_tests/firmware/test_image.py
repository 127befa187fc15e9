"""The built image, from power-on to a photograph's duties."""

import numpy as np

from fault_checks import figures
from picodim import paths
from picodim.board import load_board
from picodim.image.files import board_files
from picodim.quality.pictures import photograph
from picodim.sources.zones import reduce_zones
from sync_checks import Scope
from wire_formats import native

ARMV6M = 4


def test_every_board_module_compiles_for_the_rp2040():
    files = board_files(load_board("fald16"), {"main.py": b"import dimming, rohm"})
    sources = [*paths.LIB.rglob("*.py"), *(paths.FIRMWARE / "controller").rglob("*.py")]
    modules = {name: data for name, data in files.items() if name.endswith(".mpy")}
    assert len(modules) == len(sources)
    assert all(data[:2] == b"M\x06" for data in modules.values())
    assert modules["lib/dimming/fused.mpy"][2] >> 2 == ARMV6M


def test_what_no_board_runs_stays_out_of_the_image():
    files = board_files(load_board("fald16"))
    for name in ("dimming/pipeline", "dimming/kernels", "rohm/bank"):
        assert f"lib/{name}.mpy" not in files


def stream_photograph(board, preset):
    """At 120 Hz, after a black frame. Returns all 384 duty registers."""
    board.command(f"preset {preset}")
    peaks = reduce_zones(photograph("rocket.jpg"), (16, 24)).peaks.tobytes()
    for payload in [bytes(384)] * 3 + [peaks] * 20:
        board.send(native(1, payload))
        board.run(1 / 120)
    return [code for chip in board.circuit.chips for code in chip.codes]


def test_fald384_boots_in_two_seconds_and_shows_what_the_stub_does(start):
    real, stub = start("fald384", "rp2040"), start("fald384", "stub")
    assert real.now < 2
    assert min(real.circuit.zone_duties()) > 0.98
    assert figures(real, "status")["zones"] == "384"
    real.command("stats reset")
    scope = Scope(real, count_hsync=False)
    for preset in ("live", "compensated"):
        registers = stream_photograph(real, preset)
        assert registers == stream_photograph(stub, preset)
        assert len(set(registers)) > 10
    assert np.allclose(scope.periods(), 1 / 120, rtol=0.001)
    stats = figures(real)
    assert (stats["missed"], stats["rx_frames"], stats["rx_bad"]) == ("0", "46", "0")
