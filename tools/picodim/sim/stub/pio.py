"""A stand-in for `rp2.StateMachine` that executes the program, cycle for cycle.

It runs ahead of the clock up to the next thing that anyone could see, and jumps over the laps of a
counted loop that shows nothing, adding up their cycles and edges.
"""

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable
from typing import Any

from picodim.sim.stub.channels import PIO0_RX
from picodim.sim.stub.core import CLOCK_HZ
from picodim.sim.stub.machine import Peripheral, Pin
from picodim.sim.stub.pio_assembler import OUT_HIGH, Instruction, Program, decode

_WORD = 0xFFFF_FFFF
_FIFO_WORDS = 4
_FIRST_OF_PIO1 = 4

# Each yield is a number of cycles to let pass, or None to stall until `wake`.
Steps = Generator[int | None, None, None]


class StateMachine(Peripheral):
    """`rises` counts each pin's rising edges, and is exact whenever a watched pin changes."""

    def __init__(
        self, number: int, program: Program | None = None, freq: int = CLOCK_HZ, **bases: Pin
    ) -> None:
        self.rises: Counter[int] = Counter()
        self.received = 0  # words in the receive FIFO
        self._number = number
        program = program or Program({})
        self._program = program
        self._gpio = {name.removesuffix("_base"): pin.gpio for name, pin in bases.items()}
        self._cycle_s = 1 / freq
        self._registers = {"x": 0, "y": 0, "osr": 0, "isr": 0, "null": 0}
        self._isr_bits = 0
        self._pushed = bytearray()  # by autopush, since ISR was last written
        self._fifo: deque[int] = deque()
        self._handler: Callable[[Any], None] | None = None
        self._steps = self._execute()
        self._ahead = 0  # cycles executed that the clock has yet to catch up with
        self._shown = 0  # how many times it has had to
        self._last_lap: tuple[Any, ...] = ()
        self._active = False
        self._due: float | None = None
        self._ticket = 0
        self.chip.machines[number] = self
        for name, start in program.pin_starts.items():
            gpio = self._gpio[name.removesuffix("_init")]
            self._put_pin(gpio, start == OUT_HIGH)
            self.chip.set_function(gpio, "pio")

    def irq(self, handler: Callable[[Any], None], hard: bool) -> None:
        self._handler = handler
        if self._number >= _FIRST_OF_PIO1:
            self.chip.on_pio1 = lambda: handler(self)

    def active(self, on: object) -> None:
        self._active = bool(on)
        self.wake()

    def put(self, words: int | Iterable[int], shift: int = 0) -> None:
        for word in [words] if isinstance(words, int) else words:
            while len(self._fifo) == _FIFO_WORDS:
                self.chip.spend(16 * self._cycle_s)
            self._fifo.append(word << shift & _WORD)
            self.wake()

    def exec(self, instruction: str | int) -> None:
        """Only for an instruction that needs no wait."""
        ahead, self._ahead = self._ahead, 0
        for _ in self._perform(decode(instruction)):
            raise NotImplementedError(f"the stub cannot force {instruction} to wait")
        self._ahead = ahead

    def receive_likewise(self, sent: bytes, rest: bytes) -> bool:
        """If its program has just shifted in `sent`, take `rest` as it would, but at once: each
        bit would cost the PC some fifty microseconds. X counts the bits that are allowed."""
        if self._program.push_bits != 8 or self._pushed != sent or self._isr_bits:
            return False
        for byte in rest[: self._registers["x"] // 8]:
            self._registers["x"] -= 8
            self.chip.dma.receive(PIO0_RX + self._number, byte)
        return True

    def set_divider(self, divider: float) -> None:
        old_s, self._cycle_s = self._cycle_s, divider / CLOCK_HZ
        if self._due is not None:
            self._schedule((self._due - self.chip.board.now) / old_s)

    def wake(self) -> None:
        """Something that a stalled instruction may be waiting for has changed."""
        if self._active and self._due is None:
            self._schedule(0)

    def _schedule(self, cycles: float) -> None:
        self._ticket = ticket = self._ticket + 1
        self._due = self.chip.board.now + cycles * self._cycle_s
        self.chip.call_later(cycles * self._cycle_s, lambda: self._resume(ticket))

    def _resume(self, ticket: int) -> None:
        if ticket == self._ticket:
            cycles = next(self._steps) if self._active else None
            self._due = None
            if cycles is not None:
                self._schedule(cycles)

    def _execute(self) -> Steps:
        program = self._program
        at = 0
        while True:
            step = program.code[at]
            if step.side_level is not None:
                yield from self._set_pin("sideset", step.side_level)
            yield from self._perform(step)
            self._ahead += 1 + step.delay
            if step.operation == "jmp" and self._jumps(at, step.operands[0]):
                at = program.labels[step.operands[1]]
            else:
                at = program.wrap_target if at + 1 == program.wrap_after else at + 1

    def _perform(self, step: Instruction) -> Steps:
        registers = self._registers
        match (step.operation, *step.operands):
            case ("set", "pins", int(level)):
                yield from self._set_pin("set", level)
            case ("set", register, int(value)):
                registers[register] = value
            case ("mov", register, source):
                registers[register] = registers[source]
                if register == "isr":
                    self._isr_bits, self._pushed = 0, bytearray()
            case ("in_", source, int(bits)):
                yield from self._catch_up()
                is_pin = source == "pins"
                self._shift_in(
                    self.chip.sense(self._gpio["in"]) if is_pin else registers[source], bits
                )
            case ("out", "pins", 1):
                yield from self._set_pin("out", registers["osr"] >> 31)
                registers["osr"] = registers["osr"] << 1 & _WORD
            case ("pull",):
                yield from self._stall_until(lambda: self._fifo)
                registers["osr"] = self._fifo.popleft()
            case ("push", "noblock"):
                yield from self._catch_up()
                self.received = min(_FIFO_WORDS, self.received + 1)
                self.chip.dma.edge_came()
            case ("wait", level, "pin", 0):
                yield from self._stall_until(lambda: self.chip.sense(self._gpio["in"]) == level)
            case ("wait", level, "gpio", int(gpio)):
                yield from self._stall_until(lambda: self.chip.sense(gpio) == level)
            case ("irq", 0):
                yield from self._catch_up()
                if handler := self._handler:
                    self.chip.interrupts.append(lambda: handler(self))
            case ("nop",) | ("jmp", "x_dec" | "y_dec" | "not_x" | "pin", _):
                pass
            case _:
                raise NotImplementedError(f"the stub cannot execute {step}")

    def _shift_in(self, value: int, bits: int) -> None:
        word = self._registers["isr"] = (self._registers["isr"] << bits | value) & _WORD
        self._isr_bits += bits
        if self._isr_bits == self._program.push_bits:
            self._registers["isr"] = self._isr_bits = 0
            self._pushed = self._pushed[-7:] + bytes([word & 255])
            self.chip.dma.receive(PIO0_RX + self._number, word)

    def _jumps(self, at: int, condition: str) -> bool:
        """Decrement and test. Two unseen laps alike but for the counter stand for all the rest."""
        if condition == "pin":
            return self.chip.sense(self._gpio["jmp_pin"])
        if condition == "not_x":
            return not self._registers["x"]
        counter = condition[0]
        left = self._registers[counter]
        others = {**self._registers, counter: 0}
        lap = (at, left, others, self._shown, self.chip.pio_out)
        if self._last_lap[:5] == (at, left + 1, *lap[2:]):
            ahead, rises = self._last_lap[5:]
            self._ahead += (self._ahead - ahead) * left
            for gpio, count in (self.rises - rises).items():
                self.rises[gpio] += count * left
            left = 0
        self._last_lap = (*lap, self._ahead, self.rises.copy())
        self._registers[counter] = left - 1 & _WORD
        return left != 0

    def _catch_up(self) -> Steps:
        cycles, self._ahead = self._ahead, 0
        self._shown += 1
        if cycles:
            yield cycles

    def _stall_until(self, condition: Callable[[], object]) -> Steps:
        yield from self._catch_up()
        while not condition():
            yield None

    def _set_pin(self, group: str, level: int) -> Steps:
        gpio = self._gpio[group]
        if self.chip.pio_out >> gpio & 1 != level:
            if self.chip.board.watched_mask >> gpio & 1:
                yield from self._catch_up()
            self.rises[gpio] += level
            self._put_pin(gpio, level)

    def _put_pin(self, gpio: int, level: int) -> None:
        self.chip.pio_out = self.chip.pio_out & ~(1 << gpio) | level << gpio
        self.chip.report(1 << gpio)
