"""Multilevel generalized assignment on the command line."""

from bpframe.io.plugin import Flag
from bpframe.plugins.reader import (
    AGENT_FLAGS,
    AGENT_GENERATOR_FLAGS,
    built_in,
)
from bpframe.problems.mgap.formats import LAYOUTS
from bpframe.problems.mgap.generator import generate
from bpframe.problems.mgap.reading import read
from bpframe.problems.summaries import SUMMARIES

MGAP = built_in(
    read,
    LAYOUTS,
    [*AGENT_FLAGS],
    summary=SUMMARIES["mgap"],
    example="tasks.csv --agents agents.csv",
    generate=generate,
    generator_flags=[
        *AGENT_GENERATOR_FLAGS,
        Flag("--levels", type=int, metavar="N", help="default 3"),
    ],
)
