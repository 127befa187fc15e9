"""A stand-in for MicroPython's `asyncio`, on the board's clock.

CPython's own keeps its running loop for each thread, and several boards may share one.
"""

import heapq
import itertools
from collections.abc import Awaitable, Callable, Generator
from types import SimpleNamespace, coroutine
from typing import Any

from picodim.sim.stub.core import Core

_TICKS = 1 << 30
_STEP_S = 100e-6


class CancelledError(BaseException):
    pass


class Task:
    def __init__(self, loop: "Loop", steps: Any) -> None:
        self.steps = steps
        if not hasattr(steps, "send"):
            raise TypeError("coroutine expected")
        self.ph_key = 0  # when it is due, in ticks
        self.ticket: int | None = None  # of its live entry in the queue
        self.cancelled = self.awaited = False
        self.error: BaseException | None = None
        self.result: Any = None
        self.ended = Event(loop)
        self._loop = loop
        loop.wake(self)

    def done(self) -> bool:
        return self.ended.is_set()

    def cancel(self) -> bool:
        if not self.done():
            self.cancelled = True
            self._loop.wake(self)
        return not self.done()

    def __await__(self) -> Generator[Any, None, Any]:
        self.awaited = True
        yield from self.ended.wait()
        if self.error:
            raise self.error
        return self.result


class Event:
    def __init__(self, loop: "Loop") -> None:
        self._loop = loop
        self._is_set = False
        self._waiting: list[Task] = []

    def is_set(self) -> bool:
        return self._is_set

    def set(self) -> None:
        self._is_set = True
        while self._waiting:
            self._loop.wake(self._waiting.pop(0))

    def clear(self) -> None:
        self._is_set = False

    @coroutine
    def wait(self) -> Generator[None, None, bool]:
        if not self._is_set:
            task = self._loop.current
            self._waiting.append(task)
            try:
                yield
            finally:
                self._waiting = [each for each in self._waiting if each is not task]
        return True


class ThreadSafeFlag(Event):
    @coroutine
    def wait(self) -> Generator[None, None, bool]:
        yield from super().wait()
        self.clear()
        return True


class Lock:
    def __init__(self, loop: "Loop") -> None:
        self._free = Event(loop)
        self._free.set()

    def locked(self) -> bool:
        return not self._free.is_set()

    async def acquire(self) -> bool:
        while self.locked():
            await self._free.wait()
        self._free.clear()
        return True

    def release(self) -> None:
        self._free.set()

    __aenter__ = acquire

    async def __aexit__(self, *_: object) -> None:
        self.release()


class Loop:
    current: Task

    def __init__(self, chip: Core) -> None:
        self._chip = chip
        self._queue: list[tuple[int, int, Task]] = []
        self._tickets = itertools.count()
        self._on_error: Callable[[Loop, dict[str, Any]], None] = lambda *_: None

    def module(self) -> SimpleNamespace:
        return SimpleNamespace(
            **{name: getattr(self, name) for name in _FUNCTIONS},
            CancelledError=CancelledError,
            TimeoutError=TimeoutError,
            Event=lambda: Event(self),
            Lock=lambda: Lock(self),
            ThreadSafeFlag=lambda: ThreadSafeFlag(self),
            current_task=lambda: self.current,
            get_event_loop=lambda: self,
            new_event_loop=self._queue.clear,
            run=lambda steps: self.run_until_complete(self.create_task(steps)),
            sleep=lambda seconds: self.sleep_ms(int(1000 * seconds)),
            wait_for=lambda work, seconds: self.wait_for_ms(work, int(1000 * seconds)),
            core=SimpleNamespace(
                _task_queue=self,
                _io_queue=SimpleNamespace(map={}),
                run_until_complete=self.run_until_complete,
            ),
        )

    def create_task(self, steps: Any) -> Task:
        return steps if isinstance(steps, Task) else Task(self, steps)

    @coroutine
    def sleep_ms(self, ms: int) -> Generator[None, None, None]:
        self.wake(self.current, max(0, ms))
        yield

    async def gather(self, *work: Awaitable[Any]) -> list[Any]:
        tasks = [self.create_task(each) for each in work]
        return [await task for task in tasks]

    async def wait_for_ms(self, work: Awaitable[Any], ms: int) -> Any:
        async def expire() -> None:
            await self.sleep_ms(ms)
            task.cancel()

        task, timer = self.create_task(work), self.create_task(expire())
        try:
            return await task
        except CancelledError:
            if timer.done():
                raise TimeoutError from None
            task.cancel()
            raise
        finally:
            timer.cancel()

    def set_exception_handler(self, handler: Callable[["Loop", dict[str, Any]], None]) -> None:
        self._on_error = handler

    def wake(self, task: Task, after_ms: int = 0) -> None:
        due, task.ticket = self._chip.timer(1000) + after_ms, next(self._tickets)
        task.ph_key = due % _TICKS
        heapq.heappush(self._queue, (due, task.ticket, task))

    def peek(self) -> Task | None:
        while self._queue and self._queue[0][1] != self._queue[0][2].ticket:
            heapq.heappop(self._queue)
        return self._queue[0][2] if self._queue else None

    def run_until_complete(self, main: Task) -> Any:
        main.awaited = True
        try:
            while not main.done() and self.peek():
                self._chip.spend(_STEP_S)
                if (task := self.peek()) and self._queue[0][0] <= self._chip.timer(1000):
                    task.ticket = None
                    self._step(task)
        finally:
            main.steps.close()  # or CPython warns if a reset has kept it from starting
        if main.error:
            raise main.error
        return main.result

    def _step(self, task: Task) -> None:
        self.current, cancelled, task.cancelled = task, task.cancelled, False
        try:
            task.steps.throw(CancelledError()) if cancelled else task.steps.send(None)
            return
        except StopIteration as end:
            task.result = end.value
        except (Exception, CancelledError) as error:
            task.error = error
            if isinstance(error, Exception) and not task.awaited:
                self._on_error(self, {"exception": error})
        task.ticket = None
        task.ended.set()


_FUNCTIONS = ("create_task", "gather", "sleep_ms", "wait_for_ms")
