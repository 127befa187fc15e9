import pytest


@pytest.fixture
def bench(wire_up):
    return wire_up("bd8118fm")


def test_duties_that_the_chip_cannot_make_are_rounded_down(bench):
    bench.start()
    for code in (*range(0, 300, 7), *range(65100, 65536, 7), 65535):
        bench.show(code, time_ms=1)
        duty, wanted = bench.model.duties[0], code / 65535
        assert duty in (0, 1) or 0.0038 <= duty <= 0.995
        assert wanted - 0.0051 <= duty <= wanted + 2e-5


@pytest.mark.parametrize(
    ("strings", "levels"), [(4, (0, 0)), (3, (1, 0)), (2, (0, 1)), (1, (1, 1))]
)
def test_leden_follows_the_sheets_table(wire_up, strings, levels):
    bench = wire_up("bd8118fm", strings=strings, leden1=6, leden2=7)
    driver = bench.start()
    bench.show(65535)
    assert (bench.virtual.level(6), bench.virtual.level(7)) == levels
    assert not driver.faults()


def test_sync_runs_for_as_long_as_en_is_high(wire_up):
    bench = wire_up("bd8118fm", sync=16, sync_khz=400)
    driver = bench.start()
    bench.show(30000)
    assert bench.virtual.pwm(16) == pytest.approx((400_000, 0.5), abs=1e-4)
    driver.stop()
    assert bench.virtual.pwm(16)[1] == 0


@pytest.mark.parametrize(("rt_kohms", "khz"), [(100, 299), (100, 551), (150, 201), (500, 62)])
def test_sync_below_the_corrected_oscillator_or_above_550_khz_is_refused(bench, rt_kohms, khz):
    clock = bench.load("rohm.analog").Clock(bench.machine.PWM(bench.machine.Pin(16)), khz=khz)
    with pytest.raises(ValueError, match=f"sync kHz = {khz} is outside"):
        bench.make(rt_kohms=rt_kohms, sync=clock)


def test_fail1_clears_itself(bench):
    driver = bench.start()
    bench.model.inject("tsd")
    assert driver.faults() == ((None, "protection"),)
    bench.model.heal()
    assert not driver.faults()


def test_fail2_outranks_fail1_and_latches_until_a_start(bench):
    driver = bench.start()
    bench.model.inject("open", 1)
    bench.show(30000)
    bench.model.heal()
    bench.model.inject("ovp")
    assert driver.faults() == ((None, "open"),)
    bench.model.heal()
    driver.start()
    bench.show()
    assert not driver.faults()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"strings": 5}, "outside 1-4"),
        ({"pwm_hz": 20_001}, "outside 10-20000"),
        ({"rt_kohms": 52}, "outside 50-550"),
        ({"rt_kohms": 700}, "outside 50-550"),
        ({"rset_kohms": 0}, "rset_kohms"),
        ({"vdac": None, "rset_kohms": 40}, "outside 0-150"),
    ],
)
def test_parts_outside_the_sheet_are_refused(bench, keys, message):
    with pytest.raises(ValueError, match=message):
        bench.make(**keys)


def test_vdac_dimming_stops_at_150_ma(bench):
    assert bench.make(rset_kohms=33).current_range_ma() == (10, 150)
