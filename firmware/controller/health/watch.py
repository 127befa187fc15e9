"""Reads the chips in turn, a few each frame, and tells the supervisor which to look at."""

from micropython import const

from ..jobs import ALLOCATED, IDLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pwmsync.generator import Sync

    from ..frame.outputs import Outputs
    from .supervisor import Supervisor

_ROUND_US = const(170_000)  # every chip is read at least this often
_POLL_US = const(16_000)  # and some chip outside the banks this often


class Watch:
    def __init__(self, outputs: "Outputs", supervisor: "Supervisor", sync: "Sync") -> None:
        self._outputs = outputs
        self._supervisor = supervisor
        self._sync = sync
        self._banks = [pair for pair in outputs.banks if pair[0].chips[0].port.readable]
        scanned = [unit for _, units in self._banks for unit in units]
        self._singles = [unit for unit in outputs.units if unit not in scanned]
        self._interval_us = min(_POLL_US, _ROUND_US // max(1, len(self._singles)))
        self._owed_us = self._next = 0
        self._paced_for = 0  # a frame's length, in 64 us

    def poll(self) -> int:
        """Once a frame, after the write. Allocates only if a chip has a fault."""
        supervisor = self._supervisor
        outputs = self._outputs
        if outputs.failed:
            supervisor.note_failed_write(outputs.failed)
            outputs.failed = None
            return ALLOCATED
        frame_us = self._sync.frame_us
        if frame_us >> 6 != self._paced_for:
            self._pace_banks(frame_us)
        suspect = outputs.suspect
        outputs.suspect = None
        if supervisor.hushed_us > 0:
            supervisor.hushed_us -= frame_us
            return IDLE
        result = supervisor.check(suspect) if suspect else IDLE
        if self._singles:
            result |= self._check_singles(frame_us)
        return result

    def _pace_banks(self, frame_us: int) -> None:
        self._paced_for = frame_us >> 6
        for bank, units in self._banks:
            bank.reads = len(units) * frame_us // _ROUND_US + 1

    def _check_singles(self, frame_us: int) -> int:
        result = IDLE
        self._owed_us += frame_us
        while self._owed_us >= self._interval_us:
            self._owed_us -= self._interval_us
            self._next = (self._next + 1) % len(self._singles)
            result |= self._supervisor.check(self._singles[self._next])
        return result
