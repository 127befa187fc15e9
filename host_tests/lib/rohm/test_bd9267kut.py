import pytest

PAST_SOFT_START_MS = 150


@pytest.fixture
def bench(wire_up):
    return wire_up("bd9267kut")


def test_the_sheets_defaults_are_what_a_plain_start_writes(bench):
    bench.start()
    registers = bench.model.registers
    assert registers[0x00:0x05].hex(" ") == "ff ff 66 02 02"  # 0.3 V is 266h
    assert registers[0x0E:0x11].hex(" ") == "60 00 0c"


@pytest.mark.parametrize(("volts", "ledref"), [(0.1, 0x0CD), (0.3, 0x266), (1.0, 0x800)])
def test_the_sheets_reference_codes(bench, volts, ledref):
    driver = bench.start()
    driver.set_current(volts / 3 * 1000)
    assert driver.read_register(0x02) | driver.read_register(0x03) << 8 == ledref


@pytest.mark.parametrize(
    ("keys", "address", "value"),
    [
        ({"error_mask_hsync": 8}, 0x04, 0b00),
        ({"error_mask_hsync": 64}, 0x04, 0b11),
        ({"soft_start_frames": 255}, 0x10, 255),
        ({"headroom_v": 0.3}, 0x0E, 0b000_00000),
        ({"headroom_v": 0.8}, 0x0E, 0b100_00000),
        ({"headroom_v": 1.5}, 0x0E, 0b111_00000),
        ({"detect": ["open", "mosfet"]}, 0x0E, 0x60 | 0b0110),
        ({"detect": ["short"]}, 0x0E, 0x60 | 0b1101),
    ],
)
def test_options_reach_their_registers(wire_up, keys, address, value):
    bench = wire_up("bd9267kut", **keys)
    bench.start()
    assert bench.model.registers[address] == value


