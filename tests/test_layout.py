"""What the import contracts cannot say about the source."""

import ast
import sys
import tomllib
from collections import Counter
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import melograph
from benchmarks.data import ROOT

PACKAGE = Path(melograph.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{one.name}" for one in node.names)
            yield from {name if name in MODULES else node.module for name in inner}


@cache
def libraries(module):
    """Those that importing it loads."""
    if module in MODULES:
        return frozenset().union(*map(libraries, imported(MODULES[module].body)))
    return frozenset({module.split(".")[0]}) - {"melograph", "numpy", *sys.stdlib_module_names}


def is_excepted(name, other):
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]
    excepted = contracts["contracts"][-1]["ignored_imports"]
    return any(fnmatch(f"{name} -> {other}", pattern) for pattern in excepted)


def test_a_module_of_ours_is_imported_late_only_to_spare_a_library_or_by_contract():
    late = {
        (name, other)
        for name, tree in MODULES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for other in imported(ast.walk(function))
        if other in MODULES and not is_excepted(name, other)
    }
    assert late
    assert {(name, other) for name, other in late if libraries(other) <= libraries(name)} == set()


def test_no_folder_holds_much_more_than_twenty_modules():
    paths = [*PACKAGE.rglob("*.py"), *(ROOT / "benchmarks").rglob("*.py")]
    sizes = Counter(path.parent for path in paths if path.name != "__init__.py")
    assert {folder: size for folder, size in sizes.items() if size > 22} == {}


def test_a_cached_transcription_waits_for_no_heavy_library():
    assert not libraries("melograph.loading.loader") & {"scipy", "numba", "music21", "onnxruntime"}
