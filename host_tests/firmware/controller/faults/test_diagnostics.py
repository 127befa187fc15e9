"""`selftest` and `probe`."""

import tomllib
from copy import deepcopy
from itertools import product

import pytest

from fault_checks import (
    AEFV,
    EFS,
    FM,
    KUT,
    dark_zones,
    events,
    one_chip,
    peak_duty,
    watch,
)
from picodim.board import load_board

FRAME_KEYS = ("cs_active_high", "read_bit", "spi_mode")
FRAMES = [dict(zip(FRAME_KEYS, v, strict=True)) for v in product((False, True), (0, 1), range(4))]
SPI_CHIPS = {"bd9267kut": {"stb": 6}, "bd9202efs": {"en": 9}}


def results(reply):
    """A selftest's verdicts by zone."""
    fields = [line.split(" ", 3) for line in reply[:-1]]
    return {int(zone[5:]): result[7:] for _, _, zone, result in fields}


def failures(reply):
    return {z: r for z, r in results(reply).items() if r not in ("ok", "not observable")}


def rewired(board, frames):
    """The board as it is really wired: `frames` gives chips' true frames by number."""
    circuit = deepcopy(board)
    for number, frame in frames.items():
        circuit["chips"][number].update(frame)
    return circuit


def test_selftest_lights_every_channel_dimly_reports_it_and_puts_the_picture_back(start):
    board = start("bench")
    board.command("fill 0")
    board.command("zone 3 5")
    board.run(0.05)
    before = board.circuit.zone_duties()
    samples = watch(board, board.circuit.zone_duties)
    reply = board.command("selftest")
    assert reply[-1] == "ok"
    unseen = range(24, 41)  # BD7844AEFV and BD9421F have no way to tell
    assert results(reply) == {z: "not observable" if z in unseen else "ok" for z in range(42)}
    assert [max(zone) for zone in zip(*samples, strict=True)] == pytest.approx(
        [0.1] * 42, abs=0.003
    )
    board.run(0.05)
    assert board.circuit.zone_duties() == before


@pytest.mark.parametrize("limit", [100, 1])
def test_selftest_finds_faults_that_dark_zones_had_hidden(start, limit):
    board = start("bench")
    board.command("fill 0")
    board.command(f"set power_limit {limit}")
    board.run(0.05)
    board.circuit.inject(KUT, "open", 15)
    board.circuit.inject(KUT, "resistor", 0)
    board.circuit.inject(EFS, "short", 6)
    board.circuit.inject(FM, "open", 2)
    assert events(board, 0.3) == []
    reply = board.command("selftest")
    assert failures(reply) == {0: "resistor", 15: "open", 22: "string", 41: "open"}
    assert reply[-1] == "error: 4 of the channels failed"


def test_selftest_blames_every_channel_of_a_chip_that_does_not_answer(start):
    board = start("bench")
    board.circuit.inject(AEFV, "missing")
    assert failures(board.command("selftest")) == dict.fromkeys(range(24, 40), "nack")


def test_selftest_straight_after_boot_waits_out_the_soft_start_mask(start):
    board = start(one_chip("bd9267kut", 4, stb=6, soft_start_frames=100))
    board.circuit.inject(0, "open", 0)
    assert failures(board.command("selftest")) == {0: "open"}


@pytest.mark.parametrize("name", SPI_CHIPS)
@pytest.mark.parametrize("frame", FRAMES, ids=lambda frame: "-".join(map(str, frame.values())))
def test_probe_prints_the_board_file_lines_of_a_chip_wired_any_way(start, name, frame):
    spec = one_chip(name, 8, **SPI_CHIPS[name])
    as_written = all(spec["chips"][0][key] == value for key, value in frame.items())
    board = start(spec, boot=False, circuit=rewired(spec, {0: frame}))
    heard = events(board, 0.15)
    if not as_written:
        assert heard[0].endswith("then try `probe`")
        assert "`probe`" in board.command("faults")[1]
        assert dark_zones(board) == list(range(8))
    peaks = peak_duty(board)
    *lines, last = board.command("probe")
    assert (tomllib.loads("\n".join(lines)), last) == (frame, "ok")
    assert ("as in the board file" in lines[0]) == as_written
    board.run(0.1)
    assert (dark_zones(board) == []) if as_written else (max(peaks) == 0)


@pytest.mark.parametrize("name", SPI_CHIPS)
def test_probe_touches_only_the_scratch_register(start, name):
    spec = one_chip(name, 8, **SPI_CHIPS[name])
    board = start(spec, boot=False, circuit=rewired(spec, {0: {"read_bit": 0, "spi_mode": 3}}))
    board.run(0.15)
    board.circuit.wire = []
    board.send(b"probe\n")
    assert board.run_until(lambda: b"# chip" in board.output["uart"], 1)
    addresses = [transfer.data[0] & 0x7F for transfer in board.circuit.wire]
    assert len(addresses) > 16
    assert set(addresses) == {0x0D if name == "bd9267kut" else 0x04}


def test_probe_tells_apart_two_chips_on_a_bus_even_if_one_idles_selected(start):
    spec = load_board("bench")
    frames = {KUT: {"spi_mode": 3}, EFS: {"cs_active_high": False, "read_bit": 0}}
    board = start(spec, boot=False, circuit=rewired(spec, frames))
    board.run(0.2)
    assert board.command("probe") == [
        "# chip 0, BD9267KUT: put these in its [[chip]]",
        "cs_active_high = false",
        "read_bit = 1",
        "spi_mode = 3",
        "# chip 1, BD9202EFS: put these in its [[chip]]",
        "cs_active_high = false",
        "read_bit = 0",
        "spi_mode = 0",
        "ok",
    ]
    assert "chips 0 and 1 are selected at once" in board.circuit.violations[0]
    board.circuit.violations.clear()


def test_probe_names_a_chip_that_answers_to_nothing_and_the_rest_come_back(start):
    board = start("fald384")
    board.circuit.inject(7, "missing")
    reply = board.command("probe")
    assert [line for line in reply if "no answer" in line] == [
        "# chip 7, BD9267KUT: no answer; check its supplies, STB or EN, select and MISO",
        "error: 1 of the chips gave no answer",
    ]
    board.run(0.1)
    assert len(dark_zones(board)) == 16


def test_probe_during_start_up_keeps_the_panel_dark_until_it_is_done(start):
    board = start(one_chip("bd9267kut", 4, {"supply": {"enable": 22}}, stb=6), boot=False)
    assert board.run_until(lambda: board.circuit.pcb.supply_on, 1)
    assert board.command("probe")[-1] == "ok"
    assert events(board, 0.4) == dark_zones(board) == []


def test_probe_needs_a_chip_that_it_can_read(start):
    assert start("sign224").command("probe") == [
        "error: probe needs an SPI chip on a bus with MISO"
    ]


@pytest.mark.parametrize("burst", [True, False])
def test_a_frame_from_a_full_datasheet_needs_only_the_board_file(start, backend, burst):
    layout = {"read_bit_position": 0, "lead_byte": 0xA3, "late_read": True}
    board = start(one_chip("bd9267kut", 16, stb=6, burst=burst, **layout), backend)
    board.run(0.12)
    board.circuit.inject(0, "open", 9)
    assert events(board, 0.25) == ["fault chip=0 channel=9 zone=9 kind=open"]
    assert dark_zones(board) == [9]
