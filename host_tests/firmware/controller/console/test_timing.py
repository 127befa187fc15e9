"""Commands while a picture streams in, on the emulated RP2040."""

from link_checks import Stream, counters
from receiver import load

EXEMPT = {"save", "selftest", "probe"}
LEAVING = {"restart", "repl", "bootloader"}  # these stop the frames on purpose

# The slowest forms of each command, and a refusal or two.
LINES = {
    "help": ["help", "help phasing"],
    "status": ["status"],
    "stats": ["stats"],
    "on": ["on"],
    "off": ["off"],
    "brightness": ["brightness 33.3%"],
    "current": ["current", "current 120", "current 900"],
    "fill": ["fill 12.5"],
    "zone": ["zone 383 50"],
    "pattern": [f"pattern {name}" for name in [*load("dimming.patterns").PATTERNS, "next", "off"]],
    "channel": ["channel 23 15"],
    "duties": ["duties"],
    "gains": ["gains", "gains off", "gains on"],
    "chips": ["chips"],
    "optics": ["optics"],
    "wiring": ["wiring"],
    "settings": ["settings"],
    "preset": ["preset off", "preset live", "preset compensated"],
    "get": ["get"],
    "set": ["set curve soft", "set power_limit 40", "set dither on", "set phasing no"],
    "defaults": ["defaults"],
    "sync": ["sync", "sync stagger", "sync scan", "sync aligned", "sync lock", "sync free"],
    "faults": ["faults", "faults clear"],
    "reg": ["reg 23", "reg 5 2 0x60"],
    "echo": ["echo on", "echo " + "x" * 130],
}


def run_each(board, lines, port):
    """The lines during which a VSYNC came with no new duties before it, as the chips saw it."""
    board.circuit.wire = wire = []
    late = []
    line = ""

    def check(*_):
        if sum(len(transfer.data) > 30 for transfer in wire) < 24:
            late.append(line)
        wire.clear()

    board.run(0.01)
    board.circuit.on_frame.append(check)
    for line in lines:
        board.command(line, port)
    board.circuit.on_frame.remove(check)
    return late


def test_no_command_misses_a_frame_on_fald384(start):
    names = [usage.split()[0] for usage, *_ in load("controller.console.commands").COMMANDS]
    board = start("fald384", "rp2040")
    board.command("stats reset")
    stream = Stream(board, 120)
    late = run_each(
        board, [x for n in names if n not in EXEMPT | LEAVING for x in LINES[n]], "uart"
    )
    late += run_each(board, ["help", "preset compensated", "stats"], "usb")
    stream.running = False
    stats = counters(board)
    assert (late, stats["missed"], stats["rx_bad"]) == ([], 0, 0)
    assert stats["rx_frames"] == stream.sent

    Stream(board, 60)
    late = run_each(board, ["sync 240", "stats reset", "status", "stats"], "uart")
    assert (late, counters(board)["missed"]) == ([], 0)
