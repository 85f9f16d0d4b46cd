"""The plugins that serve as models use nothing that a user's own could not."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

PUBLIC = "bpframe", "bpframe.compact", "bpframe.plugins", "bpframe.pricers"
#: What compiled code may cimport.
INSTALLED = ("bpframe.plugins.annealing",)


def files_of(name, *suffixes):
    folder = Path(importlib.import_module(name).__file__).parent
    return [path for path in sorted(folder.iterdir()) if path.suffix in suffixes]


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


@pytest.mark.parametrize("name", ["bpframe.problems.cutting", "bpframe.problems.vrp"])
def test_it_imports_only_public_names(name):
    imports = [
        (node.module, "import", [each.name for each in node.names])
        for path in files_of(name, ".py", ".pyi")
        for node in nodes_of(path)
        if isinstance(node, ast.ImportFrom)
    ]
    for path in files_of(name, ".pyx", ".pxd"):
        lines = re.findall(r"from (\S+) (c?import) (.+)", path.read_text(encoding="utf-8"))
        imports += [(module, verb, names.split(", ")) for module, verb, names in lines]
    for module, verb, names in imports:
        if module.startswith("bpframe") and not module.startswith(name):
            assert module in (INSTALLED if verb == "cimport" else PUBLIC)
            assert verb == "cimport" or {*names} <= {*importlib.import_module(module).__all__}


def test_routing_neither_overrides_nor_reads_private_attributes():
    name, inherited, used = "bpframe.problems.vrp", set(), set()
    for path in files_of(name, ".py"):
        module = importlib.import_module(f"{name}.{path.stem}".removesuffix(".__init__"))
        for _, kind in inspect.getmembers(module, inspect.isclass):
            if kind.__module__ == module.__name__:
                bases = [each for each in kind.__mro__ if each.__module__.startswith("bpframe")]
                bases = [each for each in bases if not each.__module__.startswith(name)]
                inherited |= {each for base in bases for each in vars(base)}
        for node in nodes_of(path):
            if isinstance(node, ast.Attribute) and is_private(node.attr):
                assert ast.unparse(node.value) in ("self", "cls"), (path, node.attr)
            used.add(getattr(node, "attr", None) or getattr(node, "name", None))
            used.add(getattr(node, "id", None))
    assert [each for each in sorted(inherited & used) if is_private(each)] == []
