"""`probe` finds any frame, and names the fault on hardware that differs from its board file."""

import random
import tomllib

import pytest

from board_text import chip, compiled
from fault_checks import dark_zones, events, one_chip, peak_duty
from picodim import paths
from picodim.board import compile_board, load_board
from picodim.sim.miswiring import wired_as

PINS = {"bd9267kut": {"stb": 6, "err": 7}, "bd9202efs": {"en": 9}}


def random_frame(seed):
    chance = random.Random(seed)
    return {
        "cs_active_high": chance.random() < 0.5,
        "read_bit": chance.randrange(2),
        "spi_mode": chance.randrange(4),
        "lsb_first": chance.random() < 0.5,
        "read_bit_position": seed % 8,
        "lead_byte": chance.randrange(256) if seed % 3 == 0 else None,
        "late_read": chance.random() < 0.5,
    }


@pytest.fixture
def miswired(start):
    """Boots firmware for one board on another. Wrong wires break the datasheets' rules."""
    boards = []

    def boot(board, other=None, backend="stub"):
        boards.append(start(board, backend, boot=False, circuit=wired_as(board, other or board)))
        assert boards[-1].run_until(lambda: b"! " in boards[-1].output["uart"], 3)
        boards[-1].run(0.2)
        return boards[-1]

    yield boot
    for board in boards:
        board.circuit.violations.clear()


def fald384(old="", new=""):
    return compile_board((paths.BOARDS / "fald384.toml").read_text().replace(old, new))


def causes(reply):
    return [line.removeprefix("# cause: ") for line in reply if line.startswith("# cause: ")]


def found(reply, spec):
    assert reply[-1] == "ok"
    return {key: spec["chips"][0][key] for key in random_frame(0)} | tomllib.loads(
        "\n".join(reply[:-1])
    )


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize(("name", "line"), [("bd9267kut", "probe"), ("bd9202efs", "probe all")])
def test_any_frame_is_found_in_the_dark(miswired, name, line, seed):
    frame, spec = random_frame(seed), one_chip(name, 8, **PINS[name])
    board = miswired(spec, one_chip(name, 8, **PINS[name], **frame))
    peaks = peak_duty(board)
    assert found(board.command(line), spec) == frame
    assert max(peaks) == 0


def test_a_frame_is_found_on_the_emulator_and_once_for_like_chips(miswired):
    keys = "lead_byte = 0x13\nlsb_first = true\nread_bit_position = 2\nlate_read = true\nstb"
    board = miswired(fald384(), fald384("\nstb", "\n" + keys), "rp2040")
    assert board.mcu.gpio[4].pullup_enabled and not board.mcu.gpio[4].pulldown_enabled
    reply = board.command("probe", timeout_s=30)
    wanted = ("lead_byte = 19", "lsb_first = true", "read_bit_position = 2", "late_read = true")
    assert [reply.count(line) for line in wanted] == [24] * 4 and reply[-1] == "ok"


def test_a_chip_that_can_light_by_itself_gets_only_what_its_datasheet_allows(start):
    board = start(one_chip("bd9202efs", 8, en=9))
    board.circuit.inject(0, "mute")
    board.run(0.2)
    peaks = peak_duty(board)
    reply = board.command("probe")
    assert "`probe all`" in reply[-2] and max(peaks) == 0


def test_a_leading_byte_that_the_chip_lacks_is_to_be_left_out(miswired):
    board = miswired(one_chip("bd9267kut", 8, stb=6, lead_byte=5), one_chip("bd9267kut", 8, stb=6))
    assert board.command("probe")[-2:] == ["# leave lead_byte out", "ok"]


@pytest.mark.parametrize(
    ("kind", "got", "cause"),
    [
        ("mute", "FF FF / FF FF: all ones", "no supply, or a cut MISO"),
        ("uvlo", "FF FF / FF FF: all ones", "no supply, since ERR_DET is low"),
        ("grounded", "00 00 / 00 00: all zeros", "MISO is shorted to ground"),
        ("echo", "0D A6 / 8D 00: an echo", "MISO is joined to MOSI"),
        ("slow", "FF FF / FF D3: shifted by a bit", "MISO comes too late"),
    ],
)
def test_silence_is_shown_as_bytes_and_explained(miswired, kind, got, cause):
    board = miswired(load_board("fald16"))
    board.circuit.inject(0, kind)
    reply = board.command("probe")
    assert f"# sent 0D A6 / 8D 00, got {got}" in reply
    assert [text[: len(cause)] for text in causes(reply)] == [cause]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[16, 17, 18, 19, 20]", "[16, 17, 20, 19, 18]", "lines GP18 and GP20 are swapped;"),
        ("[16, 17, 18, 19, 20]", "[16, 21, 18, 19, 20]", "line GP17 is stuck low or cut"),
        ("miso = 4", "", "no supply, or a cut MISO"),
        ("stb = 6", "stb = 8", "no supply, or a cut MISO"),
    ],
)
def test_wiring_that_differs_is_named(miswired, old, new, cause):
    reply = miswired(fald384(), fald384(old, new)).command("probe", timeout_s=30)
    assert [cause in text for text in causes(reply)] == [True], reply[-5:]
    assert reply[-1].startswith("error: ")


