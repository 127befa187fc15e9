"""Finding the board, on scripted ports and a folder that stands for the boot ROM's drive."""

from contextlib import nullcontext
from fnmatch import fnmatch

import pytest

from picodim.cli import main
from picodim.commands import flash
from picodim.errors import PicodimError
from picodim.flashing import bootloader, prompt
from picodim.flashing.remote import Remote
from picodim.link.port import LinkError, Wiring


class Pico:
    """Plays `time` and `Port`. Like a real one, its USB port goes away when it resets."""

    def __init__(self, state, wiring=Wiring.USB, baud=None):
        self.state, self.wiring, self._own_baud = state, wiring, baud
        self.now = self._back_at = 0.0
        self.heard, self._said = [], b""

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def find(self):
        if self.now < self._back_at:
            raise LinkError("no Pico found")
        return "second" if self._back_at else "first"

    def open(self, name, baud):
        self.name, self._baud = name, baud
        return self

    def close(self):
        pass

    def set_baud(self, baud):
        self._baud = baud
        return True

    def write(self, keys):
        self.heard.append(keys)
        if self._own_baud not in (None, self._baud):
            return
        if self.state == "picodim" and b"repl\r" in keys:
            self.state, self._said = "resetting", b"repl\r\nok\r\n"
        elif self.state == "repl" or (self.state == "another program" and b"\x03" in keys):
            self._said = b"\r\n>>> "

    def read(self):
        self.now += 0.002
        if self.state == "resetting" and not self._said:
            self.state = "repl"
            if self.wiring is Wiring.USB:
                self._back_at = self.now + 2
                raise LinkError("disconnected")
        byte, self._said = self._said[:1], self._said[1:]
        return byte


@pytest.fixture
def reach(monkeypatch):
    def run(pico, name=None):
        for attribute, value in {"time": pico, "Port": pico.open, "find_pico": pico.find}.items():
            monkeypatch.setattr(prompt, attribute, value)
        return prompt.reach_prompt(name, (115200, 921600))

    return run


def test_a_usb_port_is_followed_through_the_reset_to_its_new_name(reach):
    pico = Pico("picodim")
    assert reach(pico) == ("second", 115200)
    assert b"\x03" not in b"".join(pico.heard)


def test_the_baud_of_the_running_firmware_is_found_and_kept(reach):
    assert reach(Pico("picodim", Wiring.UART, 921600), "adapter") == ("adapter", 921600)


def test_another_program_is_interrupted(reach):
    assert reach(Pico("another program")) == ("first", 115200)


def test_a_silent_port_is_given_up(reach):
    with pytest.raises(LinkError, match="first: neither picodim nor MicroPython answers"):
        reach(Pico("dead"))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (("Raspberry Pi Pico2 with RP2350", (1, 25)), "RP2350; picodim needs an RP2040"),
        (("Raspberry Pi Pico with RP2040", (1, 19)), "MicroPython 1.19 and picodim needs 1.25"),
    ],
)
def test_another_chip_or_an_old_runtime_is_refused(answer, cause):
    class Transport:
        def exec_raw(self, code, timeout):
            return repr(answer).encode(), b""

    with pytest.raises(PicodimError, match=cause):
        Remote(Transport()).check_runtime()


@pytest.fixture
def drive(tmp_path, monkeypatch):
    monkeypatch.setattr(bootloader, "MOUNTS", [f"{tmp_path}/RPI-*"])
    monkeypatch.setattr(flash, "pico_devices", list)
    (tmp_path / "RPI-RP2").mkdir()
    return tmp_path / "RPI-RP2"


def test_with_no_port_and_no_boot_drive_the_way_out_is_named(drive, capsys):
    assert main(["flash", "fald16"]) == 1
    assert "hold BOOTSEL" in capsys.readouterr().err
    assert list(drive.iterdir()) == []


def test_a_pico_2_in_bootsel_mode_is_refused_by_name(drive, capsys):
    (drive / "INFO_UF2.TXT").write_text("Model: Raspberry Pi RP2350\nBoard-ID: RP2350\n")
    assert main(["flash", "fald16"]) == 1
    assert capsys.readouterr().err.endswith("is a Pico 2 (RP2350); picodim needs an RP2040\n")
    assert [path.name for path in drive.iterdir()] == ["INFO_UF2.TXT"]


@pytest.mark.parametrize("mount", ["/Volumes/RP2350", "/run/media/me/RP2350", "/media/me/RPI-RP2"])
def test_both_chips_drives_are_looked_for(mount):
    assert any(fnmatch(mount, pattern) for pattern in bootloader.MOUNTS)


def test_a_pico_in_bootsel_mode_gets_the_runtime_first(drive, tmp_path, monkeypatch, capsys):
    def stop(name, bauds):
        raise LinkError("as far as the REPL")

    (drive / "INFO_UF2.TXT").write_text("Model: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n")
    (tmp_path / "runtime.uf2").write_bytes(b"pages")
    monkeypatch.setattr(flash, "find_runtime", lambda named: tmp_path / "runtime.uf2")
    monkeypatch.setattr(bootloader, "pico_devices", lambda: list(drive.glob("*.uf2")))
    monkeypatch.setattr(flash, "reach_prompt", stop)
    assert main(["flash", "fald16"]) == 1
    assert capsys.readouterr().err == "as far as the REPL\n"
    assert (drive / "runtime.uf2").read_bytes() == b"pages"


@pytest.mark.parametrize("restarts", [True, False])
def test_an_error_in_copying_counts_only_if_no_port_appears(tmp_path, monkeypatch, restarts):
    """macOS may report one when the drive goes away after the last block."""
    (tmp_path / "runtime.uf2").write_bytes(b"UF2")
    monkeypatch.setattr(bootloader, "pico_devices", lambda: ["/dev/cu.usbmodem1"] * restarts)
    monkeypatch.setattr(bootloader, "BOOT_TIMEOUT_S", 0)
    with nullcontext() if restarts else pytest.raises(PicodimError, match="cannot copy"):
        bootloader.install_runtime(tmp_path / "gone", tmp_path / "runtime.uf2")
