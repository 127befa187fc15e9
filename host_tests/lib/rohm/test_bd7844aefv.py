import pytest

ADDRESSES = [*range(0x50, 0x58), 0x59, 0x5A, *range(0x5C, 0x60)]


@pytest.fixture
def bench(wire_up):
    return wire_up("bd7844aefv")


@pytest.fixture
def full_bus(start):
    """The driver's module, a bus, 14 started drivers and their models."""
    virtual = start("sign224", boot=False)
    load = virtual.interpreter.load
    module, machine = load("rohm.bd7844aefv"), load("machine")
    i2c = machine.I2C(1, scl=machine.Pin(15), sda=machine.Pin(14), freq=1_000_000)
    drivers = [module.BD7844AEFV(i2c, address=a, all_call=a != 0x5F) for a in ADDRESSES]
    for number, driver in enumerate(drivers):
        driver.start()
        driver[0] = number + 1
        driver.write()
    return module, i2c, drivers, virtual.circuit.chips


def first_codes(models):
    return [model.codes[0] for model in models]


def test_duties_go_in_one_burst_and_only_when_they_change(bench):
    bench.start()
    bench.show(1, 255)
    bench.show()
    assert bench.sent() == ["A0 20 01 FF" + " 00" * 14]


def test_bursts_pass_over_unused_outputs(wire_up):
    bench = wire_up("bd7844aefv", unused=(0, 3, *range(6, 15)))
    driver = bench.start()
    driver[15] = 9
    bench.show(0, 1, 2, 0, 4, 5)
    assert bench.sent() == ["A0 21 01 02", "A0 24 04 05", "A0 2F 09"]
    with pytest.raises(ValueError, match="its register must not be set"):
        driver.write_register(3, 0)


def test_fourteen_chips_share_a_bus(full_bus):
    assert first_codes(full_bus[3]) == list(range(1, 15))


def test_all_call_reaches_the_chips_that_allow_it(full_bus):
    module, i2c, _, models = full_bus
    everyone = module.BD7844AEFV(i2c, address=module.ALL_CALL)
    everyone[0] = 99
    everyone.write()
    assert first_codes(models) == [99] * 13 + [14]
    with pytest.raises(ValueError, match="cannot be read"):
        everyone.read_register(0)


def test_one_chip_or_all_are_reset_by_software(full_bus):
    module, i2c, drivers, models = full_bus
    drivers[1].reset()
    assert first_codes(models) == [1, 0, *range(3, 15)]
    module.reset_all(i2c)
    assert first_codes(models) == [0] * 14


def test_resetb_resets_it(bench):
    driver = bench.start()
    bench.show(255)
    driver.pulse_resetb()
    assert bench.model.codes[0] == 0
    with pytest.raises(ValueError, match="no resetb pin"):
        bench.make(resetb=None).pulse_resetb()


def test_mode1_is_written_alone(wire_up):
    bench = wire_up("bd7844aefv", slow_pwm=True, all_call=False)
    driver = bench.start()
    assert (driver.read_register(0x1A), bench.model.pwm_hz) == (0x12, 2000)
    bench.sent()
    driver.write_register(0x1A, 0x03)
    assert bench.sent() == ["A0 1A 03"]
    assert bench.model.pwm_hz == 60_000
    assert not driver.faults()


def test_mode1_takes_only_the_sheets_eight_values(bench):
    driver = bench.start()
    taken = []
    for value in range(256):
        try:
            driver.write_register(0x1A, value)
        except ValueError:
            continue
        taken.append(value)
    assert taken == [0x02, 0x03, 0x12, 0x13, 0x82, 0x83, 0x92, 0x93]


@pytest.mark.parametrize("address", [0x4F, 0x5B, 0x60])
def test_other_addresses_are_refused(bench, address):
    with pytest.raises(ValueError, match=f"address {address:02X}h is not one of"):
        bench.make(address=address)


def test_bus_clocks_above_the_sheets_are_refused(bench):
    buses, pin = bench.load("rohm.i2c"), bench.machine.Pin
    with pytest.raises(ValueError, match="I2C hz"):
        buses.RecoveringI2C(1, scl=pin(15), sda=pin(14), hz=1_100_000)
    with pytest.raises(ValueError, match="I2C hz"):
        buses.OneWayI2C(scl=pin(15), sda=pin(14), hz=2_100_000)


def test_a_write_that_failed_is_sent_again(bench):
    driver = bench.start()
    bench.model.inject("nack")
    with pytest.raises(OSError, match="5"):
        bench.show(77)
    assert driver.faults() == ((None, "nack"),)
    bench.model.heal()
    driver.write()
    assert bench.model.codes[0] == 77


def test_a_chip_left_in_mid_read_is_clocked_free(bench):
    driver = bench.start()
    bench.model.inject("hung_read")
    assert driver.faults() == ((None, "stuck_sda"),)
    assert not driver.faults()


def test_a_stuck_bus_costs_well_under_a_frame(bench):
    driver = bench.start()
    bench.model.inject("stuck_sda")
    began = bench.virtual.now
    assert driver.faults() == ((None, "stuck_sda"),)
    assert bench.virtual.now - began < 0.001


def test_nothing_relies_on_auto_increment_in_a_read(wire_up):
    bench = wire_up("bd7844aefv")
    bench.model.increments_on_reads = False
    driver = bench.start()
    bench.show(0, 0, 0, 9, 200)
    assert not any(driver.faults() for _ in range(20))
    bench.model.inject("brownout")
    assert driver.faults() == ((None, "reset"),)
