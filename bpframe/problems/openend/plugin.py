"""Ordered open-end bin packing on the command line."""

from bpframe.io.plugin import Flag
from bpframe.plugins.reader import (
    ITEM_GENERATOR_FLAGS,
    built_in,
)
from bpframe.problems.openend.formats import LAYOUTS
from bpframe.problems.openend.generator import generate
from bpframe.problems.openend.reading import read
from bpframe.problems.summaries import SUMMARIES

OPENEND = built_in(
    read,
    LAYOUTS,
    [Flag("--capacity", type=float, metavar="Q", help="the capacity of a bin")],
    summary=SUMMARIES["openend"],
    example="items.csv --capacity 100",
    generate=generate,
    generator_flags=[
        *ITEM_GENERATOR_FLAGS,
        Flag("--capacity", type=int, metavar="Q", help="default 100"),
    ],
)
