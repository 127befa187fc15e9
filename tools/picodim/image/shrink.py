"""Makes the firmware's source cheaper to keep on the heap, before it is compiled.

MicroPython keeps every name that a module uses, and folds a `const` only inside its own module. So
constants become numbers, what is there for the type checker goes, and private attributes take short
names that all modules share. Line numbers and function names stay as they are, for tracebacks.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

Edit = tuple[ast.stmt | ast.expr, str]


def shrink_application(path: Path) -> bytes:
    """For a module whose private names no other module uses, and whose constants no user does."""
    source = shrink_library(path)
    source = _edited(source, list(_folded_constants(ast.parse(source), path)))
    return _shorten_attributes(source)


def shrink_library(path: Path) -> bytes:
    source = path.read_bytes()
    return _edited(source, [(node, "pass") for node in ast.parse(source).body if _is_typing(node)])


def _is_typing(node: ast.stmt) -> bool:
    match node:
        case ast.Assign([ast.Name("TYPE_CHECKING")]) | ast.If(ast.Name("TYPE_CHECKING"), _, []):
            return True
    return False


def _folded_constants(tree: ast.Module, path: Path) -> Iterator[Edit]:
    """Its own, and those that it has from relative imports."""
    values = dict(_own_constants(path))
    modules: dict[str, dict[str, int]] = {}
    for node in tree.body:
        if _constant_name(node):
            yield node, "pass"
        elif isinstance(node, ast.ImportFrom):
            home = path.parents[max(0, node.level - 1)].joinpath(*(node.module or "").split("."))
            theirs = _own_constants(home.with_suffix(".py")) if node.level and node.module else {}
            values.update({a.name: theirs[a.name] for a in node.names if a.name in theirs})
            modules.update({a.name: _own_constants(home / f"{a.name}.py") for a in node.names})
            node.names = [a for a in node.names if a.name not in theirs and a.name != "const"]
            yield node, ast.unparse(node) if node.names else "pass"
    for statement in tree.body:
        for part in () if _constant_name(statement) else ast.walk(statement):
            match part:
                case ast.Name(name) if name in values:
                    yield part, f"({values[name]})"
                case ast.Attribute(ast.Name(module), name) if name in modules.get(module, ()):
                    yield part, f"({modules[module][name]})"


def _shorten_attributes(source: bytes) -> bytes:
    nodes = list(ast.walk(ast.parse(source)))
    declared = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    declared |= {node.id for node in nodes if isinstance(node, ast.Name)}  # such as class defaults
    short: dict[str, str] = {}
    edits: list[Edit] = []
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name("self"), name) if name[0] == "_" and name not in declared:
                edits.append((node, "self." + short.setdefault(name, f"_{len(short)}")))
    return _edited(source, edits)


def _constant_name(node: ast.AST) -> str | None:
    match node:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"))):
            return name
    return None


def _own_constants(path: Path) -> dict[str, int]:
    return _constants_in(path.read_bytes()) if path.is_file() else {}


@cache
def _constants_in(source: bytes) -> dict[str, int]:
    values: dict[str, int] = {}
    for node in ast.parse(source).body:
        if (name := _constant_name(node)) and isinstance(node, ast.Assign):
            values[name] = eval(ast.unparse(node.value), {"const": int}, values)
    return values


def _edited(source: bytes, edits: list[Edit]) -> bytes:
    starts = [0]
    for line in source.splitlines(keepends=True):
        starts.append(starts[-1] + len(line))
    for node, text in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        last_line = node.end_lineno or node.lineno
        start = starts[node.lineno - 1] + node.col_offset
        end = starts[last_line - 1] + (node.end_col_offset or 0)
        source = source[:start] + text.encode() + b"\n" * (last_line - node.lineno) + source[end:]
    return source
