"""Two-dimensional level strip packing on the command line."""

from bpframe.io.plugin import Flag
from bpframe.plugins.reader import (
    ITEM_GENERATOR_FLAGS,
    built_in,
)
from bpframe.problems.strip.formats import LAYOUTS
from bpframe.problems.strip.generator import generate
from bpframe.problems.strip.reading import read
from bpframe.problems.summaries import SUMMARIES

STRIP = built_in(
    read,
    LAYOUTS,
    [Flag("--strip-width", "--width", type=float, metavar="W", help="the width of the strip")],
    summary=SUMMARIES["strip"],
    example="rectangles.csv --strip-width 100",
    generate=generate,
    generator_flags=[
        *ITEM_GENERATOR_FLAGS,
        Flag("--strip-width", "--width", type=int, metavar="W", help="default 100"),
    ],
)
