"""Lets a package import each of its public names only when that is first used."""

from __future__ import annotations

import dis
from functools import cache
from importlib.util import find_spec
from typing import Any


@cache
def homes(listing: str) -> dict[str, str]:
    """The module of each name that the module `listing` imports, read without running it.

    One list of imports then serves type checkers, the layer contract and the loading alike.
    """
    spec: Any = find_spec(listing)
    found, home = {}, ""
    for step in dis.get_instructions(spec.loader.get_code(listing)):
        if step.opname == "IMPORT_NAME":
            home = step.argval
        elif step.opname == "IMPORT_FROM" and home.startswith("bpframe"):
            found[step.argval] = home
    return found


def load_name(package: dict[str, Any], name: str, listing: str | None = None) -> Any:
    """Import a name into a package's globals, from where `listing` or else the package has it."""
    home = homes(listing or package["__name__"]).get(name)
    if home is None:
        raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
    # `__import__` also finds a name that is a submodule.
    return package.setdefault(name, getattr(__import__(home, fromlist=[name]), name))
