import pytest

from board_text import chip, compiled, refusal
from picodim.board import board_warnings
from picodim.board.compiling.pins import HEADER_PINS

PIO_BUS = {"id": None, "acknowledge": False}


def test_header_pins_follow_the_pico_pinout():
    known = {0: 1, 1: 2, 2: 4, 5: 7, 6: 9, 15: 20, 16: 21, 21: 27, 22: 29, 26: 31, 27: 32, 28: 34}
    assert {gpio: HEADER_PINS[gpio] for gpio in known} == known


def test_units_follow_from_the_pins():
    board = compiled(
        console={"tx": 8, "rx": 9},
        spi_main={"id": None, "sck": 26, "mosi": 27, "miso": 28},
        i2c_main={"id": None, "sda": 20, "scl": 13},
    )
    units = board["console"]["uart"], board["spi"]["main"]["id"], board["i2c"]["main"]["id"]
    assert units == (1, 1, 0)


def test_a_bus_without_acknowledge_takes_any_pins_at_2_mhz():
    bus = compiled(i2c_main={**PIO_BUS, "sda": 13, "scl": 22, "hz": 2_000_000})["i2c"]["main"]
    assert bus == {"id": None, "sda": 13, "scl": 22, "hz": 2_000_000, "acknowledge": False}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"spi_main": {"sck": 26}},
            "[spi.main]: sck = 26 is on a pin that cannot serve it: "
            "SPI0 has sck on GP2, GP6, GP18, GP22",
        ),
        ({"spi_main": {"id": None, "miso": 8}}, "miso = 8 is on a pin that cannot serve it: SPI0"),
        ({"i2c_main": {"sda": 15, "scl": 14}}, "[i2c.main]: sda = 15 is on a pin that cannot"),
        ({"i2c_main": {"scl": 13}}, "[i2c.main]: scl = 13 is on a pin that cannot"),
        ({"console": {"uart": 1}}, "[console]: tx = 0 is on a pin that cannot serve it: UART1"),
        ({"spi_b": {"sck": 18, "mosi": 19}}, "[spi.b]: id = 0 is already used by [spi.main]"),
        ({"i2c_main": {"hz": 1_000_001}}, "hz = 1000001 must be at most 1000000, unless I2CSEL"),
        ({"i2c_main": {**PIO_BUS, "hz": 2_000_001}}, "hz = 2000001 must be"),
        ({"i2c_main": {"acknowledge": False}}, "id = 1 must be left out"),
        (
            {f"i2c_n{n}": {**PIO_BUS, "sda": 16 + n, "scl": 20 + n} for n in range(3)},
            "[i2c.n2]: acknowledge = false is possible on 2 buses only",
        ),
        ({"supply": {"enable": 5}}, "chip 0: cs = 5 is already used by enable of [supply]"),
        ({"sync": {"input": 1}}, "[sync]: input = 1 is already used by rx of [console]"),
        (
            {"decoder_main": {"address": [16, 16], "enable": 6}},
            "address[1] = 16 is already used by address[0] of [decoder.main]",
        ),
    ],
)
def test_pins_that_cannot_serve(changes, message):
    assert message in refusal(**changes)


@pytest.mark.parametrize(
    ("chips", "message"),
    [
        ([chip(stb=6), chip(cs=7, err=6)], "chip 1: err = 6 is already used by stb of chip 0"),
        ([chip(stb=16), chip("bd9421f")], "chip 1: stb = 16 is already used by stb of chip 0"),
        ([chip("bd9202efs", en=9), chip("bd9202efs", cs=7, en=9)], "en = 9 is already used"),
        (
            [chip("bd8118fm", vdac=21, current_ma=50)],
            "chip 0: vdac = 21 needs 100000 Hz, but shares PWM slice 2 "
            "with pwm = 20 of chip 0, which needs 150 Hz",
        ),
        (
            [chip("bd9421f", pwm=6), chip("bd8118fm", pwm=22)],
            "chip 1: pwm = 22 is the same PWM channel as pwm = 6 of chip 0, 16 pins away",
        ),
        ([chip("bd9421f", pwm=7), chip("bd8118fm", pwm=22, pwm_hz=200)], "shares PWM slice 3"),
    ],
)
def test_chips_that_clash(chips, message):
    assert message in refusal(*chips)


def test_a_slice_serves_two_pins_at_one_rate():
    board = compiled(chip("bd9421f", pwm=21), chip("bd8118fm", pwm=20))
    assert [each["pwm"] for each in board["chips"]] == [21, 20]


@pytest.mark.parametrize("gpio", [23, 24, 25, 29])
def test_pins_off_the_header_are_warned_of(gpio):
    (warning,) = board_warnings(compiled(chip(cs=gpio), i2c_main=None))
    assert warning.startswith(f"chip 0: cs = {gpio} is not on a Pico's header")
