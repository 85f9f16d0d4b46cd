"""Location instances from points on a map, or from a graph."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.io import fields
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.model.numerics import LAST_BITS
from bpframe.plugins.distances import distances
from bpframe.problems.location.distances import shortest_paths
from bpframe.problems.location.instance import LocationInstance


def from_coordinates(
    customers: ArrayLike,
    demands: ArrayLike,
    capacities: ArrayLike,
    *,
    sites: ArrayLike | None = None,
    geographic: bool = False,
    rounding: str = "none",
    per_unit: bool = False,
    max_distance: float | None = None,
    **variants: Any,
) -> LocationInstance:
    """An instance whose costs are distances.

    Parameters
    ----------
    customers, sites
        `(x, y)` for each. Without `sites`, there is one at every customer.
    geographic
        The points are `(longitude, latitude)` in degrees, and distances great-circle kilometres.
    rounding
        Of distances: `none`, `down`, `nearest` or `tenths`.
    per_unit
        Multiply each distance by the customer's demand.
    max_distance
        Forbid the pairs that are farther apart.
    **variants
        Further arguments of `LocationInstance`, such as `fixed_costs` or `max_sites`.
    """
    given = {"customers": customers, "sites": sites, "demands": demands, "capacities": capacities}
    axes: dict[str, tuple[str | int, ...]] = {"customers": ("customers", 2), "sites": ("sites", 2)}
    for name, data in LocationInstance.declared.items() if sites is None else ():
        axes[name] = tuple("customers" if each == "sites" else each for each in data.axes)
    variants = LocationInstance.aligned_arguments(given | variants, **axes)
    customers, sites, demands, capacities = map(
        variants.pop, ("customers", "sites", "demands", "capacities")
    )
    customers = _points("customers", customers, geographic)
    sites = customers if sites is None else _points("sites", sites, geographic)
    costs = within(distances(sites, customers, geographic, rounding), max_distance)
    return LocationInstance(
        times_demand(costs, demands) if per_unit else costs,
        demands,
        capacities,
        site_points=sites,
        customer_points=customers,
        geographic=geographic,
        **variants,
    )


def from_graph(
    graph: Any,
    demands: ArrayLike | str = "demand",
    capacities: ArrayLike | str = "capacity",
    *,
    weight: str = "weight",
    sites: list[Any] | None = None,
    fixed_costs: ArrayLike | str | None = None,
    per_unit: bool = False,
    max_distance: float | None = None,
    **variants: Any,
) -> LocationInstance:
    """An instance whose costs are shortest paths from sites to customers in a NetworkX graph.

    Every node is a customer, named after it. A pair without a path is forbidden.

    Parameters
    ----------
    demands, capacities, fixed_costs
        Numbers in the order of the nodes or of `sites`, or the name of a node attribute.
    weight
        The edge attribute that holds lengths; 1 where it is absent.
    sites
        The nodes that may open. By default all.
    per_unit, max_distance, **variants
        As in `from_coordinates`.
    """
    nodes = list(graph)
    index = {node: position for position, node in enumerate(nodes)}
    sites = nodes if sites is None else list(sites)
    for site in sites:
        if site not in index:
            raise InputError(f"site {site!r} is not a node of the graph")
    arcs = []
    for tail, head, given in graph.edges(data=weight, default=1):
        name = f"the {weight} of edge ({tail!r}, {head!r})"
        length = float(fields.check_amounts(name, fields.floats(name, given, ())))
        arcs.append((index[tail], index[head], length))
        if not graph.is_directed():
            arcs.append((index[head], index[tail], length))
    own_customer = [index[site] for site in sites]
    costs = within(shortest_paths(len(nodes), arcs)[own_customer], max_distance)
    variants = {
        "own_customer": own_customer,
        "site_names": sites,
        "customer_names": nodes,
    } | variants
    by_node = {"demands": _node_values(graph, nodes, demands), "customer_names": nodes}
    amounts = LocationInstance.aligned_arguments(by_node)["demands"]
    return LocationInstance(
        times_demand(costs, amounts) if per_unit else costs,
        amounts,
        _node_values(graph, sites, capacities),
        fixed_costs=_node_values(graph, sites, fixed_costs),
        **variants,
    )


def within(lengths: Floats, limit: float | None) -> Floats:
    """The lengths up to a limit, and infinity for the others."""
    if limit is None:
        return lengths
    if not fields.floats("max_distance", limit, ()) >= 0:
        raise InputError(f"max_distance must be a number from 0 up, not {limit}")
    return np.where(lengths <= limit * (1 + LAST_BITS), lengths, np.inf)


def times_demand(unit_costs: Floats, demands: ArrayLike) -> Floats:
    """Costs for the whole of each demand. Forbidden pairs stay so, also at zero demand."""
    amounts = fields.check_costs("demands", fields.floats("demands", demands, unit_costs.shape[1:]))
    costs: Floats = np.multiply(
        unit_costs, amounts, out=unit_costs.copy(), where=np.isfinite(unit_costs)
    )
    return costs


def _points(name: str, points: ArrayLike, geographic: bool) -> Floats:
    array = fields.check_costs(name, fields.floats(name, points, (name, 2)))
    if geographic:
        outside = np.abs(array) > [360, 90]
        fields.refuse(name, array, outside, "off the globe: points are (longitude, latitude)")
    return array


def _node_values(graph: Any, nodes: list[Any], values: Any) -> Any:
    if not isinstance(values, str):
        return values
    for node in nodes:
        if values not in graph.nodes[node]:
            raise InputError(f"node {node!r} has no attribute {values!r}")
    return [graph.nodes[node][values] for node in nodes]
