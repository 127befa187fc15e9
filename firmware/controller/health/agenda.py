"""What is owed to each chip, and when. A task that waits its turn takes no memory."""

from time import ticks_add, ticks_ms

import micropython
from micropython import const

from dimming.tables import long_words

from .. import modules, reserve
from ..frame.script import DANGERS
from ..jobs import ALLOCATED, IDLE, Job

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from ..frame.outputs import Outputs
    from ..units import Unit

    Steps = Iterator[int]

_MOST_JOBS = const(5)
_FEW_JOBS = const(2)  # leaves a cramped heap to the commands, except during a power-up
_BEGUN = const(0x80)
_LONGEST_WAIT_MS = const(8192)  # a time that seems further off than this is past
_TICKS = const(0x3FFFFFFF)
_SHORT_OF_MEMORY_MS = const(10)


@micropython.viper
def _next_due(tasks: ptr8, index: int, due_ms: ptr32, count: int, now_ms: int) -> int:
    """The first chip after `index`, going round, whose task can begin; -1 if there is none."""
    for _ in range(count):
        index = index + 1 if index + 1 < count else 0
        if 0 < tasks[index] < _BEGUN and due_ms[index] - now_ms - 1 & _TICKS >= _LONGEST_WAIT_MS:
            return index
    return -1


class Agenda:
    """Each unit has one task at most, a number from 1 to 127. When it is due, `begin` gives its
    steps, which run as one of a few jobs. A task that runs out of memory is begun again."""

    def __init__(self, outputs: "Outputs", begin: "Callable[[Unit, int], Steps]") -> None:
        self.busy = 0  # how many tasks and errands there are; call `step` while there are any
        self.errands = 0  # jobs that are for no one unit
        self._outputs = outputs
        self._begin = begin
        self._tasks: Any = bytearray(len(outputs.units))
        self._due_ms: Any = long_words(len(outputs.units))
        self._jobs: list[Job] = []
        self._last = -1
        for unit in outputs.units:
            self._due_ms[unit.index] = ticks_ms()

    def task(self, unit: "Unit") -> int:
        task: int = self._tasks[unit.index] & ~_BEGUN
        return task

    def put(self, unit: "Unit", task: int, wait_ms: int = 0) -> None:
        """Replace the unit's task, and end its job. A job that calls this must then return.

        A `task` of 0 is none, and the wait then holds for the next `offer`.
        """
        if self._tasks[unit.index] & _BEGUN:
            for job in self._jobs:
                if job.owner is unit:
                    job.done = True
                    self._jobs.remove(job)
                    break
        self._due_ms[unit.index] = ticks_add(ticks_ms(), wait_ms + 1 if wait_ms else 0)
        self._note(unit, task)

    def offer(self, unit: "Unit", task: int) -> None:
        """Give the unit this task, unless it has one."""
        if not self._tasks[unit.index]:
            self._note(unit, task)

    def run_errand(self, steps: "Steps") -> None:
        self._jobs.append(Job(steps))
        self.errands += 1
        self.busy += 1

    def step(self) -> int:
        """Run a slice of a job that is due. Each keeps its turn until it has to wait."""
        for job in self._jobs:
            if job.is_due():
                self._continue(job)
                return ALLOCATED
        most = _FEW_JOBS if modules.cramped and not self.errands else _MOST_JOBS
        if len(self._jobs) - self.errands >= most:
            return IDLE
        index = _next_due(self._tasks, self._last, self._due_ms, len(self._tasks), ticks_ms())
        if index < 0:
            return IDLE
        self._last = index
        unit = self._outputs.units[index]
        try:
            self._jobs.append(Job(self._begin(unit, self._tasks[index]), unit))
            self._tasks[index] |= _BEGUN
        except MemoryError:
            reserve.spend()
            self.put(unit, self._tasks[index], _SHORT_OF_MEMORY_MS)
        return ALLOCATED

    def _note(self, unit: "Unit", task: int) -> None:
        self.busy += bool(task) - bool(self._tasks[unit.index])
        self._tasks[unit.index] = task

    def _continue(self, job: Job) -> None:
        unit = job.owner
        try:
            with self._outputs.exclusive:
                job.take(next(job.steps, None))
            chain = None if self._outputs.direct else self._outputs.chain
            while unit and chain and not (job.done or chain.state[DANGERS]) and job.is_due():
                job.take(next(job.steps, None))  # it holds no frame back, so it can go on
        except MemoryError:
            if not unit:
                raise
            reserve.spend()
            self.put(unit, self.task(unit), _SHORT_OF_MEMORY_MS)
        if job.done and job in self._jobs:
            self._jobs.remove(job)
            if unit:
                self._note(unit, 0)
            else:
                self.errands -= 1
                self.busy -= 1
