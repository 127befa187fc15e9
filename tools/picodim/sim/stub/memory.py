"""Addresses for the stub's buffers, and viper's pointers into them."""

import ast
import ctypes
from collections.abc import Callable
from typing import Any

RAM = 0x2000_0000
PAGE_BITS = 16

_FORMATS: dict[str, Any] = {"ptr8": "B", "ptr16": "H", "ptr32": "I"}
_SHIFTS = {"ptr8": 0, "ptr16": 1, "ptr32": 2}


class Memory:
    """Each buffer whose address is asked for gets a page of its own, so running off one raises."""

    def __init__(self) -> None:
        self.pages: list[memoryview] = []
        self._page_of: dict[int, int] = {}

    def address_of(self, buffer: Any) -> int:
        view = memoryview(buffer)
        if id(view.obj) not in self._page_of:
            self._page_of[id(view.obj)] = len(self.pages)
            self.pages.append(memoryview(view.obj).cast("B"))
        page = self._page_of[id(view.obj)]
        return RAM + (page << PAGE_BITS) + _host_address(view) - _host_address(self.pages[page])

    def at(self, address: int) -> memoryview:
        """The bytes from `address` to the end of its buffer."""
        return self.pages[address - RAM >> PAGE_BITS][address & (1 << PAGE_BITS) - 1 :]


def _host_address(view: memoryview) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(view)) if view.nbytes else 0


class Registers:
    """`ptr32` of a peripheral's address."""

    def __init__(self, chip: Any, base: int) -> None:
        self._chip = chip
        self._base = base

    def __getitem__(self, index: int) -> int:
        return int(self._chip[self._base + 4 * index])

    def __setitem__(self, index: int, value: int) -> None:
        self._chip[self._base + 4 * index] = value


def viper_builtins(memory: Memory, chip: Any) -> dict[str, Any]:
    """Stricter than viper's: an index or a value that does not fit raises."""

    def pointer(kind: Any) -> Callable[[Any], Any]:
        size = memoryview(b"\0" * 4).cast(kind).itemsize

        def cast(target: Any) -> Any:
            if not isinstance(target, int):
                view = memoryview(target).cast("B")
            elif target >> 29 == 1:
                view = memory.at(target)
            else:
                return Registers(chip, target)
            return view[: len(view) & -size].cast(kind)

        return cast

    def uint(value: Any) -> int:
        return value & 0xFFFF_FFFF if isinstance(value, int) else memory.address_of(value)

    return {"uint": uint, **{name: pointer(kind) for name, kind in _FORMATS.items()}}


class ViperPointers(ast.NodeTransformer):
    """Makes viper's pointers work on memoryviews: an argument annotated as one is cast, and
    `p = ptr16(uint(q) + n)` with two pointers of one width becomes a slice, for speed."""

    def __init__(self) -> None:
        self._widths: dict[str, str] = {}

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self._widths = {}
        casts: list[ast.stmt] = []
        for argument in node.args.args:
            if isinstance(kind := argument.annotation, ast.Name) and kind.id in _FORMATS:
                self._widths[argument.arg] = kind.id
                casts += ast.parse(f"{argument.arg} = {kind.id}({argument.arg})").body
        self.generic_visit(node)
        for cast in casts:
            for part in ast.walk(cast):
                ast.copy_location(part, node)
        node.body[:0] = casts
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        match node.value:
            case ast.Name(source):
                kind = self._widths.get(source)
            case ast.Call(ast.Name(kind)) if kind in _FORMATS:
                pass
            case _:
                kind = None
        self.generic_visit(node)
        for target in node.targets:
            if kind and isinstance(target, ast.Name):
                self._widths[target.id] = kind
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(
                ast.Name(kind), [ast.BinOp(ast.Call(ast.Name("uint"), [ast.Name(p)]), ast.Add(), n)]
            ) if self._widths.get(p) == kind:
                step = ast.parse(f"{p}[({ast.unparse(n)}) >> {_SHIFTS[kind]}:]", mode="eval").body
                for part in ast.walk(step):
                    ast.copy_location(part, node)
                return step
        return self.generic_visit(node)
