import pytest

from board_text import chip, compiled, refusal
from picodim.board import board_warnings, costs, max_pwm_hz, timing


@pytest.fixture(autouse=True)
def round_costs(monkeypatch):
    """Figures that are easy to add up, so that these tests outlive a recalibration."""
    for name, value in {
        "FRAME_US": 1000,
        "ZONE_US": 10,
        "INPUT_US": 100,
        "DECODE_ZONE_US": 20,
        "SPATIAL_ZONE_US": 30,
        "EDGE_US": 100,
        "BANK_BURST_US": 3,
        "PIN_BURST_US": 7,
        "REGISTER_US": 38,
        "DECODER_US": 5,
        "I2C_WRITE_US": 100,
        "PIN_CHIP_US": 30,
    }.items():
        monkeypatch.setattr(costs, name, value)


@pytest.mark.parametrize(
    ("asked", "real"), [(10_000_000, 8e6), (8_000_000, 8e6), (7_999_999, 6e6), (100_000, 1e5)]
)
def test_spi_divides_48_mhz_by_an_even_number(asked, real):
    assert costs.real_spi_hz(asked) == real


@pytest.mark.parametrize(
    ("keys", "changes", "write_us"),
    [
        (chip(), {}, 33 + 7),
        (chip(), {"spi_main": {"hz": 1_000_000}}, 264 + 7),
        (chip(), {"dimming": {"phasing": "scan"}}, 2 * (33 + 7)),
        (chip(burst=False), {}, 49 * 40),
        (chip("bd9202efs"), {}, 16 * 40),
        (chip("bd9202efs"), {"spi_main": {"hz": 1_000_000}}, 16 * (40 + 14)),
        (chip("bd7844aefv"), {"i2c_main": {"hz": 400_000}}, 405 + 100),
        (chip("bd9421f"), {}, 30),
    ],
)
def test_work_in_a_period(keys, changes, write_us):
    board = compiled(keys, **changes)
    assert timing.frame_work_us(board) == pytest.approx(1000 + 10 + write_us)


@pytest.mark.parametrize(
    ("spi_hz", "highest"),
    [
        (8_000_000, 1000),
        (300_000, 842),  # a burst of 887 us and 300 for the edges must fit a period
        (200_000, 256),  # 2457 us of work leave a frame no time to wait 1627 for that gap
    ],
)
def test_the_highest_rate(spi_hz, highest):
    board = compiled(spi_main={"hz": spi_hz})
    assert board["panel"]["max_pwm_hz"] == max_pwm_hz(board) == highest


def test_a_frame_must_fit_its_period():
    slow = {"spi_main": {"hz": 100_000}, "dimming": {"phasing": "scan"}}
    assert compiled(panel={"pwm_hz": 155}, **slow)["panel"]["max_pwm_hz"] == 155
    assert refusal(panel={"pwm_hz": 200}, **slow) == (
        "[panel]: pwm_hz = 200 gives a period of 5000 us, but a frame takes 6424 us; "
        "these zones, chips and buses allow at most 155 Hz"
    )


def test_too_little_time_for_video_is_a_warning(monkeypatch):
    assert board_warnings(compiled(panel={"pwm_hz": 100}, i2c_main=None)) == []
    monkeypatch.setattr(costs, "SPATIAL_ZONE_US", 9000)  # more than the 8950 us that a period has
    (warning,) = board_warnings(compiled(panel={"pwm_hz": 100}, i2c_main=None))
    assert "leaves time for 50 input frames a second" in warning


@pytest.mark.parametrize(("hz", "frame_us"), [(250, 4000), (400, 5000), (1000, 4000)])
def test_high_rates_take_several_periods_a_frame(hz, frame_us):
    assert timing.frame_us(compiled(panel={"pwm_hz": hz})) == frame_us


@pytest.mark.parametrize(
    ("keys", "changes", "warning"),
    [
        # 24 bytes of 10 bits to a frame.
        (
            chip(zones=list(range(16))),
            {"panel": {"columns": 16}, "console": {"baud": 9600}},
            "baud = 9600 carries 40 type 1 frames a second; 60 need 14400 baud",
        ),
        (chip(), {"spi_main": {"miso": None}}, "[spi.main]: without miso"),
        (chip(), {"i2c_main": {}}, "[i2c.main]: no chip uses it"),
        (chip(current_ma=60), {}, "chip 0: current_ma puts 0.2 V or less across the sense"),
        (chip(), {"panel": {"gains": [0.4]}}, "zone 0 has a gain of only 0.4"),
    ],
)
def test_warnings(keys, changes, warning):
    (found,) = board_warnings(compiled(keys, **{"i2c_main": None, **changes}))
    assert warning in found
