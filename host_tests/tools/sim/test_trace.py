import pytest

from picodim.sim.trace import Trace
from tools.sim.fake_mcu import PWM, STB, FakeMcu, chip
from tools.sim.waveforms import changes


def test_pulses_follow_delay_and_duty_in_the_measured_period(tmp_path):
    mcu = FakeMcu(chip("bd9267kut"))
    trace = Trace(mcu.circuit, mcu.board, tmp_path / "a.vcd")
    mcu.set(STB, True)
    mcu.now = 100e-6
    mcu.spi(0x11, 0x00, 0x08, 0x00, 0x08)
    mcu.spi(0x33, 0x00, 0x04)
    mcu.now = 1e-3
    mcu.frames(40, hz=1e6 / 4096, high_share=2 / 4096)  # one count is one microsecond
    trace.close()
    signals = changes(tmp_path / "a.vcd")
    assert signals["spi_main_busy"][1:] == [(100, 1), (108, 0)]
    assert signals["vsync"][1:4] == [(1000, 1), (1002, 0), (5096, 1)]
    assert signals["chip0_ch0"][1:4] == [(1003, 1), (3051, 0), (5099, 1)]
    assert signals["chip0_ch1"][1:3] == [(2027, 1), (4075, 0)]
    assert len(signals["chip0_ch1"]) == 1 + 2 * 40
    totals = [value for _, value in signals["led_ma"][1:5]]
    assert totals == pytest.approx([100, 200, 100, 0], abs=0.1)


def test_other_chips_add_their_mean_current(tmp_path):
    mcu = FakeMcu(chip("bd9421f"))
    trace = Trace(mcu.circuit, mcu.board, tmp_path / "a.vcd")
    mcu.set(STB, True)
    mcu.wait_ms(2)
    mcu.set_pwm(PWM, 150, 0.5)
    mcu.wait_ms(2)
    trace.close()
    assert changes(tmp_path / "a.vcd")["led_ma"] == [(0, 0), (2000, 6 * 120 * 0.5)]
