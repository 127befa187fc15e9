import random

import pytest

from tools.decode.mainboard import Bench, shuffled, write_sr


def started(rng, acknowledged):
    bench = Bench(rng, hz=rng.choice([1e5, 4e5, 1e6]))
    for address in (0x51, 0x56):
        bench.i2c(address, [0x1A, 0x13], acknowledged)
    for _ in range(12):
        for address in (0x51, 0x56):
            bench.i2c(address, [0x20, 51, *rng.randbytes(15)], acknowledged)
    return bench


@pytest.mark.parametrize("seed", range(8))
def test_wires_addresses_and_start_up_are_found(decode, tmp_path, seed):
    rng, acknowledged, is_spoilt = random.Random(seed), bool(seed & 1), seed >> 1 & 1
    bench = started(rng, acknowledged)
    bench.i2c(0x20, [1, 2, 3])  # another device
    sampled, names = shuffled(rng, bench.sample(spikes=20 * is_spoilt))
    result = decode(write_sr(tmp_path / "a.sr", sampled), "bd7844aefv")
    assert result["wires"] == {role: [name] for role, name in names.items()}
    assert (result["addresses"], result["frame"]) == ([0x51, 0x56], {"acknowledge": acknowledged})
    first = [(each["register"], each["meaning"]) for each in result["startup"][:2]]
    assert first == [("MODE1", "PWM at 2 kHz, all-call"), ("PWM0", "20.0%")]


def test_a_capture_begun_in_mid_transfer_loses_only_that_one(decode, tmp_path):
    bench = started(random.Random(0), True)
    path = write_sr(tmp_path / "a.sr", bench.sample(start=20e-6 + 12.3 / bench.hz))
    modes = [each for each in decode(path, "bd7844aefv")["startup"] if each["register"] == "MODE1"]
    assert [each["chip"] for each in modes] == ["56h"]


def test_another_devices_traffic_fits_nothing_and_is_shown(decode, tmp_path):
    bench = Bench(random.Random(0), hz=4e5)
    for n in range(8):
        bench.i2c(0x3C, [0x40, n])
    result = decode(write_sr(tmp_path / "a.sr", bench.sample()), "bd7844aefv")
    assert (result["frame"], result["bytes"][1]["seen"]) == (None, "3Ch write 40 01")
