"""Files as other programs write them, long ones, and damaged ones."""

import json
import random
import subprocess
import sys
import zipfile

import pytest

from picodim.cli import main
from picodim.decode.formats import sigrok, text
from tools.decode.mainboard import (
    Bench,
    bd9267kut_traffic,
    random_frame,
    write_csv,
    write_sr,
    write_vcd,
)

FRAME = random_frame(random.Random(5))


@pytest.fixture(scope="module")
def sampled():
    rng = random.Random(5)
    return Bench(rng).play(FRAME, bd9267kut_traffic(rng)).sample()


def refusal(path, capsys):
    assert main(["decode", str(path), "--chip", "bd9267kut"]) == 1
    said = capsys.readouterr()
    assert not said.out and said.err.count("\n") == 1 and path.name in said.err
    return said.err


@pytest.mark.parametrize("kind", ["srzip", "vcd"])
def test_what_sigrok_itself_writes_is_read(decode, tmp_path, sampled, kind):
    source, path = write_sr(tmp_path / "a.sr", sampled), tmp_path / "b"
    subprocess.run(["sigrok-cli", "-i", source, "-O", kind, "-o", path], check=True)
    assert decode(path)["frame"] == FRAME


def test_logic_2_may_give_dates(decode, tmp_path, sampled):
    heading, *rows = write_csv(tmp_path / "a.csv", sampled).read_text().splitlines()
    cells = [row.split(",", 1) for row in rows]
    dated = [f"2026-01-02T03:04:{float(time) + 5:012.9f}+01:00,{rest}" for time, rest in cells]
    (tmp_path / "a.csv").write_text("\n".join([heading, *dated]))
    assert decode(tmp_path / "a.csv")["frame"] == FRAME


def test_ten_seconds_at_24_mhz_take_under_a_gigabyte(tmp_path):
    rng = random.Random(5)
    bench = Bench(rng, hz=4e6).play(FRAME, bd9267kut_traffic(rng, 1), selects="abcd")
    bench.now = 0.01 - 20e-6
    path = write_sr(tmp_path / "a.sr", bench.sample(vsync_hz=100), repeats=1000)
    program = (
        "import resource, sys; from picodim.cli import main; main(sys.argv[1:]);"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)"
    )
    command = [sys.executable, "-c", program, "decode", path, "--chip", "bd9267kut", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    result = json.loads(done.stdout)
    assert (result["frame"], result["vsync_hz"]) == (FRAME, pytest.approx(100, 1e-4))
    assert int(done.stderr) < 1_000_000


@pytest.mark.parametrize(
    ("write", "spoil", "cause"),
    [
        (write_sr, lambda data: data[: len(data) // 2], "damaged or cut short"),
        (write_sr, lambda data: data[:600] + bytes(40) + data[640:], "damaged or cut short"),
        (write_vcd, lambda data: data.replace(b"$enddefinitions", b""), "no $enddefinitions"),
        (write_vcd, lambda data: data + b"#5\n", "time runs back"),
        (write_vcd, lambda data: data + b"\xff\xfe\n", "is no value change"),
        (write_csv, lambda data: data + b"1,0,2.5,0,0\n", "is not a time and 4 levels"),
        (write_csv, lambda data: data.replace(b"Time [s]", b"name"), "export the raw digital"),
        (write_csv, lambda data: b"", "is empty"),
        (write_csv, lambda data: b"\x89PNG\0", "not a sigrok .sr, a VCD or a CSV"),
    ],
)
def test_a_damaged_file_gets_one_line(tmp_path, capsys, sampled, write, spoil, cause):
    path = write(tmp_path / "capture", sampled)
    path.write_bytes(spoil(path.read_bytes()))
    assert cause in refusal(path, capsys)


@pytest.mark.parametrize("write", [write_sr, write_vcd, write_csv])
def test_random_damage_never_gives_a_traceback_or_a_wrong_frame(tmp_path, capsys, sampled, write):
    rng, path = random.Random(0), write(tmp_path / "capture", sampled)
    whole = path.read_bytes()
    for _ in range(25):
        data = bytearray(whole)
        data[rng.randrange(rng.choice([300, len(data)]))] = rng.randrange(256)
        path.write_bytes(data)
        status = main(["decode", str(path), "--chip", "bd9267kut", "--json"])
        said = capsys.readouterr()
        assert json.loads(said.out)["frame"] in (FRAME, None) if said.out else status == 1


def test_another_zip_and_a_missing_file_are_named(tmp_path, capsys):
    with zipfile.ZipFile(tmp_path / "a.sr", "w") as archive:
        archive.writestr("notes.txt", "")
    assert "no sigrok session" in refusal(tmp_path / "a.sr", capsys)
    assert "No such file" in refusal(tmp_path / "b.sr", capsys)


@pytest.mark.parametrize(("write", "reader"), [(write_sr, sigrok), (write_csv, text)])
def test_an_oversized_file_gets_one_line(tmp_path, capsys, monkeypatch, sampled, write, reader):
    monkeypatch.setattr(reader, "_MOST_BYTES", 1000)
    assert "and the limit is" in refusal(write(tmp_path / "capture", sampled), capsys)