@pytest.mark.parametrize(
    ("pin", "other", "cause"),
    [(20, True, "line GP20 is stuck high"), (16, 18, "lines GP16 and GP18 are shorted together")],
)
def test_a_shorted_address_line_is_named(miswired, pin, other, cause):
    board = miswired(fald384())
    board.circuit.short(pin, other)
    assert [cause in text for text in causes(board.command("probe"))] == [True]
    board.circuit.clear_shorts()
    assert board.command("probe")[-1] == "ok"


def test_a_dead_chip_is_not_taken_for_an_address_line(start):
    board = start("fald384")
    board.circuit.inject(7, "missing")
    reply = board.command("probe")
    assert "# silent: chip 7" in reply
    assert [text[:16] for text in causes(reply)] == ["the chip is dead"]


def two_chips(first, second):
    chips = (first | {"zones": [0]}, second | {"zones": [1]})
    return compiled(*chips, panel={"columns": 2, "rows": 1})


def test_selects_that_are_shorted_together_are_named(miswired):
    high = {"cs_active_high": False, "stb": 6}
    board = miswired(two_chips(chip(cs=5, **high), chip(cs=8, **high)))
    board.circuit.short(5, 8)
    assert "selects of chips 0 and 1 are shorted" in causes(board.command("probe"))[0]


def test_swapped_selects_of_unlike_chips_are_named(miswired):
    board, other = (
        two_chips(chip(cs=a, stb=6), chip("bd9202efs", cs=b, en=9, cs_active_high=False))
        for a, b in ((5, 8), (8, 5))
    )
    assert "swapped selects" in causes(miswired(board, other).command("probe"))[0]


def test_a_frame_can_be_tried_and_a_missing_chip_read(miswired):
    spec = one_chip("bd9267kut", 8, stb=6)
    board = miswired(spec, one_chip("bd9267kut", 8, stb=6, spi_mode=2, lead_byte=0xA3))
    assert "`probe 0`" in board.command("reg 0")[0]
    assert board.command("probe 0")[-1] == "error: the chip does not answer in that frame"
    reply = board.command("probe 0 spi_mode=2 lead_byte = 0xA3")
    assert reply[0].startswith("# 00h: FF FF 66 02 02 00")  # the datasheet's values after a reset
    assert reply[-2:] == [
        "# sent A3 0D A6 / A3 8D 00, got FF FF FF / FF FF A6: what was written",
        "ok",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("probe 9", "the chip must be a whole number from 0 to 4"),
        ("probe 2", "chip 2 is not on an SPI bus with MISO"),
        ("probe 0 mode=1", "the key must be one of: cs_active_high"),
        ("probe 0 spi_mode=4", "spi_mode must be a whole number from 0 to 3"),
    ],
)
def test_a_bad_trial_is_refused_before_the_panel_goes_dark(start, line, cause):
    board = start("bench")
    dark = []
    board.circuit.on_tick.append(lambda: dark.extend(dark_zones(board)))
    board.run(0.3)
    dark.clear()
    assert cause in board.command(line)[0] and dark == []


def test_a_chip_on_a_bus_with_no_miso_is_stopped_meanwhile_and_comes_back(start, backend):
    chips = chip(stb=6), chip("bd9202efs", bus="blind", en=9, zones=[1])
    blind = {"id": 1, "sck": 26, "mosi": 27}
    chips[0]["bus"] = "main"
    board = start(compiled(*chips, panel={"columns": 2, "rows": 1}, spi_blind=blind), backend)
    board.run(0.1)
    assert board.command("probe")[-1] == "ok"
    assert events(board, 0.3) == dark_zones(board) == []
