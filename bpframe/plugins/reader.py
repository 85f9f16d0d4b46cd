"""From a file of any format to an instance, in Python and on the command line."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from inspect import Parameter, signature
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, cast

from bpframe.io.documents import INSTANCE_FORMAT, open_document, parse_object
from bpframe.io.layouts import Layout, instance_index, read_layout
from bpframe.io.numbers import Numbers
from bpframe.io.plugin import Flag, Plugin
from bpframe.io.sheet import Source, is_path
from bpframe.io.tables import Tables
from bpframe.io.text import FilePath, naming, read_text
from bpframe.model.errors import InputError
from bpframe.plugins.instance import DataInstance

InstanceT = TypeVar("InstanceT", bound=DataInstance[Any])

_FIRST_DATA = re.compile(r"^[^\S\n]*([^#\s]\S*)", re.MULTILINE)
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")


class TextFormat(NamedTuple):
    """A format with words: its `--format` name, `fits(text)`, and `parse(text, given flags)`."""

    name: str
    fits: Callable[[str], bool]
    parse: Callable[[str, dict[str, Any]], Any]


class Reader(Generic[InstanceT]):
    """A problem's `read` function. Each of its flags is a keyword.

    Parameters
    ----------
    kind
        The class of the instances. The flags of its `Data` replace a file's values.
    layouts
        The formats of plain numbers.
    from_tables
        `from_tables(tables, source, given)` builds an instance, given the values of the flags.
    table_flags
        Flags that only `from_tables` uses, and that other formats refuse. One with the metavar
        `TABLE` is by default the workbook's sheet of its name.
    flags, changes
        Further flags, and `changes(instance, tables, given)`, the arguments that they replace.
    texts
        The formats that are neither tables nor plain numbers.
    """

    def __init__(
        self,
        kind: type[InstanceT],
        layouts: Sequence[Layout[InstanceT]],
        from_tables: Callable[[Tables, Source, dict[str, Any]], InstanceT],
        table_flags: Sequence[Flag] = (),
        flags: Sequence[Flag] = (),
        changes: Callable[[InstanceT, Tables, dict[str, Any]], dict[str, Any]] | None = None,
        texts: Sequence[TextFormat] = (),
    ) -> None:
        self._kind, self._layouts, self._from_tables = kind, layouts, from_tables
        self._table_flags, self._changes = table_flags, changes
        self._replacing = {name: each.flag for name, each in kind.declared.items() if each.flag}
        self._texts = {each.name: each for each in texts}
        self._formats = [
            *self._texts,
            *dict.fromkeys(layout.name for layout in layouts),
            "csv",
            "json",
        ]
        self._flags = [*table_flags, *self._replacing.values(), *flags, *Tables.FLAGS]
        *leading, _ = (p.replace(annotation=p.empty) for p in signature(self).parameters.values())
        keywords = (
            Parameter(flag.keyword, Parameter.KEYWORD_ONLY, default=flag.default)
            for flag in self._flags
        )
        self.__signature__ = signature(self).replace(parameters=[*leading, *keywords])
        entries = (f"{flag.keyword}\n    {flag.settings.get('help', '')}" for flag in self._flags)
        self.__doc__ = "\n".join([f"{self.__call__.__doc__}\n\nParameters\n----------", *entries])

    def __call__(
        self, path: Source, format: str | None = None, instance: int | None = None, **flags: Any
    ) -> InstanceT:
        """Read a file, a DataFrame or a dict of columns, by default in the format that fits."""
        self.__signature__.bind(path, **flags)
        if format not in (None, *self._formats):
            raise InputError(f"--format must be one of {', '.join(self._formats)}, not {format!r}")
        given = {key: each for key, each in flags.items() if each is not None and each is not False}
        options = {key: given[key] for flag in Tables.FLAGS if (key := flag.keyword) in given}
        with Tables(**options) as tables:
            if is_path(path):
                with naming(path):
                    result = self._from_file(path, format, instance, tables, given)
            else:
                result = self._from_tables(tables, path, given)
            replacing = self._replacing.items()
            changes = {name: given[f.keyword] for name, f in replacing if f.keyword in given}
            changes |= self._changes(result, tables, given) if self._changes else {}
        return result.replace(**changes) if changes else result

    def plugin(self, **details: Any) -> Plugin:
        """The problem on the command line. `details` are further arguments of `Plugin`."""
        kind = self._kind
        own = kind.write_solution, _read_solution_text
        return Plugin(
            self,
            flags=(
                Flag("--format", choices=self._formats, help="by default the only one that fits"),
                Flag("--instance", type=int, metavar="K", help="which of several in FILE, from 1"),
                *self._flags,
            ),
            to_json=kind.solution_to_json,
            from_json=kind.solution_from_json,
            to_table=kind.table,
            read_table=kind.read_solution,
            describe=kind.describe,
            plot=kind.plot,
            write=kind.write,
            kind=kind.kind,
            solution_formats={kind.solution_suffix: own} if kind.solution_suffix else {},
            **details,
        )

    def _from_file(
        self, path: FilePath, format: str | None, number: int | None, tables: Tables, given: Any
    ) -> InstanceT:
        text, suffix = tables.open(path), Path(path).suffix.lower()
        if not isinstance(text, str):
            if format not in (None, "csv"):
                raise InputError(f"the file is a workbook, which --format {format} does not read")
            for key in (f.keyword for f in self._flags if f.settings.get("metavar") == "TABLE"):
                if key in given:
                    tables.reserve(given[key])
                elif sheet := tables.companion(path, key):
                    given[key] = sheet
            text, format = "", "csv"
        elif format is None and suffix not in (*_TABLE_SUFFIXES, ".json"):
            format = next((name for name, each in self._texts.items() if each.fits(text)), None)
        format = format or _family(text, suffix)
        if format in ("csv", "json", *self._texts):
            instance_index(number, 1)
        if format == "csv":
            return self._from_tables(tables, path, given)
        for flag in self._table_flags:
            if flag.keyword in given:
                raise InputError(f"{flag.names[0]} goes with a table, which this file is not")
        if format == "json":
            content = open_document(parse_object(text), INSTANCE_FORMAT, self._kind.kind)
            return self._kind.from_json(content)
        if format in self._texts:
            return cast(InstanceT, self._texts[format].parse(text, given))
        if not self._layouts:
            raise InputError(f"the file is in none of the formats {', '.join(self._formats)}")
        return read_layout(Numbers(text, suffix, given), self._layouts, format, number)


def _read_solution_text(instance: DataInstance[Any], path: str) -> tuple[Any, object]:
    text = read_text(path)
    return instance.solution_from_text(text), instance.objective_from_text(text)


def _family(text: str, suffix: str) -> str | None:
    """`csv`, `json`, or None for a plain run of numbers."""
    if suffix in _TABLE_SUFFIXES:
        return "csv"
    first = _FIRST_DATA.search(text)
    if suffix == ".json" or (first and first[1].startswith("{")):
        return "json"
    return None if not first or re.fullmatch(r"[-+.\deE]+", first[1]) else "csv"
