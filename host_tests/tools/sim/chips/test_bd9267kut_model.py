import pytest

from tools.sim.fake_mcu import CS, ERR, STB, SUPPLY, VSYNC, FakeMcu, chip


def awake(supply=None, **changes):
    mcu = FakeMcu(chip("bd9267kut", **changes), supply=supply)
    mcu.set(STB, True)
    return mcu


def lit(code=2048, **changes):
    """All channels at `code`, with the soft-start mask over."""
    mcu = awake(**changes)
    mcu.set(SUPPLY, True)
    mcu.spi(0x11, *code.to_bytes(2, "little") * 16)
    mcu.frames(15)
    return mcu


def error_maps(mcu):
    data = bytes(mcu.read(0x05, 8))
    return [int.from_bytes(data[at : at + 2], "little") for at in range(0, 8, 2)]


def test_defaults_follow_the_register_map_and_return_after_standby():
    mcu = lit()
    mcu.spi(0x0D, 0x5A)
    mcu.set(STB, False)
    mcu.spi(0x0D, 0x33)
    assert mcu.read(0x0D) == [0xFF]
    assert mcu.chip.duties == [0] * 16
    mcu.set(STB, True)
    assert mcu.read(0x00, 5) == [0xFF, 0xFF, 0x66, 0x02, 0x02]
    assert mcu.read(0x0D, 5) == [0x00, 0x60, 0x00, 0x0C, 0x00]
    assert mcu.circuit.violations == []


def test_duty_delay_and_current_wait_for_vsync_but_leden_does_not():
    mcu = lit()
    assert mcu.chip.current_ma == pytest.approx(100, abs=0.1)  # 0.3 V on 3 ohm
    mcu.spi(0x13, 0x00, 0x04)
    mcu.spi(0x33, 0x06, 0x00)
    mcu.spi(0x02, 0x00, 0x08)
    mcu.spi(0x00, 0xFE)
    assert mcu.chip.duties[:2] == [0, 0.5]
    assert mcu.chip.current_ma < 101
    mcu.frames()
    assert (mcu.chip.duties[1], mcu.chip.delays[1], mcu.chip.pulse_starts[1]) == (0.25, 6, 9)
    assert mcu.chip.current_ma == pytest.approx(333.4, abs=0.1)


@pytest.mark.parametrize(("data", "volts"), [((0, 0), 0.1), ((0xFF, 0x0F), 1.0)])
def test_ledref_is_clamped(data, volts):
    mcu = lit()
    mcu.spi(0x02, *data)
    mcu.frames()
    assert mcu.chip.sense_v == pytest.approx(volts, abs=0.001)


def test_with_vsyncdis_only_a_rising_vsyncreg_latches():
    mcu = lit()
    mcu.spi(0x0E, 0x70)
    mcu.spi(0x11, 1, 0)
    mcu.frames(3, hz=50)
    assert mcu.chip.codes[0] == 2048
    mcu.spi(0x0F, 1)
    mcu.spi(0x11, 2)
    mcu.spi(0x0F, 1)
    assert mcu.chip.codes[0] == 1
    assert mcu.circuit.violations == []


def test_before_any_write_vsync_is_plain_pwm():
    mcu = awake()
    mcu.chip.pwm_mode_allowed = True
    mcu.frames(3, high_share=0.3)
    assert mcu.chip.duties == pytest.approx([0.3] * 16)
    mcu.set(VSYNC, True)
    mcu.wait_ms(30)
    assert mcu.chip.duties == [1] * 16
    assert mcu.circuit.violations == []


def test_vsync_before_any_write_is_a_violation():
    mcu = awake()
    mcu.read(0x0D)
    mcu.frames()
    assert "plain PWM" in mcu.only_violation()


@pytest.mark.parametrize(
    ("place", "kind", "duty"),
    [(0, "open", 0), (1, "short", 0.5), (2, "resistor", 0.5), (3, "mosfet", 1)],
)
def test_each_fault_sets_its_own_map_until_healed(place, kind, duty):
    mcu = lit()
    mcu.circuit.inject(0, kind, 9)
    mcu.frames()
    assert error_maps(mcu) == [0x200 * (at == place) for at in range(4)]
    assert (mcu.inputs[ERR], mcu.chip.duties[9]) == (False, duty)
    mcu.circuit.heal(0, kind, 9)
    mcu.frames()
    assert (mcu.inputs[ERR], error_maps(mcu)) == (True, [0] * 4)


@pytest.mark.parametrize(("code", "seen"), [(43, False), (44, True)])
def test_a_fault_needs_a_pulse_that_outlasts_both_masks(code, seen):
    mcu = lit(code)
    mcu.circuit.inject(0, "open", 0)
    mcu.frames(2)
    assert mcu.inputs[ERR] is not seen


