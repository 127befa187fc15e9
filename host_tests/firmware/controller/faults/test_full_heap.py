"""Something else has filled the heap, as an app might. On the emulated RP2040."""

from fault_checks import dark_zones, figures, is_announced_within, one_chip
from picodim import paths
from picodim.bench.cases import board_with

NO_MEMORY = "error: there is not enough free memory for that"
SCRATCH = 0  # the watchdog's register, through which a test tells the glutton what to do
GREEDY = 0x8000

# With GREEDY there, it eats every free block and the reserve.
# With a count, it eats all but the reserve after that many slices of commands. With 0 it stops.
GLUTTON = b"""
from machine import mem32
from controller import jobs, reserve, stats
eaten = [None] * 1500
def eat(n=0):
    while eaten[n]:
        n += 1
    for size in (8192, 512, 48, 0):
        try:
            while True:
                eaten[n] = bytearray(size) if size else (n,)
                n += 1
        except MemoryError:
            pass
def look(self, _=None):
    if mem32[0x4005800C] == 0x8000 and (reserve.held or not eaten[0]):
        reserve.spend()
        eat()
    elif eaten[0] and not mem32[0x4005800C]:
        for n in range(1500):
            eaten[n] = None
    return _
def take(self, result, take=jobs.Job.take):
    left = mem32[0x4005800C]
    if self.owner is None and 1 < left < 0x8000:
        mem32[0x4005800C] = left - 1
        if left == 2:
            eat()
    look(self)
    return take(self, result)
stats.Stats.note_quiet, jobs.Job.take = look, take
"""


def hungry(start, board):
    main = GLUTTON + (paths.FIRMWARE / "main.py").read_bytes()
    return start(board, "rp2040", files={"main.py": main})


def tell_glutton(board, word):
    board.mcu.watchdog.scratch_data[SCRATCH] = word


def test_off_and_status_need_no_free_heap_and_no_reserve(start):
    board = hungry(start, "fald16")
    board.require("brightness 62.5")
    usual = figures(board, "status")
    tell_glutton(board, GREEDY)
    board.run(0.4)
    assert board.command("fill 10") == [NO_MEMORY]
    assert figures(board, "status") == usual
    assert board.command("x" * 200)[-1] == "error: the line is longer than 128 characters"
    assert board.command(" OFF ", "usb") == ["ok"]
    board.run(0.02)
    assert figures(board, "status") == usual | {"light": "off", "power": "0.0"}
    assert len(dark_zones(board)) == 16
    tell_glutton(board, 0)
    board.run(0.3)
    assert board.command("on") == ["ok"] and board.resets == 0


def test_a_shorted_mosfet_is_answered_in_time_with_no_free_heap(start):
    board = hungry(start, one_chip("bd9267kut", 16, {"supply": {"enable": 22}}, stb=6))
    tell_glutton(board, GREEDY)
    board.run(0.4)
    assert is_announced_within(0.25, board, 0, 3)
    assert len(dark_zones(board)) == 16 and board.resets == 0


def condition(board):
    replies = [board.command(line) for line in ("get", "faults", "pattern")]
    status = figures(board, "status")
    chips = [(bytes(chip.registers), chip.current_ma) for chip in board.circuit.chips]
    return replies, status["gains"], status["source"], chips, board.circuit.zone_duties()


def fail_strings(board):
    for number in range(8):
        board.circuit.inject(number, "short", number)
    board.run_until(lambda: len(dark_zones(board)) == 8, 1)
    for number in range(8):
        board.circuit.heal(number)


# A command, what sets the board up for it, and after how many of its slices the heap fills
CASES = [
    ("gains on", ["gains off"], (1, 3)),
    ("gains off", ["gains on"], (1, 3)),
    ("faults clear", [fail_strings], (1, 4)),
    ("pattern next", ["pattern walk 0"], (1, 3)),
    ("channel 1 2", ["fill 20"], (2, 6)),
    ("current 50", ["fill 30", "current 60"], (2, 12)),
    ("sync stagger", ["sync aligned"], (4, 9, 16)),
    ("sync aligned", ["sync scan"], (4, 9)),
    ("sync lock", ["sync free"], (5, 9)),
    ("probe", [], (4, 20, 30)),
]


def test_a_command_that_runs_out_of_memory_does_all_of_its_work_or_none(start):
    spec = board_with(128)
    spec["panel"]["gains"] = [1 - zone % 7 / 30 for zone in range(128)]
    board, outcomes = hungry(start, spec), []

    def set_up(steps):
        for step in steps:
            step(board) if callable(step) else board.require(step)
        board.run(0.05)
        return condition(board)

    for line, steps, counts in CASES:
        before, seen = set_up(steps), []
        for count in counts:
            tell_glutton(board, count + 1)
            board.call_later(0.6, lambda: tell_glutton(board, 0))
            began, reply = board.now, board.command(line)[-1]
            board.run(max(0.1, began + 0.7 - board.now))
            seen.append((reply, condition(board)))
            if reply == "ok":
                assert set_up(steps) == before, line
        board.require(line)
        board.run(0.05)
        allowed = [(NO_MEMORY, before), ("ok", condition(board))]
        assert [each for each in seen if each not in allowed] == [], line
        outcomes += [reply for reply, _ in seen]
    assert min(outcomes.count(NO_MEMORY), outcomes.count("ok")) >= 5 and board.resets == 0
