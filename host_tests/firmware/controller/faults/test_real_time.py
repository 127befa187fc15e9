"""The shipped boards, and their faults, where timing and wire bytes matter."""

import struct
from copy import deepcopy
from itertools import count

import numpy as np
import pytest

from fault_checks import AEFV, EFS, FM, KUT, dark_zones, events, figures, listed, watch
from link_checks import zone_count
from picodim.board import load_board
from picodim.link.frames import DUTIES, PEAKS, encode_frame


def stream(board, hz):
    """Send bright, changing pictures from now on, and start the counters afresh."""
    rng, numbers = np.random.default_rng(1), count()

    def send():
        levels = rng.integers(150, 256, zone_count(board), dtype=np.uint8)
        board.send(encode_frame(PEAKS, next(numbers), levels.tobytes()))
        board.call_later(1 / hz, send)

    board.command("preset compensated")
    send()
    board.run(0.03)
    board.command("stats reset", "usb")


def assert_no_frame_was_missed(board):
    stats = dict(line.split("=") for line in board.command("stats", "usb")[:-1])
    assert int(stats["rx_frames"]) > 10
    assert (stats["missed"], stats["rx_bad"]) == ("0", "0")


@pytest.mark.parametrize("name", ["fald16", "fald384", "bench", "edge16", "sign224"])
def test_every_zone_of_every_board_shows_its_own_duty(start, backend, name):
    board = start(name, backend)
    duties = np.random.default_rng(2).integers(1000, 64000, zone_count(board))
    board.command("stats reset")
    board.send(encode_frame(DUTIES, 0, struct.pack(f"<{len(duties)}H", *duties)))
    assert events(board, 0.2) == []
    assert board.circuit.zone_duties() == pytest.approx(duties / 65535, abs=1 / 255)
    assert figures(board)["missed"] == "0"


def test_the_datasheets_examples_are_on_the_firmwares_wire_and_nothing_flashes(start):
    spec = load_board("bench")
    spec["dimming"]["brightness"] = 30  # 6.2% of full light
    board = start(spec, "rp2040", boot=False)
    board.circuit.wire = []
    peaks = watch(board, lambda: max(board.circuit.zone_duties()))
    for _ in range(2):  # from power-on, then from a reset that leaves the chips powered
        assert board.run_until(lambda: dark_zones(board), 1)
        assert board.run_until(lambda: not dark_zones(board), 2)
        board.power_cycle()
    assert 0.06 < max(peaks) < 0.065
    assert board.run_until(lambda: not dark_zones(board), 2)
    for line in ("fill 0", "brightness 100", "zone 18 40", "zone 23 80"):
        assert board.command(line) == ["ok"]
    board.run(0.02)
    sent = {transfer.data.hex(" ").upper() for transfer in board.circuit.wire}
    assert {"06 99", "07 01", "10 33", "11 03", "00 FF FF 66 02 02", "B6 A5 5A"} <= sent


def test_fald384_switches_a_bad_channel_off_within_250_ms_while_streaming(start):
    board = start("fald384", "rp2040")
    stream(board, 120)
    chips = board.circuit.chips
    # Chips are read in turn, so with a fault on every fourth one, one has nearly the longest wait.
    faults = {n: ("open", "short", "resistor")[n % 3] for n in range(0, 24, 4)}
    board.run(0.1)  # the soft-start mask
    for number, kind in faults.items():
        board.circuit.inject(number, kind, 5)
    neighbour = watch(board, lambda: chips[4].codes[6])
    assert board.run_until(lambda: not any(chips[n].registers[0] & 1 << 5 for n in faults), 0.25)
    zones = [n // 6 * 96 + n % 6 * 4 + 24 + 1 for n in faults]
    assert sorted(events(board, 0.05)) == sorted(
        f"fault chip={number} channel=5 zone={zone} kind={kind}"
        for (number, kind), zone in zip(faults.items(), zones, strict=True)
    )
    assert dark_zones(board) == zones
    assert len(set(neighbour)) > 10

    board.circuit.inject(23, "brownout")
    assert events(board, 0.6)[-1] == "cleared chip=23 kind=reset"
    assert dark_zones(board) == zones
    assert_no_frame_was_missed(board)


def test_no_search_restart_or_bus_fault_on_the_bench_stalls_a_frame(start):
    board = start("bench", "rp2040")
    stream(board, 60)
    board.circuit.inject(KUT, "missing")
    board.circuit.inject(EFS, "open", 7)
    board.circuit.inject(AEFV, "nack")
    board.circuit.inject(FM, "open")
    kinds = {event.split("kind=")[1].split()[0] for event in events(board, 0.45)}
    assert kinds == {"missing", "string", "nack", "open"}
    for number in (KUT, EFS, AEFV, FM):
        board.circuit.heal(number)
    assert board.command("faults clear", "usb") == ["ok"]  # which restarts the BD9421F too
    board.run(0.35)
    assert dark_zones(board) == []
    assert_no_frame_was_missed(board)


def test_a_stuck_sda_under_fourteen_chips_misses_no_frame_and_heals(start):
    board = start("sign224", "rp2040")
    stream(board, 60)
    board.circuit.inject(3, "stuck_sda")
    assert events(board, 0.5) == ["fault chip=0 channel=all zone=all kind=stuck_sda chips=0-13"]
    board.circuit.heal(3)
    board.circuit.inject(3, "hung_read")  # as if it had come back in the middle of a byte
    board.run(0.6)
    assert_no_frame_was_missed(board)
    assert dark_zones(board) == []
    assert "faults=0" in board.command("faults", "usb")


def test_probe_and_selftest_on_a_bench_wired_another_way(start):
    spec = load_board("bench")
    circuit = deepcopy(spec)
    circuit["chips"][EFS].update(read_bit=0, spi_mode=2)
    board = start(spec, "rp2040", circuit=circuit)
    assert listed(board)[0].endswith("then try `probe`")
    assert board.command("probe")[5:] == [
        "cs_active_high = true",
        "read_bit = 0",
        "spi_mode = 2",
        "ok",
    ]
    board.circuit.inject(KUT, "short", 12)
    reply = board.command("selftest")
    assert "chip=0 channel=12 zone=12 result=short" in reply
    assert reply[-1] == "error: 9 of the channels failed"
