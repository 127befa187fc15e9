"""What tests of the controller's fault handling ask of a running virtual board."""

from board_text import chip, compiled

# The chips of `bench`, and the first zone of each.
KUT, EFS, AEFV, F, FM = range(5)
FIRST_ZONES = (0, 16, 24, 40, 41, 42)


def one_chip(name, channels, sections=None, **keys):
    """A board with a zone for each of the chip's first `channels`."""
    panel = {"columns": channels, "rows": 1}
    spec = chip(name, **{"zones": list(range(channels)), **keys})
    return compiled(spec, panel=panel, **sections or {})


def zones_of(number):
    return list(range(FIRST_ZONES[number], FIRST_ZONES[number + 1]))


def dark_zones(board):
    return [zone for zone, duty in enumerate(board.circuit.zone_duties()) if duty == 0]


def events(board, seconds=0.0):
    """Run for `seconds`; return the events since the last call, less the greeting."""
    if seconds:
        board.run(seconds)
    board.take_lines()
    heard = [event for event in board.events if not event.startswith("picodim started")]
    board.events.clear()
    return heard


def is_announced_within(seconds, board, number, channel):
    """Short a MOSFET, and wait for its DANGER on both ports."""
    board.circuit.inject(number, "mosfet", channel)
    alarm = b"! DANGER: chip %d channel %d has" % (number, channel)
    return board.run_until(lambda: all(alarm in said for said in board.output.values()), seconds)


def listed(board):
    """The lines of `faults` that name one."""
    return [line for line in board.command("faults") if "kind=" in line]


def figures(board, command="stats"):
    return dict(line.split("=", 1) for line in board.command(command)[:-1])


def watch(board, measure):
    """A list that gains `measure()` every simulated millisecond."""
    samples = []
    board.circuit.on_tick.append(lambda: samples.append(measure()))
    return samples


def peak_duty(board):
    return watch(board, lambda: max(board.circuit.zone_duties()))
