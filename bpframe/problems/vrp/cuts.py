"""Rounded capacity cuts (Laporte, Nobert and Desrochers, 1985)."""

from __future__ import annotations

import numpy as np

from bpframe import NodeContext, Separator
from bpframe.plugins import numerics
from bpframe.pricers import ArcCut, PathPricer
from bpframe.problems.vrp._sets import SetFinder
from bpframe.problems.vrp.data import Floats, VrpData

#: Cuts are only worth a round if one of them is violated by much.
LEAST_VIOLATION, MUCH, MOST_CUTS = 0.03, 0.15, 40
#: How much a customer's demand counts, beside its flow, when a set grows.
APPETITES = 0.1, 1.0
#: Seeds are sampled where they would take more steps than this.
MOST_STEPS = 4e6


def vehicle_shares(instance: VrpData) -> Floats:
    """`[customer, load]`: the share of the largest vehicle that it needs from the depot on.

    Requests need none, since one vehicle can carry any number of them in turn.
    """
    largest = instance.load_limits.max(axis=0)
    shares = instance.from_depot[instance.depot_count :] / np.where(largest > 0, largest, np.inf)
    return np.minimum(shares, 1.0)


def fewest_routes(instance: VrpData) -> int:
    """So many of the largest vehicle hold what the required customers need."""
    need = vehicle_shares(instance)[instance.penalties == np.inf].sum(axis=0).max()
    return min(instance.most_routes, int(numerics.ceil(need)))


class CapacityCuts(Separator):
    """A set of customers is entered at least as often as its demand needs the largest vehicle.

    Leaving a customer out counts as an entry, and so as a vehicle of its own.
    """

    decisions = (ArcCut,)
    rounds = 200

    def __init__(self, instance: VrpData, pricer: PathPricer) -> None:
        self._pricer, self._depots = pricer, instance.depot_count
        self._loads = [each.copy() for each in vehicle_shares(instance).T if each.sum() > 1]

    def separate(self, node: NodeContext) -> list[ArcCut]:
        if node.relaxation.value is None or not self._loads:
            return []
        tails, heads, count = self._pricer.tails, self._pricer.heads, len(self._loads[0])
        vertices, customers = self._depots + count + 1, slice(self._depots, -1)
        flows = np.bincount(
            tails * vertices + heads, self._pricer.flows(node.relaxation), vertices**2
        )
        between = flows.reshape(vertices, vertices)[customers, customers]
        finders = [SetFinder(between + between.T, sizes) for sizes in self._loads]
        seeds = node.run.random.permutation(count)[: max(1, int(MOST_STEPS / count**2))].tolist()
        found = {
            members: (-round(violation, 3), members.count(1), vehicles)
            for finder in finders
            for appetite in APPETITES
            for seed in seeds
            for violation, vehicles, members in finder.grow(seed, appetite, LEAST_VIOLATION)
        }
        node.run.work += 10.0 * len(finders) * len(seeds) * count**2
        if not found or -min(found.values())[0] < MUCH:
            return []
        cuts, inside = [], np.zeros(vertices, bool)
        for members in sorted(found, key=found.__getitem__)[:MOST_CUTS]:
            inside[customers] = np.frombuffer(members, bool)
            cuts.append(ArcCut(inside[heads] & ~inside[tails], lower=found[members][2]))
        return cuts
