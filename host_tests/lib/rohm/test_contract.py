"""What the controller relies on from every driver."""

import pytest

from driver_bench import FULL_WIRING

# From the datasheets: channels, bits of duty, and the code that would mean always on.
SHAPES = {
    "bd9267kut": (16, 12, 4096),
    "bd9202efs": (8, 10, 1024),
    "bd7844aefv": (16, 8, 255),
    "bd9421f": (1, 16, 65535),
    "bd8118fm": (1, 16, 65535),
}
# The least and most mA that each chip's reference allows with the bench's resistors.
CURRENTS = {
    "bd9267kut": (100 / 3, 1000 / 3),
    "bd9202efs": (0.9 * 7980 / 120 - 8, 2.0 * 7980 / 120 - 8),
    "bd9421f": (600 / 9, 3000 / 9),
    "bd8118fm": (0.1 * 33, 2.0 * 33),
}


@pytest.fixture(params=FULL_WIRING)
def name(request):
    return request.param


@pytest.fixture
def bench(wire_up, name):
    return wire_up(name)


def half(driver):
    return [1 << driver.BITS - 1] * len(driver)


def test_shape(bench, name):
    assert (len(bench.driver), bench.driver.BITS) == SHAPES[name][:2]
    assert name.upper() == bench.driver.NAME
    assert name == "bd9267kut" or bench.driver.top_code == 2 ** SHAPES[name][1] - 1


def test_it_is_dark_until_a_duty_is_written(bench):
    lit = []
    bench.circuit.on_tick.append(lambda: lit.extend(bench.model.duties))
    driver = bench.start()
    driver[0] = half(driver)[0]
    bench.wait()
    assert set(lit) == {0}


