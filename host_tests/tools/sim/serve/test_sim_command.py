import shutil
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image

from picodim import paths
from picodim.cli import main
from picodim.sim.chips import MODELS
from picodim.sim.serve.controls import CONTROLS
from picodim.sim.serve.server import Server
from simulator import simulator
from tools.sim.waveforms import changes

BENCH_CHIPS = ("bd9267kut", "bd9202efs", "bd7844aefv", "bd9421f", "bd8118fm")


@pytest.fixture
def script(capsys, monkeypatch):
    """Runs controls without waiting for the wall clock; gives the status, output and errors."""
    monkeypatch.setattr(Server, "_keep_pace", lambda self: None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(board, *controls, flags=()):
        steps = [f"--do={control}" for control in (*controls, "quit")]
        return main(["sim", board, "--listen", "0", *map(str, flags), *steps]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("flags", [[], ["--listen", "0"]], ids=["pty", "socket"])
def test_a_picture_goes_in_on_one_port_while_the_other_has_the_console(flags, tmp_path, capsys):
    pixels = np.zeros((40, 40), np.uint8)
    pixels[3, 35] = 255
    Image.fromarray(pixels).save(tmp_path / "dot.png")
    with simulator("fald16", *flags) as sim:
        assert main(["console", "--port", sim.usb, "set timeout_ms 0", "set halo 0"]) == 0
        while sim.zones()[0][0]:
            assert (
                main(["stream", str(tmp_path / "dot.png"), "--port", sim.uart, "--seconds=.1"]) == 0
            )
        assert sim.zones() == [[0, 0, 0, 99], [0] * 4, [0] * 4, [0] * 4]
        assert main(["console", "--port", sim.uart, "stats"]) == 0
    assert "\nrx_bad=0\n" in capsys.readouterr().out


def test_a_fault_is_injected_seen_and_healed_while_it_runs():
    with simulator("fald16") as sim:
        sim.type("inject 0 open 6", "wait 0.3")
        assert "zone=6 kind=open" in sim.read_until("! fault")[-1]
        assert sim.zones()[1] == [99, 99, 0, 99]
        sim.type("heal", "console faults clear", "wait 0.3")
        assert sim.zones()[1] == [99] * 4


def test_being_killed_leaves_a_whole_trace_and_no_links(tmp_path):
    with simulator("fald16", "--link", tmp_path / "tty", "--vcd", tmp_path / "a.vcd") as sim:
        assert (sim.uart, sim.usb) == (f"{tmp_path}/tty", f"{tmp_path}/tty-usb")
        sim.type("wait 0.1")
        sim.process.stdin.close()  # which must not end it
        assert main(["console", "--port", sim.uart, "status"]) == 0
    assert sim.process.returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["a.vcd"]
    assert len(changes(tmp_path / "a.vcd")["vsync"]) > 20


def test_every_fault_of_every_chip_is_listed_and_can_be_injected(script):
    chips = enumerate(MODELS[name] for name in BENCH_CHIPS)
    faults = [(index, kind) for index, model in chips for kind in model.FAULTS]
    steps = [
        step for chip, kind in faults for step in (f"inject {chip} {kind}", "wait .01", "heal")
    ]
    status, printed, _ = script("bench", "kinds", *steps)
    assert status == 0
    listed = [line.split()[0] for line in printed.splitlines() if line.startswith("  ")]
    assert listed == [kind for _, kind in faults]


def test_the_board_locks_to_a_fed_vsync_and_runs_free_without_it(script):
    steps = ("console sync lock", "wait 1", "console sync", "vsync off", "wait .5", "console sync")
    _, printed, _ = script("bench", *steps, flags=["--vsync", "50"])
    assert printed.count("sync=locked") == printed.count("input_hz=50.00") == 1


def test_saved_settings_outlast_a_power_cut(script):
    steps = ("console brightness 40", "console save", "console brightness 70", "power", "wait .3")
    _, printed, _ = script("fald16", *steps, "console get brightness")
    assert printed.endswith("brightness=40\nok\n")


@pytest.mark.parametrize(
    ("control", "cause"),
    [
        ("inject 0", "expected inject CHIP KIND [CHANNEL]"),
        ("inject 1 open", "expected a chip from 0 to 0, not '1'"),
        ("inject 0 melt", "has no fault 'melt': choose from open"),
        ("inject 0 open 16", "has no channel 16"),
        ("heal 0 open x", "expected a channel number"),
        ("vsync nan", "expected 1 to 1000 Hz, or off"),
        ("console fill 101", "0 to 100"),
        ("status", "`console status` would send that to the board"),
    ],
)
def test_a_script_stops_at_a_wrong_control(script, control, cause):
    status, printed, failure = script("fald16", control, "zones")
    assert status == 1
    assert failure.startswith(f"{control}: ")
    assert cause in failure
    assert "\npower " not in printed


def test_a_stub_board_cannot_be_flashed_and_says_so(capsys):
    with simulator("fald16") as sim:
        assert main(["flash", "fald16", "--port", sim.usb]) == 1
    assert capsys.readouterr().err == f"{sim.usb}: only `sim --backend rp2040` can be flashed\n"


def test_a_board_that_has_stopped_is_not_waited_for(script):
    status, _, failure = script("fald16", "console repl", "wait 0.2", "console status")
    assert (status, failure) == (
        1,
        "console status: the board does not answer; `power` restarts it\n",
    )


def test_vsync_needs_an_input_pin(script):
    status, _, failure = script("sign224", flags=["--vsync", "60"])
    assert (status, failure) == (1, "sign224 has no input pin in [sync]\n")


def test_the_manual_lists_every_control():
    page = (
        (paths.LIB.parent / "docs" / "reference" / "simulator.md").read_text().replace("\\|", "|")
    )
    assert [usage for usage, _, _ in CONTROLS if f"`{usage}`" not in page] == []


def test_listen_takes_no_address(capsys):
    with pytest.raises(SystemExit):
        main(["sim", "fald16", "--listen", "localhost:5000"])
    assert "the address is always 127.0.0.1" in capsys.readouterr().err


@pytest.fixture
def trace(script, tmp_path):
    def record(phasing):
        path = tmp_path / f"{phasing}.vcd"
        steps = ("console fill 25", f"console sync {phasing}", "wait 0.1")
        assert script("fald16", *steps, flags=["--vcd", path])[0] == 0
        return path

    return record


@pytest.mark.parametrize(("phasing", "peak_ma"), [("aligned", 1600), ("stagger", 600)])
def test_a_trace_shows_staggering_lower_the_peak_current(trace, phasing, peak_ma):
    current = changes(trace(phasing))["led_ma"]
    last = [ma for time_us, ma in current if time_us > current[-1][0] - 30_000]
    assert max(last) == pytest.approx(peak_ma, rel=0.01)


def test_a_trace_shows_the_rows_lit_from_the_top_down_when_scanning(trace):
    signals = changes(trace("scan"))
    edge = [time_us for time_us, level in signals["vsync"] if level][-3]
    starts = [
        next(time_us - edge for time_us, lit in signals[f"chip0_ch{n}"] if lit and time_us >= edge)
        for n in range(16)
    ]
    rows = np.reshape(starts, (4, 4))
    assert (rows == rows[:, :1]).all()
    assert np.diff(rows[:, 0]).tolist() == pytest.approx([8333 / 4] * 3, abs=100)


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_sigrok_reads_a_trace_and_measures_the_duty(trace):
    decoder = ("-P", "pwm:data=chip0_ch5", "-A", "pwm=duty-cycle")
    command = ["sigrok-cli", "-I", "vcd", "-i", trace("stagger"), *decoder]
    last = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-1]
    assert float(last.removesuffix("%")) == pytest.approx(25, abs=0.1)


def example(name):
    return str(paths.BOARDS.parent / "examples" / f"{name}.toml")


def test_a_pin_and_an_adc_input_reach_an_app(script):
    steps = ("adc 26 1.65", "wait 0.3", "zones", "pin GP22 0", "wait 0.1", "zones")
    status, printed, _ = script(example("knob"), *steps)
    powers = [line.split()[1] for line in printed.splitlines() if line.startswith("power ")]
    assert (status, powers) == (0, ["18.4%", "0.0%"])  # L* 50, and then off
    assert "expected a pin from 26 to 29" in script(example("knob"), "adc 3 1")[2]


def test_the_spi_input_can_be_fed(script):
    steps = ("input 25", "wait 0.2", "zones", "input bar", "wait 0.1", "zones", "input off")
    status, printed, _ = script(example("television"), *steps, "input send 55AA0014 00", "wait 0.1")
    powers = [line.split()[1] for line in printed.splitlines() if line.startswith("power ")]
    assert (status, powers) == (0, ["25.0%", "4.1%"])  # one column of 24, at 98.8%
    assert "SPI transfers of 5 bytes are ignored" in printed
    assert "fald16 has no [input]" in script("fald16", "input bar")[2]
