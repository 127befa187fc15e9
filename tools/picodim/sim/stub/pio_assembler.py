"""A stand-in for `rp2.asm_pio`, for the instructions that the firmware's programs use."""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any, Self

OUT_LOW, OUT_HIGH = 2, 3

_OPERATIONS = ("irq", "jmp", "mov", "nop", "out", "pull", "push", "set", "wait")
_OPERANDS = ("noblock", "osr", "pin", "pins", "x", "x_dec", "y", "y_dec")
_MEMORY_WORDS = 32


@dataclass
class Instruction:
    operation: str
    operands: tuple[Any, ...]
    side_level: int | None = None
    delay: int = 0

    def side(self, level: int) -> Self:
        self.side_level = level
        return self

    def __getitem__(self, delay: int) -> Self:
        self.delay = delay
        return self


@dataclass
class Program:
    pin_starts: dict[str, int]  # such as set_init=OUT_LOW
    code: list[Instruction] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)
    wrap_target: int = 0
    wrap_after: int = 0


def asm_pio(**pin_starts: int) -> Callable[[FunctionType], Program]:
    def assemble(source: FunctionType) -> Program:
        program = Program(pin_starts)
        code = program.code

        def emitter(operation: str) -> Callable[..., Instruction]:
            def emit(*operands: Any) -> Instruction:
                code.append(Instruction(operation, operands))
                return code[-1]

            return emit

        names: dict[str, Any] = {name: emitter(name) for name in _OPERATIONS}
        names.update({name: name for name in _OPERANDS})
        names["rel"] = lambda index: index
        names["label"] = lambda name: program.labels.update({name: len(code)})
        names["wrap_target"] = lambda: setattr(program, "wrap_target", len(code))
        names["wrap"] = lambda: setattr(program, "wrap_after", len(code))
        FunctionType(source.__code__, names)()  # as on the board, the module's names are hidden
        program.wrap_after = program.wrap_after or len(code)
        longest_delay = 15 if "sideset_init" in pin_starts else 31
        if len(code) > _MEMORY_WORDS or any(step.delay > longest_delay for step in code):
            raise ValueError(f"{source.__name__} does not fit a PIO's instructions")
        return program

    return assemble