def test_each_channel_shows_its_own_duty(bench, name):
    channels, bits, full = SHAPES[name]
    codes = [(channel + 1) * 2**bits // (channels + 2) for channel in range(channels)]
    driver = bench.start()
    bench.show(*codes)
    assert bench.model.duties == pytest.approx([code / full for code in codes])
    assert [driver[channel] for channel in range(channels)] == codes


def test_the_top_code_is_full_light_and_zero_is_none(bench):
    driver = bench.start()
    bench.show(2**driver.BITS - 1)
    assert bench.model.duties[0] > 0.999
    bench.show(0)
    assert bench.model.duties[0] == 0


def test_duties_can_be_staged_in_a_callers_buffer(bench, name):
    channels, bits, full = SHAPES[name]
    buffer = bytearray(2) + (2**bits // 4).to_bytes(2, "little") * channels
    bench.driver = bench.make(buffer=memoryview(buffer))
    bench.start()
    bench.show()
    assert bench.model.duties == pytest.approx([2**bits // 4 / full] * channels)
    with pytest.raises(ValueError, match=f"needs a buffer of {len(buffer)} bytes"):
        bench.make(buffer=memoryview(bytearray(3)))


def test_bad_channels_and_duties_are_refused(bench):
    driver = bench.driver
    for channel in (-1, len(driver)):
        with pytest.raises(IndexError, match=f"channel {channel} is outside 0-{len(driver) - 1}"):
            driver[channel] = 1
    for code in (-1, 2**driver.BITS):
        with pytest.raises(ValueError, match=f"duty = {code} is outside 0-{2**driver.BITS - 1}"):
            driver[0] = code
    assert driver[0] == 0


def test_stopping_darkens_before_it_waits_and_starting_again_works(bench):
    driver = bench.start()
    bench.show(*half(driver))
    if bench.sync:
        bench.sync.drive(False)
    steps = driver.stop_steps()
    first_ms = next(steps)
    assert not any(bench.model.duties)
    bench.wait(first_ms)
    for wait_ms in steps:
        bench.wait(wait_ms)
    driver.start()
    if bench.sync:
        bench.sync.drive(True)
    bench.show()
    assert bench.model.duties == pytest.approx([0.5] * len(driver), abs=0.003)


def test_leaving_a_with_block_by_an_interrupt_stops_the_chip(bench):
    with pytest.raises(KeyboardInterrupt), bench.driver as driver:
        bench.start()
        bench.show(*half(driver))
        assert all(bench.model.duties)
        raise KeyboardInterrupt
    assert not any(bench.model.duties)
    assert not any((bench.virtual.pwm(gpio) or (0, 0))[1] for gpio in range(30))


def test_waits_are_yielded_and_never_slept(bench):
    for steps in (bench.driver.start_steps(bench.current_ma), bench.driver.stop_steps()):
        began = bench.virtual.now
        for wait_ms in steps:
            assert bench.virtual.now - began < 0.0005
            bench.wait(wait_ms)
            began = bench.virtual.now
        assert bench.virtual.now - began < 0.0005


def test_a_healthy_chip_has_no_faults_lit_or_dark(bench):
    driver = bench.start()
    for codes in (half(driver), [0] * len(driver), [1] * len(driver)):
        bench.show(*codes, time_ms=150)
        assert not driver.faults()


def test_registers_outside_the_map_never_reach_the_bus(bench):
    driver = bench.start()
    for address in set(range(-1, 257)) - set(driver.REGISTERS):
        with pytest.raises(ValueError, match="has no register"):
            driver.read_register(address)
        with pytest.raises(ValueError, match="has no register"):
            driver.write_register(address, 0)
    assert bench.sent() == []


@pytest.mark.parametrize("name", CURRENTS)
def test_current_covers_the_chips_range_and_no_more(bench, name):
    low, high = CURRENTS[name]
    driver = bench.start()
    bench.show(*half(driver))
    assert bench.model.current_ma == pytest.approx(bench.current_ma, rel=0.01)
    assert driver.current_range_ma() == pytest.approx((low, high))
    for current_ma in (low, high):
        driver.set_current(current_ma)
        bench.wait(30)
        assert bench.model.current_ma == pytest.approx(current_ma, rel=0.005)
    for current_ma in (low - 1, high + 1, float("nan")):
        with pytest.raises(ValueError, match=f"outside this {driver.NAME}'s {low:.1f}-{high:.1f}"):
            driver.set_current(current_ma)
    assert driver.current_ma == high


@pytest.mark.parametrize("name", CURRENTS)
def test_a_start_needs_a_current_within_the_boards_limit(bench):
    driver = bench.driver
    with pytest.raises(ValueError, match="needs current_ma"):
        driver.start()
    driver.max_current_ma = bench.current_ma - 1
    with pytest.raises(ValueError, match="above max_current_ma"):
        driver.start(bench.current_ma)


@pytest.mark.parametrize(
    ("name", "keys", "current_ma"),
    [
        ("bd9202efs", {"vset": None}, 1.6 * 7980 / 120 - 8),
        ("bd9421f", {"vref": None}, 100),
        ("bd8118fm", {"vdac": None}, 66),
    ],
)
def test_with_no_reference_pin_the_current_is_fixed(wire_up, name, keys, current_ma):
    driver = wire_up(name, current_ma=None, **keys).start()
    assert driver.current_ma == pytest.approx(current_ma)
    with pytest.raises(ValueError, match="fixed by its resistors"):
        driver.set_current(current_ma)


@pytest.mark.parametrize("name", ["bd9267kut", "bd9202efs", "bd7844aefv"])
class TestChipsOnABus:
    def test_unused_channels_stay_dark_and_raise_no_fault(self, wire_up, name):
        bench = wire_up(name, unused=(0, 5))
        driver = bench.start()
        bench.show(0, 200, 200, 200, 200, 0, 200, 200, time_ms=150)
        assert [duty > 0 for duty in bench.model.duties[:8]] == [0, 1, 1, 1, 1, 0, 1, 1]
        assert not driver.faults()
        with pytest.raises(ValueError, match="channel 5 is unused"):
            driver[5] = 1

    def test_a_brown_out_shows_and_a_start_mends_it(self, bench):
        driver = bench.start()
        bench.show(*half(driver))
        bench.model.inject("brownout")
        assert list(driver.faults()) == [(None, "reset")]
        driver.start()
        bench.show()
        assert min(bench.model.duties) >= 0.5
        assert not driver.faults()

    def test_an_absent_chip_fails_its_start(self, bench, name):
        bench.model.inject("missing")
        with pytest.raises(bench.load("rohm.driver").ChipError, match=name.upper()) as caught:
            bench.start()
        assert caught.value.kind == ("nack" if name == "bd7844aefv" else "missing")

    def test_with_no_way_to_read_it_works_and_mends_brown_outs_unasked(self, wire_up, name):
        one_way = {"acknowledge": False, "id": None, "hz": 2_000_000}
        bench = wire_up(name, sections={"spi_main": {"miso": None}, "i2c_main": one_way})
        driver = bench.start()
        bench.show(*half(driver))
        bench.model.inject("brownout")
        assert not driver.faults()
        bench.show()
        assert min(bench.model.duties) >= 0.5
        with pytest.raises(ValueError, match="cannot be read"):
            driver.read_register(0)

    def test_a_duty_register_is_read_back_and_survives_a_write(self, bench, name):
        address = {"bd9267kut": 0x13, "bd9202efs": 0x04, "bd7844aefv": 0x01}[name]
        driver = bench.start()
        driver.write_register(address, 0x5A)
        bench.show()
        assert driver.read_register(address) == bench.model.codes[1] == 0x5A
        with pytest.raises(ValueError, match="value = 256 is outside 0-255"):
            driver.write_register(address, 256)


@pytest.mark.parametrize("name", ["bd9267kut", "bd9202efs"])
@pytest.mark.parametrize(
    "frame",
    [
        {"cs_active_high": True, "read_bit": 0},
        {"cs_active_high": False, "spi_mode": 1},
        {"spi_mode": 2, "lsb_first": True},
        {"spi_mode": 3, "read_bit": 0, "lsb_first": True},
        {"read_bit_position": 0},
        {"read_bit_position": 6, "read_bit": 0},
        {"lead_byte": 0},
        {"late_read": True},
        {"read_bit_position": 0, "lead_byte": 0xA3, "late_read": True, "lsb_first": True},
    ],
)
def test_the_spi_frame_is_a_setting(wire_up, name, frame):
    bench = wire_up(name, **frame)
    driver = bench.start()
    for _ in range(2):  # sending must not spoil what is staged
        bench.show(0x123, 0x2C4)
        assert bench.model.codes[:2] == [0x123, 0x2C4]
    assert not driver.faults()


@pytest.mark.parametrize(
    ("name", "frame", "write", "read"),
    [
        ("bd9267kut", {}, "45", "C5"),
        ("bd9267kut", {"read_bit_position": 0}, "8A", "8B"),
        ("bd9267kut", {"read_bit_position": 6, "read_bit": 0}, "C5", "85"),
        ("bd9267kut", {"lead_byte": 0x7E, "late_read": True}, "7E 45", "7E C5 00"),
        ("bd9267kut", {"late_read": True, "burst": False}, "45", "C5 00"),
        ("bd9202efs", {"read_bit_position": 6}, "05", "45"),
        ("bd9202efs", {"read_bit_position": 0, "lead_byte": 0}, "00 0A", "00 0B"),
    ],
)
def test_the_bytes_that_open_a_transfer(wire_up, name, frame, write, read):
    bench = wire_up(name, **frame)
    port = bench.start().port
    address = 0x45 if name == "bd9267kut" else 0x05
    port.write(address, 3)
    assert port.read(address) == 3
    assert bench.sent() == [f"{write} 03", f"{read} 00"]
    assert port.header(address, False) == bytes.fromhex(write)
    assert port.header(address, True) == bytes.fromhex(read)
