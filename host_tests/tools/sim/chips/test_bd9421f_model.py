import pytest

from tools.sim.fake_mcu import PWM, REFERENCE, STB, FakeMcu, chip


def lit(wait_ms=100, **changes):
    mcu = FakeMcu(chip("bd9421f", **changes))
    mcu.set_reference(0.9)
    mcu.wait_ms(10)
    mcu.set(STB, True)
    mcu.set_pwm(PWM, 150, 0.6)
    mcu.wait_ms(wait_ms)
    return mcu


def test_current_follows_the_filtered_reference():
    mcu = lit(vref=REFERENCE)
    assert (mcu.chip.duties, mcu.chip.current_ma) == ([0.6], pytest.approx(120))
    mcu.set_reference(1.8)
    mcu.wait_ms(2)
    assert mcu.chip.current_ma == pytest.approx(120 + 120 * 0.632, abs=0.1)
    assert mcu.circuit.violations == []


def test_soft_start_takes_83_ms_from_the_first_pulse():
    mcu = FakeMcu(chip("bd9421f"))
    mcu.set(STB, True)
    mcu.wait_ms(100)
    mcu.set(PWM, True)
    mcu.circuit.inject(0, "short", 0)
    mcu.wait_ms(83)
    assert not mcu.chip.soft_start_done
    mcu.wait_ms(218)
    assert (mcu.chip.soft_start_done, mcu.chip.duties) == (True, [1])


@pytest.mark.parametrize(
    ("kind", "latch_ms", "before", "after"),
    [
        ("open", 219, 0.5, 0.5),
        ("short", 219, 0.6, 0.5),
        ("gnd_short", 220, 0.6, 0),
        ("scp", 219, 0, 0),
        ("ovp", 1748, 0.6, 0),
    ],
)
def test_latches_run_their_timer_and_last_until_stb_is_cycled(kind, latch_ms, before, after):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    mcu.wait_ms(latch_ms - 1)
    assert (mcu.chip.latched, mcu.chip.duties) == (0, pytest.approx([before]))
    mcu.wait_ms(1)
    mcu.circuit.heal(0)
    assert mcu.chip.duties == pytest.approx([after])
    mcu.set(STB, False)
    mcu.set(STB, True)
    assert mcu.chip.duties == pytest.approx([0.6])


@pytest.mark.parametrize(
    ("kind", "during", "restarts"),
    [("rt_short", 0, False), ("uvlo", 0, True), ("reg_uvlo", 0, True), ("ocp", 0.6, False)],
)
def test_other_faults_clear_themselves(kind, during, restarts):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    mcu.wait_ms(300)
    assert mcu.chip.duties == pytest.approx([during])
    mcu.circuit.heal(0)
    assert (mcu.chip.duties, mcu.chip.soft_start_done) == (pytest.approx([0.6]), not restarts)


@pytest.mark.parametrize(("duty", "blind"), [(0.0039, True), (0.0041, False)])
def test_pulses_of_four_clocks_blind_the_protection(duty, blind):
    mcu = lit()
    mcu.set_pwm(PWM, 150, duty)
    mcu.circuit.inject(0, "short", 2)
    mcu.wait_ms(300)
    assert (len(mcu.circuit.violations), mcu.chip.latched) == (blind, 0 if blind else 4)


@pytest.mark.parametrize(("wait_ms", "violations"), [(0, 1), (620, 1), (629, 0)])
def test_pwm_must_outlast_the_discharge(wait_ms, violations):
    mcu = lit()
    mcu.set(STB, False)
    mcu.wait_ms(wait_ms)
    mcu.set_pwm(PWM, 150, 0)
    mcu.wait_ms(5)
    assert len(mcu.circuit.violations) == violations


def test_an_mcu_reset_is_no_violation():
    mcu = lit(vref=REFERENCE)
    mcu.reset()
    mcu.wait_ms(5)
    assert (mcu.chip.duties, mcu.circuit.violations) == ([0], [])


@pytest.mark.parametrize(("volts", "complaint"), [(None, "floats"), (0.5, "0.6-"), (3.2, "-3.0")])
def test_vref_limits(volts, complaint):
    mcu = lit(vref=REFERENCE)
    del mcu.waves[REFERENCE]
    if volts:
        mcu.set_reference(volts)
    mcu.wait_ms(20)
    assert complaint in mcu.only_violation()
