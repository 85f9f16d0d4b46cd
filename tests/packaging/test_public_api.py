"""The public API is permanent: a line may be added to the pinned list, but not changed.

`python tests/packaging/test_public_api.py` prints the list with its additions.
"""

import ast
import enum
import importlib
import inspect
import re
import shutil
import subprocess
import sys
from dataclasses import is_dataclass
from pathlib import Path
from types import GenericAlias

import pytest

ROOT = Path(__file__).resolve().parents[2]
PINNED = ROOT / "tests" / "files" / "public_api.txt"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PACKAGES = [
    "bpframe",
    *(
        f"bpframe.{name}"
        for name in ("bounds", "cli", "compact", "cuts", "plots", "plugins", "pricers")
    ),
    *(
        f"bpframe.problems.{name}"
        for name in ("cutting", "gap", "location", "mgap", "openend", "strip", "vrp")
    ),
]
#: Only the engine makes these, so their constructors are private.
ENGINE_MADE = {"Domain", "Hint", "NodeContext", "PricingRequest", "Progress", "Run", "Statistics"}
#: The manual has these words in other meanings.
HOMONYMS = {
    *("arguments", "dense", "form", "graphs", "hold", "kind", "knapsack"),
    *("order", "prices", "required", "show", "stated", "trim"),
}


def parameters(function):
    if isinstance(function, GenericAlias):  # Only newer Pythons give these a signature.
        return ""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return ""
    bare = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]
    text = str(inspect.Signature(bare))
    return re.sub(r"<(?:function|class) '?([\w.]+)[^>]*>", r"\1", text)


def attributes(kind):
    """What a class defines, and what its methods assign to `self`."""
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("bpframe"):
            names |= {*vars(base), *inspect.get_annotations(base)}
            if inspect.isfunction(vars(base).get("__init__")) and not is_dataclass(base):
                names |= {
                    node.attr
                    for node in ast.walk(ast.parse(inspect.getsource(base)))
                    if isinstance(node, ast.Attribute)
                    and isinstance(node.ctx, ast.Store)
                    and ast.unparse(node.value) == "self"
                }
    return sorted(name for name in names if not name.startswith("_"))


def surface():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    code = " ".join(match[0] for match in re.finditer(r"```.*?```|`[^`]+`", text, re.DOTALL))
    mentioned = set(re.findall(r"\w+", code)) - HOMONYMS
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if isinstance(value, enum.EnumType):
                yield from (f"{path}.{each.name} = {each.value}" for each in value)
                continue
            yield path + (parameters(value) if callable(value) and name not in ENGINE_MADE else "")
            for member in attributes(value) if inspect.isclass(value) else ():
                if member in mentioned:
                    method = getattr(value, member, None)
                    yield f"{path}.{member}" + (parameters(method) if callable(method) else "")


def extends(new, old):
    """Whether every call that fits the signature `old` fits `new` with the same meaning."""
    if new.split("(")[0] != old.split("(")[0] or "(" not in new:
        return False
    (places, names), (old_places, old_names) = map(split_parameters, (new, old))
    # A required parameter may gain a default.
    places = [bare if (bare := each.split("=")[0]) in old_places else each for each in places]
    added = set(places + names) - set(old_places + old_names)
    is_kept = places[: len(old_places)] == old_places and set(old_names) <= set(places + names)
    return is_kept and all("=" in each or each.startswith("*") for each in added)


def split_parameters(line):
    """The positional parameters of a signature, and those that need their names."""
    text = line.partition("(")[2][:-1]
    found = re.split(r", (?![^(]*\))", text) if text else []
    star = found.index("*") if "*" in found else len(found)
    return found[:star], found[star + 1 :]


def test_a_signature_may_only_gain_optional_parameters():
    old = "f(a, b=(1, 2), *, c=3)"
    assert extends("f(a, b=(1, 2), d=0, *, e=1, c=3)", old)
    assert extends("f(a=None, b=(1, 2), *, c=3)", old)
    broken = "f(b=(1, 2), *, c=3)", "f(a, b=(1, 2), *, c=4)", "f(a, b=(1, 2), *, c=3, d)", "f"
    assert not any(extends(new, old) for new in broken)


def test_the_public_api_holds_every_pinned_line_and_no_other():
    present, pinned = list(surface()), PINNED.read_text().splitlines()
    assert sorted(set(present) - set(pinned)) == []
    changed = set(pinned) - set(present)
    assert [old for old in changed if not any(extends(new, old) for new in present)] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_the_reference_names_everything_public(package):
    page = "plugins.md" if package == "bpframe.plugins" else "api.md"
    text = (ROOT / "docs" / "reference" / page).read_text(encoding="utf-8")
    names = importlib.import_module(package).__all__
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_any_package_may_be_imported_first(package):
    program = f"from {package} import *; import bpframe; print('solve' in dir(bpframe))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n"


def test_a_checkout_without_kernels_says_how_to_get_them(tmp_path):
    (tmp_path / "bpframe").mkdir()
    shutil.copy(ROOT / "bpframe" / "__init__.py", tmp_path / "bpframe")
    command = [sys.executable, "-c", "import bpframe"]
    error = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert "without compiled kernels" in error
    assert "pip install -e ." in error


def test_looking_for_a_missing_name_keeps_a_replaced_one(monkeypatch):
    monkeypatch.setattr("bpframe.solve", print)
    package = importlib.import_module("bpframe")
    assert not hasattr(package, "missing")
    assert package.solve is print


def test_docs_and_examples_import_only_public_names():
    private = []
    for path in [*PAGES, *(ROOT / "examples").glob("*.py")]:
        text = path.read_text(encoding="utf-8")
        for module, names in re.findall(r"from (bpframe[\w.]*) import (.+)", text):
            public = importlib.import_module(module).__all__ if module in PACKAGES else []
            private += [
                (path.name, module, name)
                for name in names.split(", ")
                if name not in public and f"{module}.{name}" not in PACKAGES
            ]
    assert private == []


if __name__ == "__main__":
    known = PINNED.read_text().splitlines()
    print(*known, *(line for line in surface() if line not in known), sep="\n")
