"""Reading ordered open-end bin packing in any format."""

from __future__ import annotations

from functools import partial
from typing import Any

from bpframe.io.reader import Reader
from bpframe.io.sheet import Dialect, Source
from bpframe.plugins.files import stored_arguments
from bpframe.problems.openend.formats import LAYOUTS
from bpframe.problems.openend.instance import OpenEndInstance
from bpframe.problems.openend.tables import HEADINGS, instance_from_table


def read(
    path: Source,
    format: str | None = None,
    instance: int | None = None,
    *,
    capacity: float | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> OpenEndInstance:
    """Read an instance of ordered open-end bin packing.

    Parameters
    ----------
    path
        A file, or a table in memory: a DataFrame or a dict of columns.
    format
        `priority`, `whd`, `2bp`, `csv` or `json`. By default the only one that fits.
    instance
        Which of several in the file, from 1.
    capacity
        The capacity of a bin, in place of the file's.
    encoding, delimiter, decimal
        How a table is written, where the file leaves that in doubt.
    """
    dialect = Dialect(encoding, delimiter, decimal)
    from_table = partial(instance_from_table, capacity=capacity)
    reader = Reader(LAYOUTS, _from_document, HEADINGS, from_table, {})
    result = reader.read(path, format, instance, dialect)
    return result if capacity is None else result.replace(capacity=capacity)


def _from_document(document: dict[str, Any]) -> OpenEndInstance:
    return OpenEndInstance(**stored_arguments(OpenEndInstance, document))
