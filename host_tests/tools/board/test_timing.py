import pytest

from board_text import chip, compiled, refusal
from picodim.board import board_warnings, costs, max_pwm_hz, timing


@pytest.fixture(autouse=True)
def round_costs(monkeypatch):
    """Figures that are easy to add up, so that these tests outlive a recalibration."""
    for name, value in {
        "PERIOD_US": 1000,
        "ZONE_US": 10,
        "INPUT_ZONE_US": 20,
        "BURST_US": 7,
        "BD9267KUT_TRANSFER_US": 50,
        "BD9202EFS_TRANSFER_US": 40,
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
        (chip(burst=False), {}, 32 * 50),
        (chip("bd9202efs"), {}, 16 * 40),
        (chip("bd9202efs"), {"spi_main": {"hz": 1_000_000}}, 16 * (40 + 14)),
        (chip("bd7844aefv"), {"i2c_main": {"hz": 400_000}}, 405 + 100),
        (chip("bd9421f"), {}, 30),
    ],
)
def test_work_in_a_period(keys, changes, write_us):
    board = compiled(keys, **changes)
    assert timing.period_work_us(board) == pytest.approx(1000 + 10 + write_us)
    assert board["panel"]["max_pwm_hz"] == max_pwm_hz(board) == 1_000_000 // (1010 + write_us)


def test_the_highest_rate_is_capped(monkeypatch):
    monkeypatch.setattr(costs, "PERIOD_US", 1)
    assert compiled()["panel"]["max_pwm_hz"] == 1000


def test_a_frame_must_fit_its_period():
    assert compiled(panel={"pwm_hz": 952})["panel"]["max_pwm_hz"] == 952
    assert refusal(panel={"pwm_hz": 1000}) == (
        "[panel]: pwm_hz = 1000 gives a period of 1000 us, but a frame takes 1050 us; "
        "these zones, chips and buses allow at most 952 Hz"
    )


@pytest.mark.parametrize(
    ("keys", "changes", "warning"),
    [
        # 952 periods of 1050 us leave 400 us a second.
        (chip(), {"panel": {"pwm_hz": 952}}, "leaves time for 20 input frames a second"),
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
