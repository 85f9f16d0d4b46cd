"""One reading of the tables of an instance."""

from __future__ import annotations

from collections.abc import Sequence

from bpframe.io.field import Field
from bpframe.io.plugin import Flag
from bpframe.io.sheet import Dialect, Source, load_sheet
from bpframe.io.table import Table, count_known


class Tables:
    """Loads tables under the options of `FLAGS`."""

    FLAGS = (
        Flag("--encoding", metavar="NAME", help="the code page of the files, such as cp1250"),
        Flag("--delimiter", metavar="MARK", help="what separates cells: a character, or tab"),
        Flag("--decimal", metavar="{point,comma}", help="the decimal mark of tables"),
    )

    def __init__(self, **options: str | None) -> None:
        self.dialect = Dialect(**options)
        #: Files that were read already, since a pipe cannot be read twice.
        self.texts: dict[str, str] = {}

    def load(self, source: Source, fields: Sequence[Field]) -> Table:
        """A file or named columns, matched to fields."""
        text = self.texts.get(str(source))
        sheet = load_sheet(source, self.dialect, lambda row: count_known(row, fields), text)
        return Table.matched(sheet, fields)
