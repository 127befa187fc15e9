"""Makes the board's source cheaper to keep on the heap, before it is compiled.

MicroPython keeps every name that a module uses, and folds a `const` only inside its own module. So
constants become numbers, what is there for the type checker goes, and the application's private
names are shortened. Line numbers and public names stay as they are, for tracebacks.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from picodim.image.edits import Edit, edited
from picodim.image.names import shorten

Constants = dict[str, int]

_REGISTERS = "rp2040"  # a module of constants alone, which nothing need load


def shrink(application: Path, library: Path) -> dict[Path, bytes]:
    """The source of every module in both folders. The library keeps all its names for its users."""
    folder = _Folder(library)
    public = {path: folder.fold(path, keep_own=True) for path in sorted(library.rglob("*.py"))}
    own = {path: folder.fold(path, keep_own=False) for path in sorted(application.rglob("*.py"))}
    return public | shorten(own, public)


class _Folder:
    """Folds a module's constants: its own, and those that it imports from either folder."""

    def __init__(self, library: Path) -> None:
        self._library = library
        self._constants = cache(self._read_constants)

    def fold(self, path: Path, keep_own: bool) -> bytes:
        source = path.read_bytes()
        tree = ast.parse(source)
        values, modules = self._imported(path, tree)
        folded = {_REGISTERS, "const", *values}
        edits: list[Edit] = []
        for node in tree.body:
            name = _constant_name(node)
            if _is_typing(node) or (name and not keep_own):
                edits.append((node, "pass"))
            elif isinstance(node, ast.Import | ast.ImportFrom):
                if getattr(node, "module", None) == _REGISTERS or not keep_own:
                    node.names = [alias for alias in node.names if alias.name not in folded]
                edits.append((node, ast.unparse(node) if node.names else "pass"))
            else:
                known = values if keep_own else values | self._constants(path)
                edits += _numbers(node, known, modules)
        return edited(source, edits)

    def _imported(self, path: Path, tree: ast.Module) -> tuple[Constants, dict[str, Constants]]:
        """The constants that it imports by name, and those of the modules that it imports."""
        values: Constants = {}
        modules: dict[str, Constants] = {}
        for node in tree.body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                home = self._library
                if isinstance(node, ast.ImportFrom):
                    home = path.parents[node.level - 1] if node.level else home
                    home = home.joinpath(*(node.module or "").split("."))
                theirs = self._constants(home.with_suffix(".py"))
                for alias in node.names:
                    modules[alias.name] = self._constants(home / f"{alias.name}.py")
                    if alias.name in theirs:
                        values[alias.name] = theirs[alias.name]
        return values, modules

    def _read_constants(self, path: Path) -> Constants:
        tree = ast.parse(path.read_bytes() if path.is_file() else b"")
        definitions = [(name, node) for node in tree.body if (name := _constant_name(node))]
        if not definitions:
            return {}
        values, modules = self._imported(path, tree)
        scope = {name: SimpleNamespace(**theirs) for name, theirs in modules.items()} | values
        own: Constants = {}
        for _, node in definitions:
            exec(ast.unparse(node), {**scope, "const": int}, own)
        return own


def _numbers(node: ast.AST, values: Constants, modules: dict[str, Constants]) -> Iterator[Edit]:
    match node:
        case ast.Name(name) | ast.Call(ast.Name("int"), [ast.Name(name)]) if name in values:
            yield node, f"({values[name]})"  # viper needs that cast only while it is a name
        case ast.Attribute(ast.Name(module), name) if name in modules.get(module, ()):
            yield node, f"({modules[module][name]})"
        case _:
            for part in ast.iter_child_nodes(node):
                yield from _numbers(part, values, modules)


def _is_typing(node: ast.stmt) -> bool:
    match node:
        case ast.Assign([ast.Name("TYPE_CHECKING")]) | ast.If(ast.Name("TYPE_CHECKING"), _, []):
            return True
    return False


def _constant_name(node: ast.AST) -> str | None:
    match node:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"))):
            return name
    return None
