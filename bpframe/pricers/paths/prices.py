"""Turns a request's duals and decisions into the prices of arcs, cuts and prefixes."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.decisions import Constraint, VariableSum
from bpframe.model.errors import PluginError
from bpframe.model.request import PricingRequest
from bpframe.model.side_rows import AssignmentSum
from bpframe.pricers.paths._counters import Counters
from bpframe.pricers.paths.decisions import (
    ArcSum,
    ClosedArcs,
    LimitedCut,
    NoCycles,
    OpenArcs,
    PathsWithPrefix,
)
from bpframe.pricers.paths.labelling import Prices
from bpframe.pricers.paths.memory import Memory
from bpframe.pricers.paths.network import Network


def prices_of(network: Network, request: PricingRequest, memory: Memory | None) -> Prices:
    """Reduced costs in minimising form. `memory` allows ng-routes, unless the node has its own."""
    sign, cover = -1.0 if request.maximize else 1.0, network.cover
    costs = request.cost_weight * network.costs - cover.times(request.duals)
    costs[network.first_arcs] -= request.block_duals[network.blocks[network.first_arcs]]
    others = charge_arcs(network, costs, request.constraint_duals)
    costs *= sign
    if not request.allowed.all():
        barred = ~request.allowed[network.blocks[cover.lines], cover.rows]
        costs[cover.lines[barred]] = np.inf
    prices, cuts = Prices(costs, request.deadline, memory=memory), []
    prices.cost_weight = request.cost_weight
    for constraint, dual in others:
        if isinstance(constraint, LimitedCut):
            if sign * dual < 0:
                cuts.append((constraint, -sign * dual))
        elif isinstance(constraint, PathsWithPrefix):
            prefix = constraint.arcs
            prices.prefixes[prefix] = prices.prefixes.get(prefix, 0.0) - sign * dual
        else:
            raise PluginError(f"a PathPricer cannot price {constraint}")
    if cuts:
        cuts.sort(key=lambda pair: -pair[1])
        penalties, sorted_cuts = np.array([pair[1] for pair in cuts]), [pair[0] for pair in cuts]
        prices.counters = Counters(
            sorted_cuts, penalties, cover.starts, cover.rows, cover.row_count
        )
    for decision in request.domain.filters:
        if isinstance(decision, OpenArcs):
            prices.open_arcs = decision
        elif isinstance(decision, ClosedArcs):
            costs[decision.arcs] = np.inf
        elif isinstance(decision, NoCycles):
            prices.memory = decision.memory
    return prices


def charge_arcs(
    network: Network, costs: Floats, duals: Iterable[tuple[Constraint, float]]
) -> list[tuple[Constraint, float]]:
    """Take the duals of linear sums off the arcs' costs, and return the other nonzero ones."""
    others = []
    for constraint, dual in duals:
        if not dual:
            continue
        if isinstance(constraint, ArcSum):
            constraint.charge(costs, -dual)
        elif isinstance(constraint, AssignmentSum):
            cover = network.cover
            weights = constraint.weights[network.blocks[cover.lines], cover.rows]
            costs -= dual * np.bincount(cover.lines, weights * cover.values, len(costs))
        elif isinstance(constraint, VariableSum):
            for key in constraint.keys:
                costs[network.arcs_of_key(key)] -= dual
        else:
            others.append((constraint, dual))
    return others
