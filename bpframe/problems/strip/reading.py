"""Reading level strip packing in any format."""

from __future__ import annotations

from functools import partial
from typing import Any

from bpframe.io.reader import Reader
from bpframe.io.sheet import Dialect, Source
from bpframe.plugins.files import stored_arguments
from bpframe.problems.strip.formats import LAYOUTS
from bpframe.problems.strip.instance import StripInstance
from bpframe.problems.strip.tables import HEADINGS, instance_from_table


def read(
    path: Source,
    format: str | None = None,
    instance: int | None = None,
    *,
    strip_width: float | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> StripInstance:
    """Read an instance of level strip packing.

    Parameters
    ----------
    path
        A file, or a table in memory: a DataFrame or a dict of columns.
    format
        `whd`, `2bp`, `csv` or `json`. By default the only one that fits.
    instance
        Which of several in the file, from 1.
    strip_width
        The width of the strip, in place of the file's.
    encoding, delimiter, decimal
        How a table is written, where the file leaves that in doubt.
    """
    dialect = Dialect(encoding, delimiter, decimal)
    from_table = partial(instance_from_table, strip_width=strip_width)
    reader = Reader(LAYOUTS, _from_document, HEADINGS, from_table, {})
    result = reader.read(path, format, instance, dialect)
    return result if strip_width is None else result.replace(strip_width=strip_width)


def _from_document(document: dict[str, Any]) -> StripInstance:
    return StripInstance(**stored_arguments(StripInstance, document))
