import pytest


@pytest.fixture
def bench(wire_up):
    return wire_up("bd9421f")


def test_soft_start_is_the_sheets_83_ms_from_the_first_pulse(bench):
    driver = bench.start()
    assert driver.soft_start_ms == pytest.approx(83.2)
    bench.wait(200)
    bench.show(30000, time_ms=80)
    assert not bench.model.soft_start_done
    bench.wait(5)
    assert bench.model.soft_start_done


@pytest.mark.parametrize(("rt_kohms", "pwm_hz"), [(100, 150), (150, 2000), (18.75, 20_000)])
def test_no_pulse_is_short_enough_to_blind_the_protection(wire_up, rt_kohms, pwm_hz):
    bench = wire_up("bd9421f", rt_kohms=rt_kohms, pwm_hz=pwm_hz)
    driver = bench.start()
    bench.show(driver.shortest - 1, time_ms=2)
    assert bench.model.duties == [0]
    bench.show(driver.shortest, time_ms=2)
    clocks = bench.model.duties[0] / pwm_hz * 15e6 / rt_kohms
    assert 4 < clocks < 5.1


@pytest.mark.parametrize("duty", [0, 30000])
def test_pwm_runs_on_until_the_output_has_discharged(wire_up, duty):
    bench = wire_up("bd9421f", creg_uf=2.2)
    driver = bench.start()
    bench.show(30000)
    driver[0] = duty
    virtual, samples = bench.virtual, []
    bench.circuit.on_tick.append(lambda: samples.append((virtual.now, virtual.pwm(17)[1])))
    fell = virtual.now
    driver.stop()
    last_pulse = max(time for time, share in samples if share)
    assert last_pulse - fell == pytest.approx(628.6e3 * 2.2e-6, abs=0.003)
    assert bench.virtual.pwm(17)[1] == 0


def test_a_stop_in_the_middle_of_a_restart_still_discharges(bench):
    driver = bench.start()
    bench.show(30000)
    next(driver.start_steps())
    assert sum(driver.stop_steps()) >= 628.6


def test_a_start_clears_latches_that_cannot_be_seen(bench):
    driver = bench.start()
    bench.model.inject("short", 2)
    bench.show(65535, time_ms=320)
    bench.model.heal()
    assert bench.model.duties == [5 / 6]
    assert not driver.faults()
    assert not driver.watches_strings
    driver.start()
    bench.show()
    assert bench.model.duties == [1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rt_kohms": 18}, "outside 18.75-150"),
        ({"creg_uf": 0.47}, "outside 1-10"),
        ({"vref": 0.5}, "outside 0.6-3"),
        ({"vref": 3.0, "sense_ohms": 1.5}, "outside 0-500"),
        ({"sense_ohms": 0}, "sense_ohms"),
        ({"pwm_hz": 40_000}, "pwm_hz"),
    ],
)
def test_parts_outside_the_sheet_are_refused(bench, keys, message):
    with pytest.raises(ValueError, match=message):
        bench.make(**keys)


def test_vref_dimming_stops_at_500_ma(bench):
    assert bench.make(sense_ohms=1).current_range_ma() == pytest.approx((200, 500))
