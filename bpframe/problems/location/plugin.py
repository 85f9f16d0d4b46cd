"""Reading a location problem, and its two names on the command line."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from bpframe.io.doubts import doubt
from bpframe.io.plugin import Flag
from bpframe.io.spelling import name_finder, slip_for
from bpframe.io.tables import Tables
from bpframe.model.errors import InputError
from bpframe.plugins.distances import ROUNDINGS
from bpframe.plugins.reader import Reader
from bpframe.problems.location.builders import within
from bpframe.problems.location.formats import LAYOUTS
from bpframe.problems.location.generator import (
    MEDIANS_PER_NODE,
    generate,
    with_random_demands,
    with_random_fixed_costs,
)
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.random_regions import REGION_TYPES, with_random_regions
from bpframe.problems.location.tables import from_tables, read_regions

_TABLE_FLAGS = (
    Flag("--sites", metavar="TABLE", help="the sites; by default one at each customer"),
    Flag("--costs", metavar="TABLE", help="the cost of each pair; by default the distance"),
    Flag("--rounding", choices=list(ROUNDINGS), help="of distances; default none"),
    Flag("--per-unit", action="store_true", help="multiply each cost by the customer's demand"),
)
_FLAGS = (
    Flag("--max-distance", type=float, metavar="D", help="forbid the pairs beyond this"),
    Flag("-p", "--medians", dest="p", type=int, metavar="P", help="open exactly this many sites"),
    Flag("--min-sites", type=int, metavar="N", help="open at least this many"),
    Flag("--max-sites", type=int, metavar="N", help="open at most this many"),
    Flag("--regions", metavar="TABLE", help="regions, with limits on their open sites"),
)
_GENERATOR_FLAGS = (
    Flag("--customers", type=int, metavar="N", help="default 50"),
    Flag("--regions", type=str.upper, choices=REGION_TYPES, help="add regions of this type"),
    Flag("--concentrators", action="store_true", help="an open site serves its own customer"),
)
_MEDIAN_GENERATOR_FLAGS = (
    Flag("--class", dest="kind", choices=list(MEDIANS_PER_NODE), help="default alpha"),
    Flag("--graph", metavar="FILE", help="add random demands and capacities to this graph instead"),
    Flag("--fixed-costs", action="store_true", help="add random fixed costs"),
)
_FACILITY_GENERATOR_FLAGS = (
    Flag("--sites", type=int, metavar="N", help="default one for every five customers"),
    Flag("--ratio", type=float, metavar="R", help="total capacity over total demand; default 2"),
)


def _changes(instance: LocationInstance, tables: Tables, given: dict[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if "min_sites" in given or "max_sites" in given:
        if "p" in given:
            raise InputError("give either -p, or --min-sites and --max-sites")
        changes = {"min_sites": given.get("min_sites", 0), "max_sites": given.get("max_sites")}
    elif "p" in given:
        changes = {"min_sites": given["p"], "max_sites": given["p"]}
    if "concentrators" in given and not tables.choices.as_written:
        _refuse_misspelt_sites(instance.site_names or (), instance.customer_names or ())
    if "regions" in given:
        changes["regions"] = read_regions(tables, given["regions"], instance)
    # Costs per unit are no distances any more, and their table has applied the limit.
    if "max_distance" in given and "per_unit" not in given:
        changes["allowed"] = instance.allowed & np.isfinite(
            within(instance.costs, given["max_distance"])
        )
    return changes


read = Reader(LocationInstance, LAYOUTS, from_tables, _TABLE_FLAGS, _FLAGS, _changes)


def _refuse_misspelt_sites(sites: Sequence[str], customers: Sequence[str]) -> None:
    """A concentrator whose name has a slip would be free of its own customer."""
    found = list(map(name_finder(customers), sites))
    strangers = [site for site, index in zip(sites, found, strict=True) if index is None]
    others = [customers[each] for each in sorted({*range(len(customers))}.difference(found))]
    for site in strangers[:10]:
        if near := slip_for(site, others):
            cause = f"the site {site!r} is nearly the customer {near!r}"
            doubt(f"{cause}. Spell both alike, or if they differ", "--as-written")


def _medians(instance: LocationInstance, tables: Tables, given: dict[str, Any]) -> dict[str, Any]:
    changes = _changes(instance, tables, given)
    is_free = (instance.min_sites, instance.max_sites) == (0, len(instance.costs))
    if is_free and "min_sites" not in changes:
        raise InputError("the number of medians is missing: give -p, or solve as sscflp")
    return changes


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
        instance = generate(seed=seed, **sizes)
    elif sizes:
        raise InputError("--graph sets the size, and goes with neither --class nor --customers")
    else:
        instance = with_random_demands(read(graph, "graph"), seed=seed)
    if fixed_costs:
        instance = with_random_fixed_costs(instance, seed=seed)
    if regions:
        instance = with_random_regions(instance, regions, seed=seed)
    return instance.replace(concentrators=concentrators)


CPMP = Reader(LocationInstance, LAYOUTS, from_tables, _TABLE_FLAGS, _FLAGS, _medians).plugin(
    example="customers.csv -p 5 --capacity 300",
    generate=_generate,
    generator_flags=_MEDIAN_GENERATOR_FLAGS + _GENERATOR_FLAGS,
)
SSCFLP = read.plugin(
    example="customers.csv --sites sites.csv",
    generate=partial(_generate, kind="yang"),
    generator_flags=_FACILITY_GENERATOR_FLAGS + _GENERATOR_FLAGS,
)
