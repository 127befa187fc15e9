import pytest

from picodim.board import load_board, shipped_boards
from picodim.errors import PicodimError
from picodim.sim.circuit import Circuit
from tools.sim.fake_mcu import ADDRESS_PINS, CS, ERR, SCL, SDA, STB, VSYNC, FakeMcu, chip


def awake(*chips, **options):
    mcu = FakeMcu(*chips, **options)
    mcu.set(STB, True)
    return mcu


def decoded():
    return awake(*(chip("bd9267kut", cs=None, decoder="main", select=n) for n in (0, 6)))


def test_a_decoder_selects_by_its_address_pins():
    mcu = decoded()
    mcu.circuit.wire = []
    mcu.set(ADDRESS_PINS[1], True)
    assert mcu.read(0x0D) == [0xFF]
    mcu.set(ADDRESS_PINS[2], True)
    mcu.spi(0x0D, 0x5A)
    assert [each.registers[0x0D] for each in mcu.circuit.chips] == [0, 0x5A]
    assert mcu.circuit.wire == [(pytest.approx(2e-6), pytest.approx(4e-6), 1, b"\x0d\x5a")]
    assert mcu.circuit.watched == {CS, STB, VSYNC, SDA, SCL}


def test_a_decoder_address_must_hold_while_enabled():
    mcu = decoded()
    mcu.set(CS, False)
    mcu.set(ADDRESS_PINS[0], True)
    mcu.set(CS, True)
    assert "from 0 to 1 while enabled" in mcu.only_violation()


def test_two_selected_chips_are_a_violation():
    mcu = awake(chip("bd9267kut"), chip("bd9267kut", cs=20))
    mcu.set(20, False)
    mcu.spi(0x0D, 1)
    assert "chips 0 and 1" in mcu.only_violation()


def test_the_spi_clock_limit():
    mcu = awake(chip("bd9267kut"))
    mcu.spi(0x0D, 1, hz=10e6)
    mcu.spi(0x0D, 1, hz=12.5e6)
    assert "12.50 MHz" in mcu.only_violation()


@pytest.mark.parametrize("wiring", [{"cs_active_high": True}, {"spi_mode": 1}])
def test_a_chip_with_another_polarity_or_mode_hears_nothing(wiring):
    mcu = awake(chip("bd9267kut", **wiring))
    mcu.select_level = False
    mcu.spi(0x0D, 0x5A)
    assert (mcu.read(0x0D), mcu.chip.configured) == ([0xFF], False)


def test_another_read_bit_turns_a_read_into_a_write():
    mcu = awake(chip("bd9267kut", read_bit=0))
    mcu.spi(0x8D, 0x5A)
    assert mcu.spi(0x0D, 0) == [0x5A]


def test_lsb_first_reverses_every_byte():
    mcu = awake(chip("bd9267kut", lsb_first=True))
    mcu.spi(0xB0, 0x80)
    assert (mcu.chip.registers[0x0D], mcu.spi(0xB1, 0)) == (0x01, [0x80])


def test_a_chip_with_no_burst_takes_one_data_byte():
    mcu = awake(chip("bd9267kut", burst=False))
    mcu.spi(0x11, 1, 2)
    assert mcu.chip.registers[0x11:0x13] == b"\x01\x00"
    assert "past the 1" in mcu.only_violation()


def test_a_board_with_no_miso_is_write_only():
    mcu = awake(chip("bd9267kut"), miso=None)
    mcu.spi(0x0D, 0x5A)
    assert (mcu.chip.registers[0x0D], mcu.read(0x0D)) == (0x5A, [0xFF])


def test_a_shared_err_pin_is_low_while_any_chip_pulls_it():
    mcu = decoded()
    for index in (0, 1):
        mcu.circuit.inject(index, "uvlo")
    for index, level in ((1, False), (0, True)):
        mcu.circuit.heal(index)
        assert mcu.inputs[ERR] is level


def test_a_zone_is_the_mean_of_its_channels_and_on_frame_follows_the_latch():
    mcu = awake(chip("bd9267kut", zones=[3, 3] + [None] * 14))
    seen = []
    mcu.circuit.on_frame.append(lambda: seen.append(mcu.circuit.zone_duties()))
    mcu.spi(0x11, 0x00, 0x08, 0x00, 0x04)
    mcu.frames()
    assert seen == [[0, 0, 0, 0.375] + [0] * 12]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((1, "open"), "chips 0-0"),
        ((0, "fire"), "choose from open, short, resistor"),
        ((0, "open", 16), "choose from 0-15"),
        ((0, "uvlo", 1), "takes no channel"),
    ],
)
@pytest.mark.parametrize("action", ["inject", "heal"])
def test_a_bad_fault_lists_the_choices(action, fault, message):
    with pytest.raises(PicodimError, match=message):
        getattr(FakeMcu(chip("bd9267kut")).circuit, action)(*fault)


@pytest.mark.parametrize("name", shipped_boards())
def test_every_shipped_board_is_dark_and_blameless_while_the_mcu_is_in_reset(name):
    mcu = FakeMcu(chip("bd9421f"))
    mcu.circuit = Circuit(load_board(name), mcu)
    mcu.wait_ms(3)
    assert (set(mcu.circuit.zone_duties()), mcu.circuit.violations) == ({0}, [])
