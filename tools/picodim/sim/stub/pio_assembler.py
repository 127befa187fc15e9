"""A stand-in for `rp2.asm_pio`, for the instructions that the firmware's programs use."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any, Self

OUT_LOW, OUT_HIGH = 2, 3
SHIFT_LEFT = 0

_OPERATIONS = ("in_", "irq", "jmp", "mov", "nop", "out", "pull", "push", "set", "wait")
_OPERANDS = "gpio isr noblock not_x null osr pin pins x x_dec y y_dec".split()  # noqa: SIM905
_ENCODED: list[str] = []  # an instruction's code is its place here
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
    push_bits: int = 0  # for autopush, shifting left
    code: list[Instruction] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)
    wrap_target: int = 0
    wrap_after: int = 0


def asm_pio_encode(text: str, _sideset_count: int) -> int:
    if text not in _ENCODED:
        _ENCODED.append(text)
    return _ENCODED.index(text)


def decode(instruction: str | int) -> Instruction:
    text = instruction if isinstance(instruction, str) else _ENCODED[instruction]
    operation, *operands = re.findall(r"\w+", text)
    return Instruction(operation, tuple(operands))


def asm_pio(
    in_shiftdir: int = SHIFT_LEFT, autopush: bool = False, push_thresh: int = 32, **pin_starts: int
) -> Callable[[FunctionType], Program]:
    if in_shiftdir != SHIFT_LEFT:
        raise NotImplementedError("the stub shifts only to the left")

    def assemble(source: FunctionType) -> Program:
        program = Program(pin_starts, push_thresh if autopush else 0)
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
        # As on the board, the module's names are hidden.
        FunctionType(source.__code__, names, closure=source.__closure__)()
        program.wrap_after = program.wrap_after or len(code)
        longest_delay = 15 if "sideset_init" in pin_starts else 31
        if len(code) > _MEMORY_WORDS or any(step.delay > longest_delay for step in code):
            raise ValueError(f"{source.__name__} does not fit a PIO's instructions")
        return program

    return assemble
