import pytest

from board_text import chip, compiled, refusal


def test_a_current_out_of_range_gives_volts_and_limits():
    assert refusal(chip(current_ma=400)) == (
        "chip 0: current_ma = 400 needs 1.20 V across 3.0 ohm; "
        "BD9267KUT allows 0.10-1.00 V (33-333 mA)"
    )


@pytest.mark.parametrize(
    ("keys", "current_ma"),
    [
        (chip("bd9202efs", rset_kohms=130, vset_v=1.65), 1.65 / 150 * 7980 - 8),
        (chip("bd9202efs", rset_kohms=130, vset_v=2.4), 2.0 / 150 * 7980 - 8),  # clamped at 2 V
        (chip("bd9202efs", rset_kohms=130, current_ma=75), 1.6 / 150 * 7980 - 8),
        (chip("bd9421f", sense_ohms=2.5), 120),
        (chip("bd8118fm"), 66),
        (chip("bd7844aefv"), 20),
    ],
)
def test_fixed_parts_set_the_current(keys, current_ma):
    (found,) = compiled(keys)["chips"]
    assert found["current_ma"] == found["max_current_ma"] == pytest.approx(current_ma, abs=0.05)


# Each pair straddles a limit in the chip's datasheet.
@pytest.mark.parametrize(
    ("name", "keys", "key", "good", "bad"),
    [
        ("bd9267kut", {"sense_ohms": 2.0}, "current_ma", 50, 49.9),
        ("bd9267kut", {"sense_ohms": 2.0}, "current_ma", 500, 501),
        ("bd9267kut", {}, "max_current_ma", 333, 334),
        ("bd9267kut", {}, "max_current_ma", 100, 99),
        ("bd9267kut", {}, "headroom_v", 1.5, 0.7),
        ("bd9267kut", {}, "error_mask_hsync", 64, 128),
        ("bd9267kut", {}, "soft_start_frames", 255, 256),
        ("bd9202efs", {"vset": 9}, "current_ma", 52, 51),  # 0.9 V
        ("bd9202efs", {"vset": 9}, "current_ma", 125, 126),  # 2.0 V
        ("bd9202efs", {"vset": 9, "rset_kohms": 60}, "current_ma", 150, 151),
        ("bd9202efs", {"vset": 9, "current_ma": 125}, "reference_v", 2.0, 1.9),
        ("bd9202efs", {}, "rset_kohms", 61, 60),  # 150 mA at 1.6 V
        ("bd9202efs", {}, "current_ma", 103, 104),  # 5% above 98.4 mA
        ("bd9202efs", {}, "max_current_ma", 98.4, 120),
        ("bd9202efs", {}, "vset_v", 0.9, 0.8),
        ("bd9202efs", {}, "vset_v", 2.4, 2.5),
        ("bd9202efs", {}, "rt_kohms", 38, 37),  # 800 kHz
        ("bd9202efs", {}, "rt_kohms", 101, 102),  # 300 kHz
        ("bd9202efs", {}, "brt_kohms", 31, 30),  # 1000 kHz
        ("bd9202efs", {"ct_sync": 9}, "ct_sync_khz", 597, 596),  # 30400 / 51
        ("bd9202efs", {"ct_sync": 9}, "ct_sync_khz", 800, 801),
        ("bd9202efs", {"bct_sync": 9, "brt_kohms": 152}, "bct_sync_khz", 200, 199),
        ("bd9202efs", {"bct_sync": 9}, "bct_sync_khz", 1000, 1001),
        ("bd7844aefv", {}, "current_ma", 80, 81),
        ("bd7844aefv", {}, "max_current_ma", 20, 40),
        ("bd9421f", {"vref": 18}, "current_ma", 67, 66),  # 0.6 V
        ("bd9421f", {"vref": 18}, "current_ma", 333, 334),  # 3.0 V
        ("bd9421f", {"vref": 18, "sense_ohms": 1.0}, "current_ma", 500, 501),
        ("bd9421f", {}, "sense_ohms", 0.6, 0.59),  # 500 mA at 0.9 V
        ("bd9421f", {}, "rt_kohms", 18.75, 18),
        ("bd9421f", {}, "rt_kohms", 150, 151),
        ("bd9421f", {}, "creg_uf", 10, 11),
        ("bd9421f", {}, "strings", 6, 7),
        ("bd8118fm", {"vdac": 22}, "current_ma", 3.3, 3.2),  # 0.1 V
        ("bd8118fm", {"vdac": 22}, "current_ma", 66, 67),  # 2.0 V
        ("bd8118fm", {}, "rset_kohms", 44, 43),  # 150 mA
        ("bd8118fm", {}, "pwm_hz", 20_000, 20_001),
        ("bd8118fm", {}, "rt_kohms", 62.6, 62),
        ("bd8118fm", {}, "rt_kohms", 523, 524),
        ("bd8118fm", {"sync": 22, "rt_kohms": 200}, "sync_khz", 153.1, 152.9),  # 150 kHz x 1.02
        ("bd8118fm", {"sync": 22}, "sync_khz", 550, 551),
    ],
)
def test_datasheet_limits(name, keys, key, good, bad):
    assert compiled(chip(name, **keys, **{key: good}))["chips"][0]["type"] == name
    assert f"{key} = {bad}" in refusal(chip(name, **keys, **{key: bad}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (chip("bd8118fm", sync=22), "sync = 22 needs sync_khz as well"),
        (chip("bd8118fm", sync_khz=400), "sync_khz = 400 needs sync as well"),
        (chip("bd8118fm", vdac=22), "current_ma is missing; the vdac pin needs a current"),
        (chip(current_ma=None), "current_ma is missing"),
    ],
)
def test_keys_that_go_together(keys, message):
    assert message in refusal(keys)
