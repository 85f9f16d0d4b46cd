"""Words for why items do not fit into what serves them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.clash import MOST_NAMED, listing


class Kind(NamedTuple):
    """What some things are called, and their names."""

    noun: str
    names: Sequence[str] | None

    def listed(self, chosen: Flags) -> str:
        """As in `the sites 'A', 'B'`."""
        indices = np.flatnonzero(chosen).tolist()
        return listing(self.noun, [self.names[each] if self.names else each for each in indices])


def shortfall(needs: str, need: float, owners: str, capacity: float) -> str:
    """Words for capacity that cannot hold the total weight."""
    if need <= capacity:
        return f"{needs} {need:.12g}, but {owners} cannot use the odd fractions of their capacity"
    return (
        f"capacity falls short by {need - capacity:.12g}: "
        f"{needs} {need:.12g}, and {owners} hold {capacity:.12g}"
    )


def bottleneck(
    items: Kind, servers: Kind, sizes: Floats, capacities: Floats, assignment: Integers, must: Flags
) -> str | None:
    """The cause of infeasibility, from a plan that leaves out few of the items that `must` be in.

    `sizes[server, item]` is infinite for a pair that cannot be used. The items that compete with
    one that is left out are followed from server to server, as in the proof of Hall's theorem.
    """
    left_out, usable = must & (assignment < 0), (sizes <= capacities[:, None]) & must
    for item in np.flatnonzero(left_out)[:MOST_NAMED]:
        used, count = usable[:, item].copy(), 0
        while count < (count := int(used.sum())):
            confined = must & ~usable[~used].any(axis=0)
            need, capacity = sizes[:, confined].min(axis=0).sum(), capacities[used].sum()
            if need > capacity:
                return (
                    f"capacity falls short by {need - capacity:.12g}: {items.listed(confined)} "
                    f"need {need:.12g} and can only use {servers.listed(used)}, "
                    f"with {capacity:.12g}"
                )
            used |= usable[:, np.isin(assignment, used.nonzero())].any(axis=1)
    if not left_out.any():
        return None
    return (
        f"all fits without {items.listed(left_out)}, for which the capacities and limits leave no "
        f"room at {servers.listed(np.asarray(usable[:, left_out].any(axis=1)))}"
    )
