"""The frame: take the newest picture, compute the duties, and start writing them."""

from .interrupt import raise_it, withdraw
from .kernels import SCALE, SERVED, account, compute

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pwmsync.generator import Sync
    from pwmsync.lock import PhaseLock

    from ..link.spi import SpiInput
    from .outputs import Outputs


class Frame:
    """Runs in its own interrupt, at the first VSYNC of each update, with the heap locked.

    It can interrupt anything, a garbage collection or a dictionary that is growing included. So
    it reads only `state` (see `kernels`), objects that get all their attributes when they are
    made, and drivers that are touched only while `Outputs.exclusive` holds it back.
    """

    def __init__(self, state: "Any", sync: "Sync", outputs: "Outputs") -> None:
        self.sync = sync
        self.lock: PhaseLock | None = None
        self.input: SpiInput | None = None
        self.served = 0  # the sync count of the last frame
        self.error: Exception | None = None  # which has stopped the frames
        self._parts = state, sync, outputs
        outputs.frames.attach(self._run)

    def start(self) -> None:
        state, sync, _ = self._parts
        state[SERVED] = self.served = sync.count
        sync.stand_in = raise_it

    def _run(self, _: object) -> None:
        state, sync, outputs = self._parts
        count = sync.count
        edge_us = sync.edge_us
        try:
            if self.lock and self.lock.enabled:
                self.lock.update()
            if self.input:
                self.input.take(self.input.state)
            late = not (compute(state, sync.frame_us) and outputs.write(state[SCALE]))
        except Exception as error:
            self.error = error
            sync.stand_in = None
            return
        if sync.count != count:
            withdraw()  # or frames that take too long would leave no time for anything else
        self.served = sync.count
        account(state, self.served, sync.stride, edge_us, late)
