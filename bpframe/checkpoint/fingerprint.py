"""Digests that tie a checkpoint to the data of its problem."""

from __future__ import annotations

import hashlib
import numbers
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Set
from decimal import Decimal
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from bpframe.checkpoint.attributes import telling_attributes
from bpframe.checkpoint.classes import attributes, is_ours
from bpframe.checkpoint.file import VERSION
from bpframe.model.column import Column
from bpframe.model.errors import InputError
from bpframe.model.formulation import Formulation
from bpframe.model.instance import Instance
from bpframe.model.problem import Problem
from bpframe.model.setup_time import check_setup

#: What only steers a search, and so may change before it is resumed, or is digested apart.
STEERING = {
    "branching",
    "heuristics",
    "separators",
    "bound",
    "master",
    "scale",
    "columns",
    "constraints",
}


def fingerprints(
    given: Problem[Any] | Instance[Any], problem: Formulation, version: int = VERSION
) -> dict[str, str]:
    """Digests of the `instance`, if one is given, and of the `problem`, in a format's version.

    A problem's data is its attribute `fingerprint` if it has one. Otherwise it is all that can be
    reached from its attributes and its pricers: through objects, closures and the globals and
    numbers in a user's code.
    """
    structure = [
        problem.maximize,
        [(row.lower, row.upper) for row in problem.rows],
        [(block.lower, block.upper) for block in problem.blocks],
        problem.variables,
        problem.block_sums,
    ]
    data = _stated_fingerprint(problem, version)
    # Files of earlier releases know none of these, so they count only where present.
    structure += [problem.constraints] if problem.constraints else []
    if data is not None and "allowed" in (problem._edits() or ()):
        structure.append(problem.allowed)
    if data is not None and "pricer" in (problem._edits() or ()) and _is_default(problem):
        structure.append(problem.pricer)
    if data is None:
        own = telling_attributes(problem, version)
        data = {name: each for name, each in own.items() if name not in STEERING}, type(problem)
    try:
        digests = {"problem": _Digester(version, problem).digest([structure, data]).hex()}
        if isinstance(given, Instance):
            data = given.arguments() if hasattr(given, "arguments") else given
            described = [structure, type(given).__name__, data]
            digests["instance"] = _Digester(version).digest(described).hex()
    except RecursionError:
        raise InputError(
            "the problem's data is nested too deeply to identify it for a checkpoint; "
            "set problem.fingerprint to plain data that does"
        ) from None
    return digests


def _is_default(problem: Any) -> bool:
    """Whether a built problem has its own fingerprint, which knows nothing of an edit."""
    return vars(problem).get("fingerprint") is problem._as_built.fingerprint


def _stated_fingerprint(value: object, version: int) -> Any:
    """In format 1, only users stated one; bpframe's own classes do so by a property."""
    stated = getattr(type(value), "fingerprint", None)
    if version == 1 and isinstance(stated, property) and is_ours(stated.fget.__module__):
        return vars(value).get("fingerprint")
    return getattr(value, "fingerprint", None)


def agree(first: Mapping[str, str], second: Mapping[str, str]) -> bool:
    """Whether two sets of digests describe one problem."""
    key = "instance" if "instance" in first and "instance" in second else "problem"
    return first[key] == second[key]


class _Digester:
    """Equal data gives equal digests in every process. `skipped` objects count as nothing."""

    def __init__(self, version: int, *skipped: object) -> None:
        self._version = version
        self._known: dict[int, tuple[object, bytes]] = {id(each): (each, b"") for each in skipped}

    def digest(self, value: Any) -> bytes:
        # Nearly all that a large model holds is these, so they skip the slow tests below.
        if (kind := type(value)) is int or kind is str:
            return repr(value).encode()
        if kind is float:
            return repr(int(value) if value.is_integer() else value).encode()
        check_setup()
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if value is None or isinstance(value, numbers.Number | Decimal | str | bytes | range):
            return repr(value).encode()
        if id(value) not in self._known:
            self._known[id(value)] = value, b"cycle"
            self._known[id(value)] = value, _hash(self._parts(value))
        return self._known[id(value)][1]

    def _pair(self, pair: tuple[Any, Any]) -> bytes:
        """The digest of a tuple that nothing else refers to."""
        check_setup()
        return _hash(map(self.digest, pair))

    def _parts(self, value: Any) -> Iterator[bytes]:
        if isinstance(value, np.ndarray) and value.dtype != object:
            yield repr((value.dtype.kind, value.shape)).encode()
            yield value.astype(value.dtype.newbyteorder("<"), copy=False).tobytes()
        elif isinstance(value, Mapping):
            yield from sorted(map(self._pair, list(value.items())))
        elif isinstance(value, Set):
            yield from sorted(map(self.digest, value))
        else:
            yield from map(self.digest, _contents(value, self._version))


def _hash(parts: Iterable[bytes]) -> bytes:
    total = hashlib.sha256()
    for part in parts:
        total.update(b"%d:" % len(part))
        total.update(part)
    return total.digest()


def _contents(value: Any, version: int) -> list[Any]:
    if isinstance(value, list | tuple | deque | bytearray) or type(value).__module__ == "array":
        return list(value)
    if isinstance(value, np.ndarray):
        return [value.tolist()]
    if isinstance(value, Column):
        entries = [value.cost, value.block, value.rows, value.coefficients, value.variables]
        return entries + ["ray"] * value.ray
    if isinstance(value, staticmethod | classmethod | MethodType):
        return [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, FunctionType):
        return _function_contents(value)
    if isinstance(value, type):
        own = [vars(kind) for kind in value.__mro__ if _is_users(kind.__module__)]
        return [{name: each[name] for name in each if _is_content(name)} for each in own]
    if isinstance(value, ModuleType):
        return []
    if _package(type(value).__module__) in sys.stdlib_module_names - {"types", "argparse"}:
        return [getattr(value, "__wrapped__", None)]
    is_stated = version > 1 and is_ours(type(value).__module__)
    if is_stated and (stated := _stated_fingerprint(value, version)) is not None:
        return [stated]
    return [type(value), telling_attributes(value, version), _pickled_state(value)]


def _is_content(name: str) -> bool:
    return name == "__call__" or not name.startswith(("__", "_abc_"))


def _pickled_state(value: object) -> Any:
    """The data of an extension's object, such as a data frame's, which has no attributes."""
    if attributes(value) or is_ours(type(value).__module__):
        return None
    try:
        return value.__reduce_ex__(2)[1:3]
    except Exception:  # An object that cannot be pickled may raise anything.
        return None


def _function_contents(function: FunctionType) -> list[Any]:
    contents: list[Any] = [function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        try:
            contents.append(cell.cell_contents)
        except ValueError:
            contents.append(None)
    if not _is_users(function.__module__):
        return contents
    codes, names = [function.__code__], set[str]()
    for code in codes:
        names.update(code.co_names)
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        contents += [each for each in code.co_consts if isinstance(each, int | float | tuple)]
    used = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    for module in used.values():
        if isinstance(module, ModuleType) and _is_users(module.__name__):
            contents.append({name: vars(module)[name] for name in names & vars(module).keys()})
    return [*contents, used]


def _package(module: str | None) -> str:
    return str(module).split(".")[0]


def _is_users(module: str | None) -> bool:
    """Whether a module is neither bpframe, the standard library nor an installed package."""
    if is_ours(module) or _package(module) in sys.stdlib_module_names:
        return False
    path = getattr(sys.modules.get(str(module)), "__file__", None) or ""
    return not path.startswith((sysconfig.get_path("purelib"), sysconfig.get_path("platlib")))
