"""How the firmware's source is arranged, and what the build does to it."""

import ast
from graphlib import TopologicalSorter

from picodim import paths
from picodim.image.shrink import shrink_application

ROOT = paths.FIRMWARE / "controller"


def imports_of(path):
    """Relative ones, those for types and those inside functions included."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            home = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            places = [home / f"{name.name}.py" for name in node.names]
            yield from (place for place in [home.with_suffix(".py"), *places] if place.is_file())


def test_no_import_circle_among_modules_or_packages():
    modules = {path: set(imports_of(path)) for path in ROOT.rglob("*.py")}
    packages = {}
    for path, imported in modules.items():
        own, *others = (each.relative_to(ROOT).parts[0] for each in (path, *imported))
        packages.setdefault(own, set()).update(set(others) - {own})
    assert "frame" in packages["health"]
    for graph in (modules, packages):
        TopologicalSorter(graph).prepare()


def test_shrinking_keeps_the_meaning_and_the_lines(tmp_path):
    (tmp_path / "table.py").write_text("ROW = const(4)\nEND = const(ROW << 1)\n")
    (tmp_path / "user.py").write_text(
        "from micropython import const\n"
        "from .table import (\n    END,\n)\n"
        "TYPE_CHECKING = False\nif TYPE_CHECKING:\n    import nothing\n"
        "_STEP = const(-2)\n"
        "class Walker:\n"
        "    _default = 1\n"
        "    def walk(self):\n"
        "        self._place = END - _STEP**2 + self._default\n"
        "        return self._place\n"
    )
    source = shrink_application(tmp_path / "user.py").decode()
    scope = {}
    exec(source, scope)
    walker = scope["Walker"]()
    assert (walker.walk(), walker.walk.__code__.co_firstlineno) == (5, 11)
    assert (set(scope), vars(walker)) == ({"__builtins__", "Walker"}, {"_0": 5})
