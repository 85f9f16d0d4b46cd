"""The problems that installed packages offer."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar, cast

from bpframe.io.text import naming
from bpframe.model.errors import InputError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from bpframe.io.plugin import Flag, Plugin

#: The package, plugin and summary of each built-in problem. With them `--help` imports none, and a
#: command on one of them need not read the entry points of every installed package.
BUILT_IN = {
    "cpmp": ("problems.location", "CPMP", "capacitated p-median"),
    "cutting": (
        *("problems.cutting", "CUTTING"),
        "cutting stock: a cut list, from bars of one or several lengths",
    ),
    "gap": ("problems.gap", "GAP", "generalized assignment"),
    "mgap": ("problems.mgap", "MGAP", "multilevel generalized assignment"),
    "mip": ("decomposition", "MIP", "any MIP in an LP or MPS file; its blocks are found or given"),
    "openend": ("problems.openend", "OPENEND", "ordered open-end bin packing"),
    "sscflp": ("problems.location", "SSCFLP", "single-source capacitated facility location"),
    "strip": ("problems.strip", "STRIP", "two-dimensional level strip packing"),
    "vrp": ("problems.vrp", "VRP", "vehicle routing"),
}
ENTRY_POINT_GROUP = "bpframe.problems"
FunctionT = TypeVar("FunctionT")


class Registry:
    """Problems by name. An entry point that is broken does not affect the others."""

    @cached_property
    def _entries(self) -> dict[str, EntryPoint]:
        from importlib.metadata import entry_points

        return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}

    @property
    def names(self) -> list[str]:
        """Those of the built-in problems and of all entry points."""
        return sorted({*BUILT_IN, *self._entries})

    def load(self, name: str) -> Plugin:
        """Import one problem's plugin."""
        from bpframe.io.plugin import Plugin  # It brings NumPy, which `--help` does without.

        if name in BUILT_IN:
            package, attribute, _ = BUILT_IN[name]
            return cast(Plugin, getattr(import_module(f"bpframe.{package}.plugin"), attribute))
        entry = self._entries[name]
        try:
            plugin = entry.load()
        except Exception as error:
            raise InputError(f"{name} cannot be loaded from {entry.value}: {error!r}") from error
        if not isinstance(plugin, Plugin):
            raise InputError(f"{name} cannot be loaded: {entry.value} is not a bpframe Plugin")
        return plugin

    def listing(self, command: str) -> str:
        """The section of `--help` that lists the problems."""
        lines = [f"problems (bpframe {command} PROBLEM --help adds the options of each):"]
        for name in self.names:
            try:
                summary = BUILT_IN[name][2] if name in BUILT_IN else self.load(name).summary
            except InputError as error:
                summary = str(error)
            lines.append(f"  {name:<9} {summary}".replace("%", "%%"))
        return "\n".join(lines) + "\n\n"


def add_flags(group: Any, flags: Sequence[Flag]) -> list[str]:
    """Add a plugin's flags to a group of arguments, and return their keywords."""
    defaults = {"default": argparse.SUPPRESS}
    return [group.add_argument(*flag.names, **defaults | flag.settings).dest for flag in flags]


def offered(function: FunctionT | None, options: argparse.Namespace, what: str) -> FunctionT:
    """One of a plugin's optional functions, or an error that says it is missing."""
    if function is None:
        raise InputError(f"the problem {options.problem} does not offer {what}")
    return function


def read_instance(plugin: Plugin, flags: dict[str, Any], path: str) -> Any:
    """The plugin's reading of a file. Whatever goes wrong names the file."""
    try:
        return plugin.read(path, **flags)
    except (InputError, OSError) as error:
        if isinstance(error, InputError) and path in str(error):
            raise
        with naming(getattr(error, "filename", None) or path):
            raise
