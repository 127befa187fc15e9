import random
from itertools import pairwise

import pytest


@pytest.fixture
def bench(wire_up):
    return wire_up("bd9202efs")


def locate(bench):
    found = []
    for wait_ms in bench.driver.locate_steps("string", found):
        bench.wait(wait_ms)
    return found


def test_only_changed_bytes_are_sent(bench):
    bench.start()
    bench.show(0, 0, 0x199, 0, 0, 0, 0, 0x333)
    assert sorted(bench.sent()) == ["06 99", "07 01", "10 33", "11 03"]
    bench.show()
    assert bench.sent() == []
    bench.show(0, 0, 0x19A, 0, 0, 0, 0, 0x133)
    assert sorted(bench.sent()) == ["06 9A", "11 01"]


def test_a_torn_duty_is_never_brighter_than_both_its_ends(bench):
    bench.start()
    codes = [0, 0x0FF, 0x100, 0x0FF, 0x3FF, 0x200, 0x1FF, 0x200, 0x0FF, 0x300, 0]
    codes += random.Random(1).choices(range(1024), k=300)
    history = bench.model.history[0]
    for old, new in pairwise(codes):
        history.clear()
        bench.show(new, time_ms=1)
        assert max(history, default=0) <= max(old, new)


def test_forcing_overrides_the_duty_until_it_is_released(bench):
    driver = bench.start()
    bench.show(0, 0, 256)
    driver.force_on(2)
    driver.force_on(7)
    assert bench.sent()[-1] == "01 84"  # the sheet's example
    assert bench.model.duties == [0, 0, 1, 0, 0, 0, 0, 1]
    driver.force_on(2, False)
    driver.enable(7, False)
    assert bench.model.duties == [0, 0, 0.25, 0, 0, 0, 0, 0]
    with pytest.raises(ValueError, match="would light an unused channel"):
        driver.force_on(7)


def test_a_register_write_cannot_light_an_unused_channel_or_pass_ten_bits(wire_up):
    driver = wire_up("bd9202efs", unused=(1,)).start()
    with pytest.raises(ValueError, match="channel 1 is unused"):
        driver.write_register(0x04, 0xFF)
    with pytest.raises(ValueError, match="duty = 1024 is outside"):
        driver.write_register(0x03, 0x04)


def test_paired_channels_follow_the_first_of_the_pair(wire_up):
    bench = wire_up("bd9202efs", paired=True)
    bench.start()
    bench.show(256, 0, 512)
    assert bench.model.duties[:6] == [0.25, 0.25, 0.5, 0.5, 0, 0]
    with pytest.raises(ValueError, match="both used or both unused"):
        bench.make(unused=(1,))


def test_a_reset_sets_pwmrst_then_clears_it_and_the_next_write_restores(bench):
    driver = bench.start()
    bench.show(512)
    bench.sent()
    driver.reset()
    assert bench.sent() == ["00 80", "00 00", "00 01"]
    bench.show()
    assert bench.model.duties[0] == 0.5


@pytest.mark.parametrize(
    ("cause", "kind"),
    [("ovp", "converter"), ("ocp", "converter"), ("open", "string"), ("short", "string")],
)
@pytest.mark.parametrize("en", [9, None])
def test_each_fail_pin_latches_until_a_start(wire_up, cause, kind, en):
    bench = wire_up("bd9202efs", en=en)
    driver = bench.start()
    bench.model.inject(cause)
    bench.show(512)
    bench.model.heal()
    assert driver.faults() == ((None, kind),)
    driver.start()
    bench.show()
    assert not driver.faults()
    assert bench.model.duties[0] == 0.5


@pytest.mark.parametrize(("paired", "found"), [(False, [2, 7]), (True, [2, 3, 6, 7])])
def test_bad_strings_are_found_by_lighting_each_dimly(wire_up, paired, found):
    bench = wire_up("bd9202efs", paired=paired, brt_kohms=300)  # the slowest PWM
    bench.start()
    bench.model.inject("open", 2)
    bench.model.inject("short", 7)
    bench.show(*[1023] * 8, time_ms=30)
    lit = []
    bench.circuit.on_tick.append(lambda: lit.extend(bench.model.duties))
    assert locate(bench) == found
    assert max(lit) == 0.25


def test_a_failed_start_drops_en_so_that_it_cannot_obey_other_chips_transfers(bench):
    with pytest.raises(bench.load("rohm.driver").ChipError):
        bench.make(cs_active_high=False).start(80)
    assert bench.virtual.level(9) is False


def test_external_clocks_run_from_before_any_channel_does(wire_up):
    clocks = {"ct_sync": 16, "ct_sync_khz": 700, "bct_sync": 18, "bct_sync_khz": 1000}
    bench = wire_up("bd9202efs", **clocks)
    bench.start()
    bench.show(512)
    assert bench.model.pwm_hz == pytest.approx(1e6 / 1024)
    assert bench.virtual.pwm(16) == pytest.approx((700_000, 0.5), abs=1e-4)


@pytest.mark.parametrize(
    ("key", "khz"), [("ct_sync", 590), ("ct_sync", 810), ("bct_sync", 590), ("bct_sync", 1010)]
)
def test_a_clock_below_the_internal_one_or_above_the_sheets_is_refused(bench, key, khz):
    clock = bench.load("rohm.analog").Clock(bench.machine.PWM(bench.machine.Pin(16)), khz=khz)
    with pytest.raises(ValueError, match=f"{key} kHz = {khz} is outside 596"):
        bench.make(**{key: clock})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rt_kohms": 37}, "rt_kohms"),
        ({"rt_kohms": 0}, "rt_kohms"),
        ({"brt_kohms": 310}, "brt_kohms"),
        ({"vset": 0.8}, "outside 0.9-2.4"),
        ({"vset": 2.5}, "outside 0.9-2.4"),
        ({"vset": 2.0, "rset_kohms": 68}, "outside 0-150"),
    ],
)
def test_parts_outside_the_sheet_are_refused(bench, keys, message):
    with pytest.raises(ValueError, match=message):
        bench.make(**keys)


def test_vset_dimming_stops_at_150_ma(bench):
    assert bench.make(rset_kohms=68).current_range_ma()[1] == 150
