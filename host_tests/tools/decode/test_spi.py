"""Captures of a mainboard that shares no code with picodim."""

import random
import tomllib

import pytest

from picodim.cli import main
from tools.decode.mainboard import (
    Bench,
    bd9202efs_traffic,
    bd9267kut_traffic,
    random_frame,
    shuffled,
    write_csv,
    write_sr,
    write_vcd,
)

PLAIN = {
    "cs_active_high": False,
    "spi_mode": 0,
    "lsb_first": False,
    "read_bit": 1,
    "read_bit_position": 7,
    "lead_byte": None,
    "late_read": False,
}
TRAFFIC = {"bd9267kut": bd9267kut_traffic, "bd9202efs": bd9202efs_traffic}


@pytest.mark.parametrize("seed", range(48))
def test_any_frame_is_found_among_shuffled_wires(decode, tmp_path, seed):
    rng = random.Random(seed)
    frame, chip = random_frame(rng), [*TRAFFIC][seed % 2]
    has_miso, is_cut, is_noisy = (seed >> bit & 1 for bit in (1, 2, 3))
    bench = Bench(rng, hz=rng.choice([5e5, 1e6, 4e6]))
    bench.play(frame, TRAFFIC[chip](rng), filler=rng.choice([0, 255]), idle=rng.randrange(2))
    sampled, names = shuffled(
        rng,
        bench.sample(
            start=is_cut * (20e-6 + 9 / bench.hz),
            spikes=20 * is_noisy,
            without=() if has_miso else ("miso",),
        ),
    )
    write = (write_sr, write_vcd, write_csv)[seed // 16]
    result = decode(write(tmp_path / "capture", sampled), chip)
    assert (result["verdict"], result["frame"]) == ("sure", frame)
    assert result["wires"] == {role: [name] for role, name in names.items()}
    assert result["clock_hz"] == pytest.approx(bench.hz, rel=0.02)


@pytest.mark.parametrize("seed", range(100, 116))
def test_what_a_capture_without_reads_cannot_show_is_left_open(decode, tmp_path, seed):
    rng = random.Random(seed)
    frame, chip = random_frame(rng), [*TRAFFIC][seed % 2]
    sampled = Bench(rng).play(frame, TRAFFIC[chip](rng, reads=False)).sample()
    result = decode(write_sr(tmp_path / "a.sr", sampled), chip)
    assert frame in result["readings"] and result["bytes"]
    assert result["open"]["late_read"] == [False, True]
    assert (result["frame"] or {}).items() <= frame.items() - {("late_read", frame["late_read"])}


def test_the_text_has_lines_for_a_board_file_and_the_start_up_in_units(tmp_path, capsys):
    rng, frame = random.Random(1), {**PLAIN, "spi_mode": 3, "lead_byte": 0xA3}
    bench = Bench(rng).play(frame, bd9267kut_traffic(rng), selects=("one", "two"))
    bench.now += 0.03
    path = write_sr(tmp_path / "a.sr", bench.sample(vsync_hz=120))
    assert main(["decode", str(path), "--chip", "BD9267KUT", "--sense-ohms", "2"]) == 0
    parts = capsys.readouterr().out.split("\n\n")
    assert parts[0].startswith("Sure")
    assert "CS     one, two" in parts[1] and "vsync at 120 Hz" in parts[1]
    assert "hsync at 491.52 kHz, 4096 to each VSYNC" in parts[1]
    assert tomllib.loads(parts[2].partition("\n")[2])["chip"] == [{"type": "bd9267kut", **frame}]
    for wanted in (
        "all but channels 15, 16 enabled",
        "0.400 V across 2 ohm: current_ma = 200",  # 333h of FFFh is a fifth of 2 V
        'headroom_v = 0.8, detect = ["open", "short", "mosfet"]',
        "soft_start_frames = 20",
        "set alike on two",
    ):
        assert wanted in parts[3]


def test_vsync_is_not_mistaken_for_the_select_of_a_shared_bus(decode, tmp_path):
    rng = random.Random(2)
    bench = Bench(rng, hz=4e6)
    for update, steps in enumerate(bd9267kut_traffic(rng, updates=12)):
        bench.now = update * 2e-3 + 50e-6
        bench.play(PLAIN, [steps])
        bench.play({**PLAIN, "cs_active_high": True}, [[(2, [update])]], selects=("other",))
    result = decode(write_sr(tmp_path / "a.sr", bench.sample(vsync_hz=500)))
    assert (result["frame"], result["wires"]["cs"]) == (PLAIN, ["cs"])
    assert result["vsync_hz"] == pytest.approx(500, 1e-4)


@pytest.mark.parametrize("chip", TRAFFIC)
@pytest.mark.parametrize("size", [2, 3, 33])
def test_random_bytes_fit_nothing_and_are_shown(decode, tmp_path, chip, size):
    rng = random.Random(size)
    bench, transfers = Bench(rng), [rng.randbytes(size) for _ in range(40)]
    for sent in transfers:
        bench.shift(PLAIN, "".join(f"{byte:08b}" for byte in sent), "1" * 8 * size)
    result = decode(write_sr(tmp_path / "a.sr", bench.sample()), chip)
    assert (result["verdict"], result["frame"]) == ("none", None)
    assert result["bytes"][0]["seen"].startswith(f"mosi: {transfers[0].hex(' ').upper()}")


def test_a_frame_that_no_board_file_describes_is_not_guessed(decode, tmp_path):
    rng = random.Random(3)
    bench = Bench(rng)
    for address in list(range(0x11, 0x31)) * 2:
        bench.shift(PLAIN, f"000{address:08b}{rng.randrange(16):08b}", "1" * 19)
    result = decode(write_sr(tmp_path / "a.sr", bench.sample()))
    assert result["frame"] is None and "19" in " ".join(result["reasons"])


def test_two_selects_with_different_frames_are_both_reported(decode, tmp_path):
    rng, other = random.Random(4), {**PLAIN, "cs_active_high": True, "lsb_first": True}
    bench = Bench(rng).play(PLAIN, bd9267kut_traffic(rng))
    bench.play(other, bd9267kut_traffic(rng), selects=("second",))
    path = write_sr(tmp_path / "a.sr", bench.sample())
    result = decode(path)
    assert result["verdict"] == "ambiguous" and result["bytes"]
    assert PLAIN in result["readings"] and other in result["readings"]
    assert decode(path, "bd9267kut", "--ignore", "cs")["frame"] == other
