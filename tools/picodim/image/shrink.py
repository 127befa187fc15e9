"""Makes the board's source cheaper to keep on the heap, before it is compiled.

MicroPython keeps every name that a module uses, and folds a `const` only inside its own module. So
constants become numbers, what is there for the type checker goes, and the application's private
attributes take short names. Line numbers and function names stay as they are, for tracebacks.
"""

import ast
from collections.abc import Iterator
from functools import cache
from itertools import count
from pathlib import Path
from types import SimpleNamespace

Edit = tuple[ast.stmt | ast.expr, str]
Constants = dict[str, int]

_REGISTERS = "rp2040"  # a module of constants alone, which nothing need load


def shrink(application: Path, library: Path) -> dict[Path, bytes]:
    """The source of every module in both folders. The library keeps all its names for its users."""
    folder = _Folder(library)
    public = {path: folder.fold(path, keep_own=True) for path in sorted(library.rglob("*.py"))}
    own = {path: folder.fold(path, keep_own=False) for path in sorted(application.rglob("*.py"))}
    trees = {path: ast.parse(source) for path, source in (public | own).items()}
    short = _short_names(trees, set(public))
    for path, source in own.items():
        uses = (node for node in _private_attributes(trees[path]) if node.attr in short)
        own[path] = _edited(source, [(node, f"self.{short[node.attr]}") for node in uses])
    return public | own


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
        return _edited(source, edits)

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


def _short_names(trees: dict[Path, ast.Module], public: set[Path]) -> dict[str, str]:
    """One map for all modules. Two attributes share a short name only if no object can have both.

    A name is kept if the library has it, or if it is used anywhere but as `self.NAME`.
    """
    kept: set[str] = set()
    families: list[tuple[set[str], set[str]]] = []  # related classes, and their attributes
    for path, tree in trees.items():
        private = set(_private_attributes(tree))
        kin: set[str] = set()
        for node in ast.walk(tree):
            match node:
                case ast.ClassDef(name, bases):
                    kin |= {name, *(ast.unparse(base).rpartition(".")[2] for base in bases)}
                case ast.FunctionDef(name) | ast.Name(name) | ast.Constant(str(name)):
                    kept.add(name)
                case ast.Attribute(_, name) if path in public or node not in private:
                    kept.add(name)
        names = {node.attr for node in private}
        for other in [family for family in families if family[0] & kin]:
            families.remove(other)
            kin, names = kin | other[0], names | other[1]
        families.append((kin, names))
    short: dict[str, str] = {}
    for name in sorted({name for _, names in families for name in names} - kept):
        taken = {short.get(other) for _, names in families if name in names for other in names}
        short[name] = next(f"_{n}" for n in count() if f"_{n}" not in taken)
    return short


def _private_attributes(tree: ast.Module) -> Iterator[ast.Attribute]:
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(ast.Name("self"), name) if name[0] == "_" and name[-1] != "_":
                yield node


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
