"""The files that commands take and leave, beside the instance."""

from __future__ import annotations

import argparse
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from bpframe.cli.registry import offered
from bpframe.io.plugin import Plugin
from bpframe.io.solutions import is_json, parse_solution
from bpframe.io.text import naming, read_text
from bpframe.io.workbook import split_sheet
from bpframe.model.errors import InputError


def check_target(path: str, suffixes: Collection[str] | None, others: Iterable[object]) -> None:
    """Refuse, before any long work, a file that could not be written or that has another use."""
    with naming(path):
        target = Path(os.path.realpath(path))
        if suffixes is not None and Path(path).suffix.lower() not in suffixes:
            raise InputError(f"the name must end in one of {', '.join(suffixes)}")
        if target.is_dir():
            raise InputError("this is a folder")
        if not target.parent.is_dir():
            raise InputError("its folder does not exist")
        if (target.is_file() or not Path(path).exists()) and not os.access(target.parent, os.W_OK):
            raise InputError("its folder cannot be written to")
        names = (str(each) for each in others if isinstance(each, str | Path))
        paths = (os.path.realpath(split_sheet(each)[0]) for each in names)
        if str(target) in paths:
            raise InputError("this would overwrite another file of the same command")


def read_solution(
    plugin: Plugin, instance: Any, path: str, options: argparse.Namespace
) -> tuple[Any, Any]:
    """A solution from a file of any format, and the objective that the file states, if any."""
    with naming(path):
        suffix = Path(path).suffix.lower()
        if suffix in plugin.solution_formats:
            solution, objective = plugin.solution_formats[suffix][1](instance, path)
            return solution, objective
        if suffix in (".xlsx", ".ods") or not is_json(path, text := read_text(path)):
            return offered(plugin.read_table, options, "solutions as tables")(instance, path), None
        data, objective = parse_solution(text, plugin.kind or options.problem)
        return offered(plugin.from_json, options, "reading solutions")(instance, data), objective
