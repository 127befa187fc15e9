import pytest

from board_text import chip, compiled, refusal
from picodim.board import board_warnings, max_pwm_hz
from picodim.board.compiling import timing
from picodim.board.schema import costs


@pytest.fixture(autouse=True)
def round_costs(monkeypatch):
    """Figures that are easy to add up, so that these tests outlive a recalibration."""
    for name, value in {
        "FRAME_US": 1000,
        "ZONE_US": 10,
        "INPUT_US": 100,
        "DECODE_ZONE_US": 20,
        "SPATIAL_ZONE_US": 30,
        "ROUND_ZONE_US": 40,
        "DELAY_ZONE_US": 0,
        "CHAIN_CHIP_US": 0,
        "HOLD_US": 0,
        "CACHE_US": 500,
        "EDGE_US": 100,
        "DMA_TRANSFER_US": 3,
        "SINGLE_US": 1,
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
        # By DMA: the duties, the current, and a twelfth of a reading. A byte takes 10 clocks, and
        # the select is held for a quarter of one.
        (chip(), {}, (33.25 + 3.25 + 18.25 / 12) * 1.25 + 3 * (2 + 1 / 12)),
        (chip(spi_mode=1), {}, 33.25 + 3.25 + 18.25 / 12 + 3 * (2 + 1 / 12)),
        (chip(), {"spi_main": {"hz": 1_000_000}}, 365 + 182.5 / 12 + 3 * (2 + 1 / 12)),
        (chip(), {"dimming": {"phasing": "scan"}}, (69.75 + 18.25 / 12) * 1.25 + 3 * (3 + 1 / 12)),
        (chip(burst=False), {}, (32 + 2 + 17 / 12) * (4 + 2.25 * 1.25)),
        (chip("bd9202efs"), {"spi_main": {"hz": 1_000_000}}, 17 * (4 + 22.5)),
        (chip(lsb_first=True), {}, 33 * 1.25 + 7),
        (chip(lsb_first=True, burst=False), {}, 49 * 40.5),
        (chip("bd9202efs", lsb_first=True), {}, 16 * 40.5),
        # A clock at 1 MHz: 125 cycles, 8 more, 4 of spike filter, and 120 ns to rise.
        (chip("bd7844aefv"), {"i2c_main": {"hz": 1_000_000}}, 162 * 1.216 + 100),
        (chip("bd9421f"), {}, 30),
    ],
)
def test_work_in_a_period(keys, changes, write_us):
    board = compiled(keys, **changes)
    assert timing.frame_work_us(board) == pytest.approx(1000 + 500 + 10 + write_us)


@pytest.mark.parametrize(
    ("spi_hz", "highest"),
    [
        (8_000_000, 1000),
        (300_000, 714),  # 1274 us of writes, 2% to steer by and 100 for the edge must fit a period
        (100_000, 250),  # the same with 3808 us
    ],
)
def test_the_highest_rate(spi_hz, highest):
    board = compiled(spi_main={"hz": spi_hz})
    assert board["panel"]["max_pwm_hz"] == max_pwm_hz(board) == highest


def test_a_write_must_fit_its_period():
    slow = {"spi_main": {"hz": 100_000}, "dimming": {"phasing": "scan"}, "i2c_main": None}
    assert compiled(panel={"pwm_hz": 135}, **slow)["panel"]["max_pwm_hz"] == 135
    assert refusal(panel={"pwm_hz": 240}, **slow) == (
        "[panel]: pwm_hz = 240 gives a period of 4167 us, but writing the chips takes 7136 us; "
        "these chips and buses allow at most 135 Hz"
    )


def test_a_rate_that_the_first_release_allowed_is_lowered_and_not_refused():
    board = compiled(panel={"pwm_hz": 842}, spi_main={"hz": 300_000}, i2c_main=None)
    assert board["panel"]["pwm_hz"] == 714
    assert board_warnings(board) == [
        "[panel]: pwm_hz = 842 leaves too little time between two VSYNCs to write the chips, "
        "so 714 Hz is used"
    ]


def test_the_highest_rate_that_any_release_allowed_still_opens(monkeypatch):
    monkeypatch.undo()
    assert compiled(panel={"pwm_hz": 378}, spi_main={"hz": 100_000})["panel"]["pwm_hz"] < 378


def test_a_wide_spread_costs_more_rounds():
    narrow, wide = (compiled(panel={"spread": spread}) for spread in (0.7, 2))
    assert timing.input_work_us(wide) - timing.input_work_us(narrow) == 2 * 40


def test_too_little_time_for_video_is_a_warning(monkeypatch):
    assert board_warnings(compiled(panel={"pwm_hz": 100}, i2c_main=None)) == []
    monkeypatch.setattr(costs, "SPATIAL_ZONE_US", 9000)  # so an update takes two periods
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
