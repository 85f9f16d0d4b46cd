"""Generalized assignment on the command line."""

from bpframe.io.plugin import Flag
from bpframe.plugins.reader import (
    AGENT_FLAGS,
    AGENT_GENERATOR_FLAGS,
    built_in,
)
from bpframe.problems.gap.formats import LAYOUTS
from bpframe.problems.gap.generator import generate
from bpframe.problems.gap.reading import read
from bpframe.problems.summaries import SUMMARIES

GAP = built_in(
    read,
    LAYOUTS,
    [
        *AGENT_FLAGS,
        Flag("--costs", metavar="CSV", help="the costs, if FILE has one row for each task"),
    ],
    summary=SUMMARIES["gap"],
    example="tasks.csv --agents agents.csv",
    generate=generate,
    generator_flags=[*AGENT_GENERATOR_FLAGS],
)
