import pytest

from tools.sim.fake_mcu import SCL, SDA, STB, FakeMcu, chip


def pair(**options):
    second = chip("bd7844aefv", address=0x51, zones=[*range(15), None])
    mcu = FakeMcu(chip("bd7844aefv"), second, **options)
    mcu.wait_ms(1)
    return mcu


def lit():
    mcu = pair()
    mcu.i2c(0x58, 0x00, 255)
    return mcu


def first_duties(mcu):
    return [each.duties[0] for each in mcu.circuit.chips]


def bit_bang(mcu, data, hz):
    mcu.set(SDA, False)
    for bit in "".join(f"{value:08b}1" for value in data) + "0":
        mcu.outputs[SCL] = False  # both lines move at once, and SDA is reported first
        mcu.set(SDA, bit == "1")
        mcu.set(SCL, False)
        mcu.now += 0.5 / hz
        mcu.set(SCL, True)
        mcu.now += 0.5 / hz
    mcu.set(SDA, True)


def test_a_burst_reaches_one_chip_and_reads_back():
    mcu = pair()
    assert mcu.i2c(0x50, 0x20, *range(0, 256, 17))
    assert not mcu.i2c(0x52, 0x00, 1)
    assert mcu.chip.duties == pytest.approx([step / 15 for step in range(16)])
    assert mcu.circuit.chips[1].codes == [0] * 16
    mcu.i2c(0x50, 0x2E, stop=False)
    assert mcu.circuit.i2c_start(1, 0x50, True, 1e6)
    assert [mcu.circuit.i2c_read(1), mcu.circuit.i2c_read(1)] == [238, 255]
    assert mcu.circuit.violations == []


def test_without_increment_the_last_byte_wins():
    mcu = pair()
    mcu.i2c(0x50, 0x01, 10, 20)
    assert mcu.chip.codes[:3] == [0, 20, 0]


def test_mode1_takes_effect_at_stop():
    mcu = pair()
    mcu.i2c(0x50, 0x1A, 0x12, stop=False)
    assert mcu.chip.pwm_hz == 60e3
    mcu.circuit.i2c_stop(1)
    mcu.i2c(0x58, 0x00, 255)
    assert (mcu.chip.pwm_hz, first_duties(mcu)) == (2e3, [0, 1])


@pytest.mark.parametrize(
    ("transfer", "left"),
    [((0x5B, 0xA5, 0x5A), [0, 0]), ((0x5B, 0xA5, 0x5B), [1, 1]), ((0x51, 0x1A, 0x83), [1, 0])],
)
def test_software_resets(transfer, left):
    mcu = lit()
    assert mcu.i2c(*transfer)
    assert (first_duties(mcu), mcu.circuit.violations) == (left, [])


def test_resetb_holds_the_chips_in_reset():
    mcu = lit()
    mcu.set(STB, False)
    assert (first_duties(mcu), mcu.i2c(0x50)) == ([0, 0], False)
    mcu.set(STB, None)
    assert mcu.i2c(0x50)


@pytest.mark.parametrize(
    ("transfer", "complaint"),
    [
        ((0x50, 0x40, 0), "option 010"),
        ((0x50, 0x10, 0), "10h is not defined"),
        ((0x50, 0x2F, 0, 0), "past PWM15"),
        ((0x50, 0x3A, 3), "auto-increment"),
        ((0x50, 0x1A, 3, 3), "alone"),
        ((0x50, 0x1A, 0x53), "ignored"),
        ((0x50, 0x1A, 0x11), "ignored"),
        ((0x50, 0x1A, 0x17), "reserved"),
        ((0x58, 0x0F, 0), "chip 1 (BD7844AEFV): write to the register of unused output 15"),
    ],
)
def test_forbidden_transfers(transfer, complaint):
    mcu = pair()
    mcu.i2c(*transfer)
    assert complaint in mcu.only_violation()
    assert mcu.chip.registers[0x1A] == 0x03


def test_the_clock_and_the_power_on_wait():
    mcu = FakeMcu(chip("bd7844aefv"))
    mcu.now = 99e-6
    assert not mcu.i2c(0x50, hz=1.02e6)
    assert "power-on" in mcu.only_violation()
    mcu.now = 101e-6
    assert mcu.i2c(0x50, hz=1.05e6)
    assert "over 1 MHz" in mcu.circuit.violations[1]


@pytest.mark.parametrize(("hz", "violations"), [(2e6, 0), (2.1e6, 1)])
def test_the_bus_with_no_acknowledge_is_decoded_from_its_pins(hz, violations):
    mcu = pair(acknowledge=False)
    mcu.circuit.wire = []
    bit_bang(mcu, b"\xa2\x20\xff\x33", hz)
    assert mcu.circuit.chips[1].codes[:3] == [0xFF, 0x33, 0]
    assert [each[2:] for each in mcu.circuit.wire] == [(0x51, b"\xa2\x20\xff\x33")]
    assert (mcu.inputs[SDA], len(mcu.circuit.violations)) == (True, violations)


@pytest.mark.parametrize(
    ("kind", "answers", "during", "after"),
    [
        ("missing", False, 0, 0),
        ("nack", False, 1, 1),
        ("brownout", True, 0, 0),
        ("tsd", True, 0, 1),
    ],
)
def test_faults(kind, answers, during, after):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    assert (mcu.i2c(0x50), first_duties(mcu)) == (answers, [during, 1])
    mcu.circuit.heal(0)
    assert (mcu.i2c(0x50), first_duties(mcu)) == (True, [after, 1])


@pytest.mark.parametrize(("kind", "freed"), [("hung_read", True), ("stuck_sda", False)])
def test_nine_clocks_free_only_a_hung_read(kind, freed):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    for _ in range(9):
        assert (mcu.circuit.i2c_stuck(1), mcu.inputs[SDA], mcu.i2c(0x51)) == (True, False, False)
        mcu.set(SCL, False)
        mcu.set(SCL, None)
    assert (mcu.inputs[SDA], mcu.i2c(0x51)) == (freed, freed)
