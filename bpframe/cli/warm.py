"""`--warm`: an earlier solution file as the start of a solve, and what has changed since."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bpframe.cli.files import read_solution
from bpframe.io.plugin import Plugin
from bpframe.io.solutions import is_json, parse_solution
from bpframe.io.tables import Tables
from bpframe.io.text import naming
from bpframe.model.errors import InputError
from bpframe.model.result import Result, Status
from bpframe.plugins.arrangement import Arrangement, Changes, Roles
from bpframe.plugins.instance import DataInstance


class EarlierPlan:
    """A problem whose tables have roles is matched by name. Any other gets the solution as it is.

    Attributes
    ----------
    result
        What `solve` takes as `warm`.
    """

    def __init__(self, plugin: Plugin, instance: Any, options: argparse.Namespace) -> None:
        self._plugin, self._instance, self._options = plugin, instance, options
        self._roles = instance.table_roles if isinstance(instance, DataInstance) else None
        self.result = Result[Any](Status.UNPROVEN)
        if self._roles is None:
            self.result.solution = read_solution(plugin, instance, options.warm, options)[0]
            return
        with naming(options.warm):
            self._arrangement = Arrangement(self._roles, self._table(options.warm, self._roles))
        self.result._memory = self._arrangement.memory(instance.problem(), instance._row_aliases())

    def changes_to(self, solution: Any) -> Changes | None:
        """Of the items, or of a model's variables. None where solutions cannot be compared."""
        if self._roles is not None:
            new = Arrangement(self._roles, self._instance.table(solution))
            return self._arrangement.changes_to(new)
        old = self.result.solution
        if not (isinstance(old, Mapping) and isinstance(solution, Mapping)):
            return None
        # A file leaves out the variables that are 0, so a new one cannot be told from those.
        moved = sum(value != old.get(name, 0) for name, value in solution.items())
        return Changes(len(solution) - moved, moved, 0, len(old.keys() - solution.keys()))

    def _table(self, path: str, roles: Roles) -> Mapping[str, list[Any]]:
        plugin, instance, tables = self._plugin, self._instance, Tables(as_written=True)
        if Path(path).suffix.lower() not in plugin.solution_formats:
            if not (isinstance(text := tables.open(path), str) and is_json(path, text)):
                table = tables.load(path, instance.solution_fields, "solution")
                for field in roles.item, roles.group or roles.block:
                    table.require(str(field))
                present = [each for each in roles if each and each in table]
                return {each: table.labels(each, optional=True) for each in present}
            data = parse_solution(text, plugin.kind or self._options.problem)[0]
            if (columns := _json_table(data, roles)) is not None:
                return columns
        solution = read_solution(plugin, instance, path, self._options)[0]
        try:
            return instance.solution_columns(solution)  # type: ignore[no-any-return]
        except (LookupError, ValueError):
            raise InputError(
                "it has no names, and its numbers do not fit this instance; write the earlier "
                "solution as .csv"
            ) from None


def _json_table(data: Any, roles: Roles) -> dict[str, list[Any]] | None:
    """A solution's named `rows`, or else its `assignment` by number."""
    if not isinstance(data, dict):
        return None
    if isinstance(rows := data.get("rows"), list) and all(isinstance(e, dict) for e in rows):
        return {field: [each.get(field) for each in rows] for field in roles if field}
    if not isinstance(places := data.get("assignment"), list):
        return None
    places = [None if each == -1 else each for each in places]
    return {roles.item: list(range(len(places))), str(roles.group or roles.block): places}
