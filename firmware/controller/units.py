"""A chip as the controller sees it: its driver, its place in the output, and its condition."""

from time import ticks_diff, ticks_ms

from dimming.codes import first_slot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rohm.driver import Driver

    from .jobs import Job


class Unit:
    # Class defaults cost no memory on a board with 72 of these.
    adjustable = True  # its current can be set
    fault = ""  # the kind of fault that the whole chip has
    given_up = False
    channel_faults: "list[str] | None" = None
    restarts = 0
    restarted_ms: "int | None" = None

    def __init__(self, index: int, chip: "Driver", current_ma: float) -> None:
        """`current_ma` is the board file's."""
        self.index = index
        self.chip = chip
        # Set here, or the instance would grow later, and scatter itself over the heap.
        self.running = False  # it has started, and is written every frame
        self.job: Job | None = None
        if chip.current_range_ma() is None:
            self.adjustable = False
        else:
            chip.check_current(current_ma)
            chip.current_ma = current_ma
        if chip.nominal_ma != current_ma:  # a twin has it already
            chip.nominal_ma = current_ma

    @property
    def slot(self) -> int:
        """Channel 0's place in the codes."""
        return first_slot(self.index)

    def channel_fault(self, channel: int) -> str:
        """The kind of fault that got this channel switched off, if any."""
        return self.channel_faults[channel] if self.channel_faults else ""

    def restarted_within(self, time_ms: int) -> bool:
        since = self.restarted_ms
        return since is not None and 0 <= ticks_diff(ticks_ms(), since) < time_ms

    def halt(self) -> bool:
        """Switch its LEDs off now, without the waits of an orderly stop. False if it is deaf."""
        try:
            for _ in self.chip.stop_steps():
                break
        except OSError:
            return False
        return True