@pytest.mark.parametrize(("code", "seen"), [(4095, False), (4053, False), (4052, True), (0, True)])
def test_a_shorted_mosfet_needs_an_off_time_that_outlasts_both_masks(code, seen):
    mcu = lit(code)
    mcu.circuit.inject(0, "mosfet", 0)
    mcu.frames(2)
    assert mcu.inputs[ERR] is not seen


@pytest.mark.parametrize("write", [(0x00, 0xFE), (0x0E, 0x61)])
def test_a_flag_is_held_in_the_dark_until_channel_or_detection_is_switched_off(write):
    mcu = lit()
    mcu.circuit.inject(0, "open", 0)
    mcu.spi(0x11, 0, 0)
    mcu.frames()
    mcu.circuit.heal(0)
    mcu.frames(3)
    assert error_maps(mcu)[0] == 1
    mcu.spi(*write)
    mcu.frames()
    assert mcu.inputs[ERR]


def test_the_soft_start_mask_hides_an_unused_channel_that_reads_open():
    mcu = awake(zones=[*range(15), None])
    mcu.spi(0x10, 5)
    mcu.spi(0x2F, 0x00, 0x08)
    mcu.frames(6)  # five whole periods
    assert mcu.inputs[ERR]
    mcu.frames()
    assert error_maps(mcu) == [0x8000, 0, 0, 0]


@pytest.mark.parametrize(("sysconfig", "flags"), [(0x60, 0xFFFF), (0x64, 0)])
def test_a_low_sense_voltage_reads_as_a_shorted_resistor_unless_masked(sysconfig, flags):
    mcu = lit()
    mcu.spi(0x02, 0x90, 0x01)  # 0.195 V
    mcu.spi(0x0E, sysconfig)
    mcu.frames(2)
    assert error_maps(mcu) == [0, 0, flags, 0]


def test_only_the_supply_pin_puts_out_a_shorted_mosfet():
    mcu = lit(supply=SUPPLY)
    mcu.circuit.inject(0, "mosfet", 0)
    mcu.spi(0x00, 0x00)
    mcu.frames()
    assert (mcu.chip.duties[0], error_maps(mcu)[3]) == (1, 1)
    mcu.set(SUPPLY, False)
    mcu.frames()
    assert (mcu.chip.duties, error_maps(mcu)) == ([0] * 16, [0xFF00, 0, 0, 0])


@pytest.mark.parametrize(("kind", "err"), [("uvlo", False), ("missing", True)])
def test_an_unpowered_chip_is_dark_and_silent_and_comes_back_reset(kind, err):
    mcu = lit()
    mcu.circuit.inject(0, kind)
    mcu.frames()
    assert (mcu.chip.duties, mcu.read(0x12), mcu.inputs[ERR]) == ([0] * 16, [0xFF], err)
    mcu.circuit.heal(0)
    mcu.frames()
    assert (mcu.read(0x12), mcu.inputs[ERR], mcu.circuit.violations) == ([0], True, [])


def test_a_brownout_leaves_the_chip_in_pwm_mode_without_blame():
    mcu = lit()
    mcu.circuit.inject(0, "brownout")
    mcu.frames(2, high_share=0.01)
    assert mcu.chip.duties == pytest.approx([0.01] * 16)
    assert (mcu.read(0x12), mcu.circuit.violations) == ([0], [])


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        ((0x50, 0, 0), "address 51h"),
        ((0x0C, 0), "read-only register 0Ch"),
        ((0x11, *bytes(33)), "past the 32"),
        ((0x91, *bytes(33)), "past the 32"),
        ((0x31, 0xFD, 0x07), "delay 2045 + duty 2048"),
    ],
)
def test_forbidden_transfers(data, complaint):
    mcu = lit()
    mcu.spi(*data)
    mcu.frames()
    assert complaint in mcu.only_violation()


def test_the_longest_delay_and_the_longest_duty_are_allowed():
    mcu = lit()
    mcu.spi(0x31, 0xFC, 0x07)
    mcu.spi(0x13, 0xFF, 0x0F)
    mcu.frames()
    assert (mcu.chip.delays[0], mcu.chip.codes[1], mcu.circuit.violations) == (2044, 4095, [])


def test_a_transfer_across_the_latch_is_a_violation():
    mcu = lit()
    mcu.set(CS, False)
    mcu.circuit.spi_byte(0, 0x11, 8e6, 0)
    mcu.frames()
    assert "across VSYNC" in mcu.only_violation()


@pytest.mark.parametrize(("hz", "bad"), [(79, True), (79.9, False), (1001, False), (1010, True)])
def test_vsync_rate(hz, bad):
    mcu = lit()
    mcu.frames(2, hz=hz)
    assert len(mcu.circuit.violations) == bad


def test_a_stopped_clock_and_the_period_after_it_are_not_judged():
    mcu = lit()
    mcu.wait_ms(30)
    mcu.frames(1, hz=5000)
    mcu.frames(3)
    assert mcu.circuit.violations == []
