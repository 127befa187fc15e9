"""How the firmware's source is arranged, and what the build does to it."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

from picodim import paths
from picodim.image.shrink import shrink
from picodim.sim import stub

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


def test_no_import_circle_in_the_stub():
    pattern = re.compile(r"from picodim\.sim\.stub(?:\.| import )(\w+)")
    files = Path(stub.__file__).parent.glob("*.py")
    modules = {path.stem: set(pattern.findall(path.read_text())) for path in files}
    assert "core" in modules["channels"]
    TopologicalSorter(modules).prepare()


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
    source = shrink(tmp_path, tmp_path / "lib")[tmp_path / "user.py"].decode()
    scope = {}
    exec(source, scope)
    walker = scope["Walker"]()
    assert (walker.walk(), walker.walk.__code__.co_firstlineno) == (5, 11)
    assert (set(scope), vars(walker)) == ({"__builtins__", "Walker"}, {"_0": 5})


def test_a_subclass_in_another_module_keeps_its_attributes_apart_from_its_bases(tmp_path):
    modules = {
        "lib/gauge.py": "class Gauge:\n    def __init__(self):\n        self._unit = 'mA'\n",
        "app/base.py": "class Base(Gauge):\n"
        "    def limit(self, most):\n"
        "        self._limit = most\n",
        "app/counter.py": "class Counter(Base):\n"
        "    def count(self):\n"
        "        self._count = 1\n"
        "        return self._count, self._limit, self._unit\n",
    }
    for name, text in modules.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    shrunk, scope = shrink(tmp_path / "app", tmp_path / "lib"), {}
    for name in modules:
        exec(shrunk[tmp_path / name], scope)
    counter = scope["Counter"]()
    counter.limit(9)
    assert counter.count() == (1, 9, "mA")
    assert set(vars(counter)) == {"_unit", "_0", "_1"}


def test_one_module_has_the_addresses_and_the_image_never_loads_it():
    address = re.compile(r"0x(?:40[0-6]|50[0-3]|D00|E00)[0-9A-F]{5}\b")
    sources = [*paths.FIRMWARE.rglob("*.py"), *paths.LIB.rglob("*.py")]
    assert [path.name for path in sources if address.search(path.read_text())] == ["rp2040.py"]
    shrunk = shrink(ROOT, paths.LIB).items()
    assert [path for path, source in shrunk if re.search(rb"(import|from) rp2040", source)] == []
