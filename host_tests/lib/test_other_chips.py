"""The libraries write the RP2040's registers by address, so they must not load on an RP2350."""

import runpy
import sys

import pytest

from picodim import paths


@pytest.mark.parametrize("package", ["rohm", "pwmsync"])
def test_a_pico_2_is_refused_by_name(monkeypatch, package):
    def load(machine):
        monkeypatch.setattr(sys.implementation, "_machine", machine, raising=False)
        runpy.run_path(paths.LIB / package / "__init__.py")

    load("Raspberry Pi Pico W with RP2040")
    with pytest.raises(ImportError, match=rf"{package} needs an RP2040.* Pico 2 \(RP2350\)"):
        load("Raspberry Pi Pico2 with RP2350")


def test_the_real_runtime_names_its_chip_where_they_look(start):
    main = b"import sys, machine; machine.UART(0, 115200).write(repr(sys.implementation))"
    board = start("fald16", "rp2040", boot=False, files={"main.py": main})
    assert board.run_until(lambda: b"with RP2040" in board.output["uart"], 2)
