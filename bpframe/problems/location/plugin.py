"""The two names of the location problem on the command line."""

from __future__ import annotations

from functools import partial
from typing import Any

from bpframe.io.plugin import Flag
from bpframe.model.errors import InputError
from bpframe.plugins.reader import built_in
from bpframe.problems.location import generator
from bpframe.problems.location.builders import ROUNDINGS
from bpframe.problems.location.formats import layouts
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.random_regions import REGION_TYPES, with_random_regions
from bpframe.problems.location.reading import read
from bpframe.problems.summaries import SUMMARIES

_FLAGS = (
    Flag("--sites", metavar="CSV", help="the sites; by default one at each customer"),
    Flag("--costs", metavar="CSV", help="the cost of each pair; by default the distance"),
    Flag("--rounding", choices=list(ROUNDINGS), help="of distances; default none"),
    Flag("--per-unit", action="store_true", help="multiply each cost by the customer's demand"),
    Flag("--capacity", type=float, metavar="Q", help="of every site; inf for no limit"),
    Flag("-p", "--medians", dest="p", type=int, metavar="P", help="open exactly this many sites"),
    Flag("--min-sites", type=int, metavar="N", help="open at least this many"),
    Flag("--max-sites", type=int, metavar="N", help="open at most this many"),
    Flag("--concentrators", action="store_true", help="an open site serves its own customer"),
    Flag("--regions", metavar="CSV", help="regions, with limits on their open sites"),
)
_GENERATOR_FLAGS = (
    Flag("--customers", type=int, metavar="N", help="default 50"),
    Flag("--regions", type=str.upper, choices=REGION_TYPES, help="add regions of this type"),
    Flag("--concentrators", action="store_true", help="an open site serves its own customer"),
)
_MEDIAN_GENERATOR_FLAGS = (
    Flag("--class", dest="kind", choices=list(generator.MEDIANS_PER_NODE), help="default alpha"),
    Flag("--graph", metavar="FILE", help="add random demands and capacities to this graph instead"),
    Flag("--fixed-costs", action="store_true", help="add random fixed costs"),
)
_FACILITY_GENERATOR_FLAGS = (
    Flag("--sites", type=int, metavar="N", help="default one for every five customers"),
    Flag("--ratio", type=float, metavar="R", help="total capacity over total demand; default 2"),
)


def _read_medians(path: str, **flags: Any) -> LocationInstance:
    instance = read(path, **flags)
    is_free = (instance.min_sites, instance.max_sites) == (0, len(instance.costs))
    if is_free and flags.keys().isdisjoint(["p", "min_sites", "max_sites"]):
        raise InputError(f"{path}: the number of medians is missing: give -p, or solve as sscflp")
    return instance


def _generate(
    *,
    seed: int,
    graph: str | None = None,
    fixed_costs: bool = False,
    regions: str | None = None,
    concentrators: bool = False,
    **sizes: Any,
) -> LocationInstance:
    if graph is None:
        instance = generator.generate(seed=seed, **sizes)
    elif sizes:
        raise InputError("--graph sets the size, and goes with neither --class nor --customers")
    else:
        instance = generator.with_random_demands(read(graph, "graph"), seed=seed)
    if fixed_costs:
        instance = generator.with_random_fixed_costs(instance, seed=seed)
    if regions:
        instance = with_random_regions(instance, regions, seed=seed)
    return instance.replace(concentrators=concentrators)


CPMP = built_in(
    _read_medians,
    layouts(),
    _FLAGS,
    summary=SUMMARIES["cpmp"],
    example="customers.csv -p 5 --capacity 300",
    generate=_generate,
    generator_flags=_MEDIAN_GENERATOR_FLAGS + _GENERATOR_FLAGS,
    kind=LocationInstance.kind,
)
SSCFLP = built_in(
    read,
    layouts(),
    _FLAGS,
    summary=SUMMARIES["sscflp"],
    example="customers.csv --sites sites.csv",
    generate=partial(_generate, kind="yang"),
    generator_flags=_FACILITY_GENERATOR_FLAGS + _GENERATOR_FLAGS,
    kind=LocationInstance.kind,
)
