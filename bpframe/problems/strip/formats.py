"""The public layouts of strip packing."""

import numpy as np

from bpframe.io.numbers import format_rows
from bpframe.problems.packing.formats import rectangle_layouts
from bpframe.problems.strip.instance import StripInstance

LAYOUTS = rectangle_layouts(StripInstance)


def to_plain(instance: StripInstance) -> str:
    """The `whd` layout."""
    rows = np.column_stack([instance.widths, instance.heights, np.ones(len(instance.widths))])
    return format_rows(len(rows), instance.strip_width, rows)
