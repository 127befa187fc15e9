import pytest

from tools.sim.fake_mcu import (
    FAIL1,
    FAIL2,
    LEDEN1,
    LEDEN2,
    PWM,
    REFERENCE,
    STB,
    SYNC,
    FakeMcu,
    chip,
)


def lit(levels=(), waves=(), **changes):
    mcu = FakeMcu(chip("bd8118fm", **changes))
    for gpio, level in levels:
        mcu.set(gpio, level)
    for wave in [(PWM, 150, 0.8), *waves]:
        mcu.set_pwm(*wave)
    mcu.wait_ms(20)
    mcu.set(STB, True)
    mcu.wait_ms(2)
    return mcu


def fail_pins(mcu):
    return mcu.inputs[FAIL1], mcu.inputs[FAIL2]


def test_current_follows_the_formula():
    assert lit().chip.current_ma == pytest.approx(66)
    mcu = lit(waves=[(REFERENCE, 100e3, 1 / 3.3)], vdac=REFERENCE)
    assert (mcu.chip.current_ma, mcu.circuit.violations) == (pytest.approx(33, abs=0.01), [])


@pytest.mark.parametrize(("kind", "duty"), [("uvlo", 0), ("ovp", 0), ("tsd", 0), ("ocp", 0.8)])
def test_fail1_clears_itself(kind, duty):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    assert (fail_pins(mcu), mcu.chip.duties) == ((False, True), [duty])
    mcu.circuit.heal(0)
    assert (fail_pins(mcu), mcu.chip.duties) == ((True, True), [0.8])


def test_an_open_string_latches_fail2_until_en_is_cycled():
    mcu = lit()
    mcu.circuit.inject(0, "open", 3)
    mcu.wait_ms(1)
    assert mcu.chip.duties == pytest.approx([0.6])
    mcu.circuit.heal(0)
    assert fail_pins(mcu) == (True, False)
    mcu.set(STB, False)
    assert (fail_pins(mcu), mcu.chip.duties) == ((True, True), [0])


@pytest.mark.parametrize(
    ("one", "two", "strings"),
    [(False, False, 4), (True, False, 3), (False, True, 2), (True, True, 1)],
)
def test_leden_picks_the_strings_and_an_enabled_empty_output_is_open(one, two, strings):
    mcu = lit([(LEDEN1, one), (LEDEN2, two)], leden1=LEDEN1, leden2=LEDEN2, strings=2)
    assert (mcu.chip.enabled_strings, mcu.inputs[FAIL2]) == (strings, strings <= 2)
    assert mcu.circuit.violations == []
    mcu.set(LEDEN2, not two)
    assert "LEDEN2 changed while dimming" in mcu.only_violation()


@pytest.mark.parametrize(
    ("wave", "complaint"),
    [
        ((PWM, 150, 0.003), "PWM duty"),
        ((PWM, 150, 0.997), "PWM duty"),
        ((PWM, 21e3, 0.5), "over 20 kHz"),
        ((SYNC, 400e3, 0.3), "40-60%"),
        ((SYNC, 280e3, 0.5), "slower than the internal 300 kHz"),
        ((SYNC, 600e3, 0.5), "over 550 kHz"),
        ((SYNC, 400e3, 0), "started or stopped"),
        ((REFERENCE, 100e3, 0.02), "VDAC is outside"),
    ],
)
def test_input_limits(wave, complaint):
    mcu = lit(waves=[(SYNC, 400e3, 0.5), (REFERENCE, 100e3, 0.5)], sync=SYNC, vdac=REFERENCE)
    for duty in (0, 0.0038, 0.995, 1):
        mcu.set_pwm(PWM, 150, duty)
        mcu.wait_ms(2)
    mcu.set_pwm(*wave)
    mcu.wait_ms(20)
    assert complaint in mcu.only_violation()


@pytest.mark.parametrize(
    ("changes", "complaint"), [({"vdac": REFERENCE}, "floats"), ({"rset_kohms": 40}, "150 mA")]
)
def test_bad_current_settings(changes, complaint):
    assert complaint in lit(**changes).only_violation()
