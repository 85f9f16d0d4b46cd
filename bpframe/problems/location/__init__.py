"""Capacitated p-median and single-source facility location."""

from bpframe.problems.location.builders import from_coordinates, from_graph
from bpframe.problems.location.generator import (
    generate,
    with_random_demands,
    with_random_fixed_costs,
)
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.plugin import read
from bpframe.problems.location.random_regions import with_random_regions
from bpframe.problems.location.region import Region
from bpframe.problems.location.solution import LocationSolution

__all__ = [
    "LocationInstance",
    "LocationSolution",
    "Region",
    "from_coordinates",
    "from_graph",
    "generate",
    "read",
    "with_random_demands",
    "with_random_fixed_costs",
    "with_random_regions",
]
