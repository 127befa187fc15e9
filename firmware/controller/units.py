"""A chip as the controller sees it: its driver, its place in the output, and its condition."""

from dimming.codes import first_slot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rohm.driver import Driver


class Unit:
    # A class default costs no memory on a board with 144 of these.
    adjustable = True  # its current can be set

    def __init__(self, index: int, chip: "Driver", current_ma: float) -> None:
        """`current_ma` is the board file's."""
        self.index = index
        self.chip = chip
        # Set here, or the instance would grow later, and scatter itself over the heap.
        self.running = False  # it has started, and is written every frame
        self.fault = ""  # the kind of fault that the whole chip has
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

    def overdrive(self) -> float:
        """Its current, as a multiple of the board file's."""
        return self.chip.current_ma / self.chip.nominal_ma if self.adjustable else 1.0

    def stop_steps(self) -> "Iterator[int]":
        """An orderly stop, as far as the chip can be reached."""
        try:
            yield from self.chip.stop_steps()
        except OSError:
            pass

    def halt(self) -> bool:
        """Switch its LEDs off now, without the waits of an orderly stop. False if it is deaf."""
        try:
            for _ in self.chip.stop_steps():
                break
        except OSError:
            return False
        return True