@pytest.mark.parametrize(
    "keys",
    [
        {"error_mask_hsync": 12},
        {"soft_start_frames": 256},
        {"headroom_v": 0.7},
        {"detect": ["smoke"]},
        {"sense_ohms": 0},
        {"hz": 12_000_000},
        {"hz": 50_000},
        {"spi_mode": 4},
    ],
)
def test_options_outside_the_sheet_are_refused(bench, keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        bench.make(**keys)


def test_duties_go_in_one_burst(bench):
    bench.start()
    bench.show(0x123, 0xFFF)
    assert bench.sent() == ["11 23 01 FF 0F" + " 00" * 28]


def test_without_bursts_each_register_has_its_own_transfer(wire_up):
    bench = wire_up("bd9267kut", burst=False)
    driver = bench.start()
    bench.show(0x123)
    assert bench.sent() == ["11 23", "12 01"] + [f"{a:02X} 00" for a in range(0x13, 0x31)]
    assert not driver.faults()


def test_a_delayed_pulse_must_end_by_count_4092(bench):
    driver = bench.start()
    driver.set_delay(15, 4000)
    driver[15] = 92
    bench.show()
    assert (bench.model.pulse_starts[15], bench.model.codes[15]) == (4003, 92)
    for overrun in (
        lambda: driver.__setitem__(15, 93),
        lambda: driver.set_delay(15, 4001),
        lambda: driver.write_register(0x30, 0x01),
        lambda: driver.write_register(0x4F, 0xA1),
    ):
        with pytest.raises(ValueError, match="is above 4092"):
            overrun()
    with pytest.raises(ValueError, match="delay = 4093 is outside 0-4092"):
        driver.set_delay(0, 4093)


def test_channels_are_enabled_one_by_one(wire_up):
    bench = wire_up("bd9267kut", unused=(3,))
    driver = bench.start()
    driver.enable(9, False)
    driver.enable(3)
    assert bench.model.registers[:2] == b"\xf7\xfd"
    driver.enable(9)
    assert bench.model.registers[:2] == b"\xf7\xff"
    with pytest.raises(ValueError, match="would enable an unused channel"):
        driver.write_register(0x00, 0xFF)


def test_vsync_by_register_latches_in_place_of_the_pin(bench):
    driver = bench.start()
    driver.use_vsync_register()
    bench.show(1000)
    assert bench.model.codes[0] == 0
    driver.vsync()
    assert bench.model.codes[0] == 1000
    driver.use_vsync_register(False)
    bench.show(2000)
    assert bench.model.codes[0] == 2000


def test_the_four_fault_maps_are_read(bench):
    driver = bench.start()
    faults = [(0, "open"), (15, "open"), (7, "short"), (8, "resistor"), (9, "mosfet")]
    for channel, kind in faults:
        bench.model.inject(kind, channel)
    bench.show(*[100] * 16, time_ms=PAST_SOFT_START_MS)
    assert driver.faults() == faults


def test_every_string_open_is_the_supply_but_never_hides_a_mosfet(bench):
    driver = bench.start()
    bench.model.inject("supply")
    bench.show(*[100] * 16, time_ms=PAST_SOFT_START_MS)
    assert driver.faults() == ((None, "supply"),)
    bench.show(*[0] * 16)
    bench.model.heal("supply")
    bench.model.inject("mosfet", 4)
    bench.wait()
    assert (4, "mosfet") in driver.faults()


@pytest.mark.parametrize("mask", [8, 16, 32, 64])
def test_top_code_leaves_the_off_time_in_which_a_shorted_mosfet_shows(wire_up, mask):
    bench = wire_up("bd9267kut", error_mask_hsync=mask)
    driver = bench.start()
    bench.model.inject("mosfet", 4)
    bench.show(*[4095] * 16, time_ms=PAST_SOFT_START_MS)
    assert not driver.faults()
    bench.show(*[driver.top_code] * 16, time_ms=30)
    assert driver.faults() == [(4, "mosfet")]
    assert driver.top_code > 0.98 * 4096


def test_a_low_current_masks_resistor_detection_whatever_is_written(bench):
    driver = bench.start()
    driver.set_current(65)  # 0.195 V, and the detector may trip at 0.20 V
    driver.write_register(0x0E, 0x60)
    bench.show(*[2000] * 16, time_ms=PAST_SOFT_START_MS)
    assert not driver.faults()
    driver.set_current(100)
    assert driver.read_register(0x0E) == 0x60


def test_fault_maps_are_read_only(bench):
    driver = bench.start()
    for address in range(0x05, 0x0D):
        with pytest.raises(ValueError, match="read-only"):
            driver.write_register(address, 0)


def test_with_no_miso_err_det_still_tells_of_a_fault(wire_up):
    bench = wire_up("bd9267kut", sections={"spi_main": {"miso": None}})
    driver = bench.start()
    bench.model.inject("short", 2)
    bench.show(*[100] * 16, time_ms=PAST_SOFT_START_MS)
    assert driver.faults() == ((None, "err_pin"),)


def test_with_stb_tied_high_a_stop_disables_every_channel(wire_up):
    bench = wire_up("bd9267kut", stb=None)
    driver = bench.start()
    bench.show(*[4095] * 16)
    driver.stop()
    assert not any(bench.model.duties)


def test_a_decoder_selects_the_chip(start):
    virtual = start("fald384", boot=False)
    load = virtual.interpreter.load
    machine = load("machine")
    decoder = load("rohm.decoder").Decoder([16, 17, 18, 19, 20], enable=5)
    load("rohm.bd9267kut").BD9267KUT(
        machine.SPI(0, 8_000_000), cs=decoder.output(19), stb=machine.Pin(6), sense_ohms=3
    ).start(100)
    assert [chip.index for chip in virtual.circuit.chips if chip.configured] == [19]
    with pytest.raises(ValueError, match="decoder output = 32 is outside 0-31"):
        decoder.output(32)


def test_pwm_mode_dims_every_channel_with_no_spi(bench):
    pin, pwm_mode = bench.machine.Pin, bench.load("rohm.bd9267kut_pwm").PwmMode
    wiring = {"stb": pin(6), "vsync": bench.machine.PWM(pin(11)), "sense_ohms": 3}
    bench.driver = driver = pwm_mode(**wiring)
    driver.start()
    bench.show(16384)
    assert bench.model.duties == pytest.approx([0.25] * 16, abs=1e-4)
    assert driver.current_ma == pytest.approx(bench.model.current_ma, rel=0.001)
    driver.stop()
    assert not any(bench.model.duties)
    assert not bench.model.configured
    with pytest.raises(ValueError, match="pwm_hz = 60 is outside 80-1000"):
        pwm_mode(**wiring, pwm_hz=60)
