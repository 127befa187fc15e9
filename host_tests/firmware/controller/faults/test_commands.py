"""`reg` and `current`, and the limits that they cannot pass."""

import pytest

from fault_checks import AEFV, EFS, FM, KUT, F, dark_zones, events, one_chip, peak_duty, watch

MAPS = {KUT: range(0x51), EFS: range(0x12), AEFV: [*range(0x10), 0x1A]}


def currents(board):
    return [model.current_ma for model in board.circuit.chips]


@pytest.mark.parametrize("number", MAPS)
def test_reg_lists_a_chips_whole_map(start, number):
    board = start("bench")
    registers = board.circuit.chips[number].registers
    assert board.command(f"reg {number}")[:-1] == [
        f"0x{address:02X}=0x{registers[address]:02X}" for address in MAPS[number]
    ]


def test_reg_writes_a_setting_and_it_outlasts_a_brown_out(start):
    board = start("bench")
    assert board.command("reg 0 0Eh 0xE0") == board.command("reg 2 0x1A 0x13") == ["ok"]
    assert events(board, 0.2) == []
    board.circuit.inject(KUT, "brownout")
    board.circuit.inject(AEFV, "brownout")
    board.run(0.3)
    assert board.command("reg 0 14") == ["0x0E=0xE0", "ok"]
    assert board.circuit.chips[AEFV].pwm_hz == 2000


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("reg 5", "the chip"),
        ("reg 3", "BD9421F has no registers"),
        ("reg 4 0 1", "BD8118FM has no registers"),
        ("reg 0 0x51", "BD9267KUT has no register 51h"),
        ("reg 0 0x8D 1", "BD9267KUT has no register 8Dh"),
        ("reg 1 0x12", "BD9202EFS has no register 12h"),
        ("reg 1 0x3F 0", "BD9202EFS has no register 3Fh"),
        ("reg 2 0x10", "BD7844AEFV has no register 10h"),
        ("reg 2 0x3A 3", "BD7844AEFV has no register 3Ah"),
        ("reg 2 0x1A 0x43", "MODE1 needs bit 1 set"),
        ("reg 0 5 0", "read-only"),
        ("reg 0 4 256", "the value"),
        ("reg 0 3 4", "above max_current_ma = 150"),
        ("reg 0 3 0xF2", "outside this BD9267KUT's"),
        ("reg 1 1 1", "would bypass `off` and the power limit"),
        ("reg 0 0x12 15", "would bypass `off` and the power limit"),
    ],
)
def test_reg_refusals_name_the_cause(start, line, cause):
    (reply,) = start("bench").command(line)
    assert reply.startswith("error: ")
    assert cause in reply


@pytest.mark.parametrize("number", MAPS)
def test_no_reg_command_reaches_a_forbidden_address_the_limit_or_a_dark_panel(start, number):
    """The models fail the test on a forbidden address."""
    board = start("bench")
    board.command("off")
    board.run(0.03)
    peaks, highest = peak_duty(board), watch(board, lambda: currents(board)[KUT])
    for address in (*range(0x14), 0x1A, 0x20, 0x31, 0x3A, 0x50, 0x51, 0x7F, 0x80, 0x82, 0xFF):
        for value in ("", 0xFF, 0x03, 0x99, 0x9A, 0x01):
            board.command(f"reg {number} {address} {value}".strip())
    assert max(peaks) == 0
    assert max(highest) <= 150


def test_reg_sets_the_current_up_to_the_boards_limit(start):
    board = start("fald16")
    assert board.command("reg 0 3 1") == ["ok"]
    assert currents(board) == [pytest.approx(0x166 / 4095 * 2 / 3 * 1000)]
    assert board.command("current") == ["chip=0 current_ma=58.2825", "ok"]


def test_reg_leaves_alone_a_chip_whose_frame_is_unproven(start):
    """With the read bit wrong, reading LEDEN would write it."""
    spec, circuit = (one_chip("bd9202efs", 8, read_bit=bit) for bit in (1, 0))
    board = start(spec, boot=False, circuit=circuit)
    board.run(0.2)
    assert board.command("reg 0") == [
        "error: chip 0 is not running; see `faults`, and `probe 0` to read it anyway"
    ]
    assert dark_zones(board) == list(range(8))


def test_current_sets_one_chip_or_all_that_can_be_set(start):
    board = start("bench")
    fixed_ma = 1.6 * 7980 / 150 - 8
    assert board.command("current 80") == ["ok"]
    assert currents(board) == pytest.approx([80, fixed_ma, 20, 80, 80], rel=0.005)
    assert board.command(f"current 120mA {F}") == ["ok"]
    assert currents(board) == pytest.approx([80, fixed_ma, 20, 120, 80], rel=0.005)
    shown = [float(line.rpartition("=")[2]) for line in board.command("current")[:-1]]
    assert shown == pytest.approx(currents(board), rel=0.005)


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        ("current 95", f"chip {FM}: 95 mA is above max_current_ma = 90"),
        ("current 50", f"chip {F}: 50 mA is outside this BD9421F's 66.7-333.3 mA"),
        (f"current 50 {EFS}", f"chip {EFS}: this BD9202EFS's current is fixed by its resistors"),
    ],
)
def test_a_current_that_one_chip_cannot_take_changes_none(start, line, reply):
    board = start("bench")
    assert board.command(line) == [f"error: {reply}"]
    board.run(0.05)
    assert currents(board)[KUT::3] == pytest.approx([100, 100], rel=0.005)


def test_current_on_a_board_of_fixed_currents(start):
    assert start("sign224").command("current 10") == [
        "error: this board's currents are fixed by its resistors"
    ]
