import pytest

from tools.sim.fake_mcu import FAIL1, FAIL2, REFERENCE, STB, SYNC, FakeMcu, chip


def enabled(**changes):
    mcu = FakeMcu(chip("bd9202efs", **changes))
    mcu.set(STB, True)
    return mcu


def write(mcu, *pairs):
    for pair in pairs:
        mcu.spi(*pair)
    mcu.wait_ms(3)


def lit(**changes):
    """The datasheet's example: LED3 at 40% and LED8 at 80%."""
    mcu = enabled(**changes)
    write(mcu, (0x06, 0x99), (0x07, 0x01), (0x10, 0x33), (0x11, 0x03), (0x00, 0x01))
    return mcu


def fail_pins(mcu):
    return mcu.inputs[FAIL1], mcu.inputs[FAIL2]


def test_the_datasheet_example():
    mcu = lit()
    assert mcu.chip.duties == pytest.approx([0, 0, 0.4, 0, 0, 0, 0, 0.8], abs=0.001)
    assert mcu.chip.current_ma == pytest.approx(79.78)  # 1.65 / 150 * 7980 - 8
    assert mcu.circuit.violations == []


def test_leden_forces_on_and_paradrv_follows_the_odd_channel():
    mcu = lit()
    write(mcu, (0x01, 0x01), (0x00, 0x03))
    assert mcu.chip.duties == pytest.approx([1, 1, 0.4, 0.4, 0, 0, 0, 0], abs=0.001)
    write(mcu, (0x00, 0x00))
    assert mcu.chip.duties == [1] + [0] * 7


def test_a_duty_waits_for_the_counter_to_wrap():
    mcu = enabled()
    mcu.spi(0x02, 0x80)
    mcu.now = 1.70e-3  # 1024 counts at 596 kHz take 1.718 ms
    assert mcu.chip.codes[0] == 0
    mcu.now = 1.73e-3
    assert mcu.chip.codes[0] == 0x80


def test_pwmrst_holds_the_registers_clear():
    mcu = lit()
    write(mcu, (0x00, 0x81), (0x02, 0x55))
    assert mcu.chip.registers == b"\x80" + bytes(17)
    write(mcu, (0x00, 0x00), (0x02, 0x55))
    assert mcu.read(0x02) == [0x55]


def test_a_bright_torn_value_is_a_violation():
    mcu = lit()
    write(mcu, (0x07, 0x02), (0x06, 0x00))
    assert "torn to 299h between 199h and 200h" in mcu.only_violation()


@pytest.mark.parametrize(
    ("writes", "history"),
    [
        ([(6, 0x00), (7, 2)], [0x100, 0x200]),
        ([(7, 0), (6, 0xFF), (7, 1)], [0x099, 0x0FF, 0x1FF]),
        ([(6, 0xFF), (7, 3), (7, 0), (6, 0)], [0x1FF, 0x3FF, 0x0FF, 0x000]),
    ],
)
def test_dim_torn_values_are_recorded_and_allowed(writes, history):
    mcu = lit()
    write(mcu, *writes)
    assert list(mcu.chip.history[2])[2:] == history
    assert mcu.circuit.violations == []


@pytest.mark.parametrize(("data", "complaint"), [((2, 0, 0), "past the 1"), ((0x92, 0), "12h")])
def test_forbidden_transfers(data, complaint):
    mcu = lit()
    mcu.spi(*data)
    assert complaint in mcu.only_violation()


@pytest.mark.parametrize("kind", ["open", "short"])
def test_a_bad_string_stops_all_once_it_is_lit_for_the_filter_time(kind):
    mcu = lit()
    mcu.circuit.inject(0, kind, 0)
    write(mcu, (0x02, 30))  # 50 us, and the filter takes 54
    assert fail_pins(mcu) == (True, True)
    write(mcu, (0x02, 40))
    assert (fail_pins(mcu), mcu.chip.duties) == ((True, False), [0] * 8)
    write(mcu, (0x00, 0x80), (0x00, 0x00), (0x01, 0x02))
    assert (fail_pins(mcu), mcu.chip.duties[1]) == ((True, True), 1)
    write(mcu, (0x01, 0x01))
    assert fail_pins(mcu) == (True, False)


def test_a_lit_unused_channel_is_open():
    assert fail_pins(lit(zones=[*range(7), None])) == (True, False)


@pytest.mark.parametrize("kind", ["ovp", "ocp"])
def test_converter_faults_latch_fail1_until_en_falls(kind):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    mcu.wait_ms(1)
    mcu.circuit.heal(0)
    assert (fail_pins(mcu), mcu.chip.duties, mcu.read(0x06)) == ((False, True), [0] * 8, [0x99])
    mcu.set(STB, False)
    assert fail_pins(mcu) == (True, True)


@pytest.mark.parametrize("kind", ["uvlo", "uvlo_ext", "tsd", "brownout", "missing"])
def test_some_faults_show_only_in_read_back(kind):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    assert (fail_pins(mcu), mcu.chip.duties) == ((True, True), [0] * 8)
    mcu.circuit.heal(0)
    assert mcu.read(0x06) == [0]


@pytest.mark.parametrize(
    ("volts", "rset_kohms", "complaint"),
    [(None, 130, "floats"), (0.8, 130, "outside"), (2.6, 130, "outside"), (1.9, 68, "150 mA")],
)
def test_vset_matters_only_while_lit(volts, rset_kohms, complaint):
    mcu = enabled(vset=REFERENCE, rset_kohms=rset_kohms)
    if volts:
        mcu.set_reference(volts)
    mcu.wait_ms(20)
    assert mcu.circuit.violations == []
    write(mcu, (0x01, 0x01))
    assert complaint in mcu.only_violation()


def test_an_mcu_reset_is_no_violation_even_with_en_tied_high():
    mcu = FakeMcu(chip("bd9202efs", en=None, vset=REFERENCE))
    mcu.set_reference(1.6)
    mcu.wait_ms(10)
    write(mcu, (0x01, 0x01))
    mcu.reset()
    mcu.wait_ms(10)
    assert (mcu.chip.duties[0], mcu.circuit.violations) == (1, [])


@pytest.mark.parametrize(
    ("key", "before", "after", "complaint"),
    [
        ("bct_sync", 500e3, 500e3, "slower than the internal 596 kHz"),
        ("bct_sync", 1100e3, 1100e3, "over 1000 kHz"),
        ("ct_sync", 900e3, 900e3, "over 800 kHz"),
        ("ct_sync", 700e3, 0, "started or stopped"),
        ("ct_sync", 0, 700e3, "started or stopped"),
    ],
)
def test_sync_clock_rules(key, before, after, complaint):
    mcu = FakeMcu(chip("bd9202efs", **{key: SYNC}))
    mcu.set_pwm(SYNC, before, 0.5 if before else 0)
    mcu.set(STB, True)
    mcu.spi(0x00, 0x01)
    mcu.set_pwm(SYNC, after, 0.5 if after else 0)
    mcu.wait_ms(3)
    assert complaint in mcu.only_violation()


def test_an_external_bct_clock_sets_the_pwm_rate():
    mcu = FakeMcu(chip("bd9202efs", bct_sync=SYNC))
    mcu.set_pwm(SYNC, 819.2e3, 0.5)
    mcu.set(STB, True)
    mcu.wait_ms(3)
    assert (mcu.chip.pwm_hz, mcu.circuit.violations) == (800, [])
