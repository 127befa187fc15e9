"""Gives the application's private names and its arguments short names, which modules then share.

MicroPython keeps every name that it has ever loaded, in tables that double in size. The table
after the 1,270th name takes 7.5 KiB in one piece, which the largest board does not have.
"""

import ast
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from picodim.image.edits import Edit, edited, renaming


def shorten(own: dict[Path, bytes], public: dict[Path, bytes]) -> dict[Path, bytes]:
    """The `own` modules, renamed. The `public` ones keep all their names."""
    trees = {path: ast.parse(source) for path, source in (public | own).items()}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    members = _short_members(trees, set(public))
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    shared = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    shared |= {node.name for node in nodes if isinstance(node, ast.alias)}
    shared |= {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
    return {
        path: edited(
            source,
            [
                *_member_edits(trees[path], members),
                *_global_edits(trees[path], shared),
                *_argument_edits(trees[path], keywords),
            ],
        )
        for path, source in own.items()
    }


def _is_private(name: str) -> bool:
    return name[0] == "_" and name[-1] != "_"


def _members(tree: ast.Module) -> Iterator[tuple[ast.Attribute | ast.FunctionDef, str]]:
    """Each private method, and each use of a private attribute as `self.NAME`."""
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(ast.Name("self"), name) if _is_private(name):
                yield node, name
            case ast.ClassDef(body=body):
                for part in body:
                    if isinstance(part, ast.FunctionDef) and _is_private(part.name):
                        yield part, part.name


def _short_members(trees: dict[Path, ast.Module], public: set[Path]) -> dict[str, str]:
    """One map for all modules. Two members share a short name only if no object can have both.

    A name is kept if the library has it, or if it is used anywhere but as `self.NAME`.
    """
    kept: set[str] = set()
    families: list[tuple[set[str], set[str]]] = []  # related classes, and their members
    for path, tree in trees.items():
        private = dict(_members(tree))
        kin: set[str] = set()
        for node in ast.walk(tree):
            match node:
                case ast.ClassDef(name, bases):
                    kin |= {name, *(ast.unparse(base).rpartition(".")[2] for base in bases)}
                case ast.Name(name) | ast.Constant(str(name)):
                    kept.add(name)
                case ast.Attribute(_, name) | ast.FunctionDef(name):
                    if path in public or node not in private:
                        kept.add(name)
        names = set(private.values())
        for other in [family for family in families if family[0] & kin]:
            families.remove(other)
            kin, names = kin | other[0], names | other[1]
        families.append((kin, names))
    short: dict[str, str] = {}
    for name in sorted({name for _, names in families for name in names} - kept):
        taken = {short.get(other) for _, names in families if name in names for other in names}
        short[name] = next(f"_{n}" for n in count() if f"_{n}" not in taken)
    return short


def _member_edits(tree: ast.Module, short: dict[str, str]) -> Iterator[Edit]:
    for node, name in _members(tree):
        if name in short and isinstance(node, ast.Attribute):
            yield node, f"self.{short[name]}"
        elif name in short and isinstance(node, ast.FunctionDef):
            yield renaming(node, short[name])


def _global_edits(tree: ast.Module, shared: set[str]) -> Iterator[Edit]:
    """The module's private functions and values, unless a name is an argument's too."""
    short: dict[str, str] = {}
    kept = shared | {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    for node in tree.body:
        match node:
            case (
                ast.FunctionDef(name) | ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name))
            ) if _is_private(name) and name not in kept:
                short.setdefault(name, f"_{len(short)}")
                if isinstance(node, ast.FunctionDef):
                    yield renaming(node, short[name])
    for use in ast.walk(tree):
        if isinstance(use, ast.Name) and use.id in short:
            yield use, short[use.id]


def _argument_edits(scope: ast.Module | ast.ClassDef, keywords: set[str | None]) -> Iterator[Edit]:
    """The positional arguments that no call anywhere gives by name."""
    for node in scope.body:
        if isinstance(node, ast.ClassDef):
            yield from _argument_edits(node, keywords)
        elif isinstance(node, ast.FunctionDef):
            inside = [part for statement in node.body for part in ast.walk(statement)]
            kept = keywords | {"self"} | {p.name for p in inside if hasattr(p, "name")}
            kept |= {name for p in inside if isinstance(p, ast.Nonlocal) for name in p.names}
            names = (argument.arg for argument in node.args.args if argument.arg not in kept)
            short = {name: f"_a{n}" for n, name in enumerate(names)}
            for part in node.args.args + inside:
                if isinstance(part, ast.arg) and part.arg in short:
                    yield renaming(part, short[part.arg])
                elif isinstance(part, ast.Name) and part.id in short:
                    yield part, short[part.id]
