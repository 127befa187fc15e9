import pytest

from board_text import chip, compiled, refusal

DECODER = {"address": [16, 17], "enable": 5}


def column(board, key):
    return [each[key] for each in board["chips"]]


def several(name, count, **keys):
    return chip(name, count=count, zones=[0] * 16 * count, **keys)


def test_count_takes_consecutive_decoder_outputs():
    board = compiled(several("bd9267kut", 3, cs=None, select=1, stb=6), decoder_main=DECODER)
    assert column(board, "select") == [1, 2, 3]
    assert column(board, "decoder") == ["main"] * 3
    assert column(board, "stb") == [6] * 3


def test_count_passes_over_the_reserved_addresses():
    board = compiled(several("bd7844aefv", 4, address=0x57))
    assert column(board, "address") == [0x57, 0x59, 0x5A, 0x5C]


def test_lists_give_each_chip_its_own_value():
    board = compiled(several("bd9267kut", 2, cs=[5, "GP8"], err=[6, 7]))
    assert (column(board, "cs"), column(board, "err")) == ([5, 8], [6, 7])
    board = compiled(several("bd7844aefv", 2, address=["0x5f", "5Ah"]))
    assert column(board, "address") == [0x5F, 0x5A]
    board = compiled(several("bd9267kut", 2, cs=None, select=[3, 0]), decoder_main=DECODER)
    assert column(board, "select") == [3, 0]


@pytest.mark.parametrize("address", [0x58, 0x5B, 0x4F, 0x60, 0xA0, 50, "50", "80"])
def test_forbidden_and_ambiguous_addresses(address):
    assert "must be an address, 0x50-0x5F but not 0x58 or 0x5B" in refusal(
        chip("bd7844aefv", address=address)
    )


@pytest.mark.parametrize(
    ("chips", "message"),
    [
        ([several("bd7844aefv", 15)], "chips 0-14: count = 15 is too many; 14 addresses are left"),
        (
            [several("bd7844aefv", 2), chip("bd7844aefv", address=0x51)],
            "chip 2: address = 0x51 on [i2c.main] is already used by chip 1",
        ),
        ([several("bd9267kut", 5, cs=None, decoder="main")], "needs output 4; the 2 address lines"),
        ([chip(cs=None, select=1)] * 2, "chip 1: select = 1 on [decoder.main] is already used"),
        ([chip(cs=None)], "needs one chip select"),
        ([chip(cs=8, select=0)], "needs one chip select"),
        ([chip(cs=[8, 9])], "cs = [8, 9] must have one entry a chip, and count = 1"),
        ([several("bd9267kut", 2, cs=[8, 30])], "cs[1] = 30 must be a pin, 0-29"),
        ([several("bd9267kut", 2, cs=8)], "chip 1: cs = 8 is already used by cs of chip 0"),
    ],
)
def test_chips_must_be_told_apart(chips, message):
    assert message in refusal(*chips, decoder_main=DECODER)


def test_bus_may_be_left_out_only_when_there_is_one():
    second = {"sck": 26, "mosi": 27}
    assert refusal(spi_b=second) == "chip 0: bus is missing; it must be one of main, b"
    assert refusal(spi_main=None) == "chip 0: bus needs a section [spi.main], and there is none"
    assert compiled(chip(bus="B"), spi_b=second)["chips"][0]["bus"] == "b"
