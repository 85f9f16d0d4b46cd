"""The classes whose objects a checkpoint may hold, and how they are found again."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Iterable
from enum import Enum
from functools import cached_property
from importlib import import_module
from typing import Any

from bpframe.model.decisions import Decision
from bpframe.model.errors import InputError

#: The present names of classes that released versions stored under another module and name.
RENAMED = {
    ("bpframe.pricers.paths.decisions", "PrefixCount"): "PathsWithPrefix",
    ("bpframe.pricers.paths.cover", "Cover"): "Incidence",
}
#: The packages that define their public classes only on first use.
LAZY_PACKAGES = "bpframe", "bpframe.pricers", "bpframe.plugins"


def is_ours(module: str | None) -> bool:
    """Whether a module is part of bpframe."""
    return str(module).split(".")[0] == "bpframe"


def is_record(kind: type) -> bool:
    """Whether objects of a class are mere data: decisions, dataclasses, named tuples and enums."""
    if hasattr(kind, "__del__") or str(kind.__module__).split(".")[0] in sys.stdlib_module_names:
        return False
    is_named_tuple = issubclass(kind, tuple) and hasattr(kind, "_fields")
    return is_named_tuple or issubclass(kind, Decision | Enum) or dataclasses.is_dataclass(kind)


def attributes(value: object) -> dict[str, Any]:
    """What an object holds in its dictionary and slots, without cached properties."""
    state: Any = object.__getstate__(value)
    own, slots = state if isinstance(state, tuple) else (state, None)
    return {
        name: each
        for name, each in ((own or {}) | (slots or {})).items()
        if not name.startswith("__")
        and not isinstance(getattr(type(value), name, None), cached_property)
    }


class LoadedClasses:
    """Finds records among the classes that the program has defined, or that bpframe offers.

    It imports nothing that a file names.

    Of several with one name, as after running a notebook's cell again, a `preferred` one is
    taken, and otherwise the last defined.
    """

    def __init__(self, preferred: Iterable[type]) -> None:
        self._preferred = list(preferred)

    def find(self, module: str, name: str) -> type:
        """The class of this name.

        It may have moved within bpframe or between a script and a module, or be in `RENAMED`.
        """
        name = RENAMED.get((module, name), name)
        named = [kind for kind in self._by_name.get(name, []) if is_record(kind)]
        found = [kind for kind in named if kind.__module__ == module]
        found = found or [kind for kind in named if "__main__" in (module, kind.__module__)]
        found = found or [kind for kind in named if is_ours(module) and is_ours(kind.__module__)]
        if not found:
            raise InputError(f"it needs the class {module}.{name}; define or import that first")
        return next((kind for kind in found if kind in self._preferred), found[-1])

    @cached_property
    def _by_name(self) -> dict[str, list[type]]:
        for package in map(import_module, LAZY_PACKAGES):
            for name in package.__all__:
                getattr(package, name)
        kinds: list[type] = [object]
        seen, by_name = set(), dict[str, list[type]]()
        for parent in kinds:
            children: list[type] = type.__subclasses__(parent)
            for kind in children:
                if id(kind) not in seen:
                    seen.add(id(kind))
                    kinds.append(kind)
                    by_name.setdefault(kind.__qualname__, []).append(kind)
        return by_name
