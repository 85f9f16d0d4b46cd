"""What a path must meet, and what it pays, by the levels of its resources at the sink."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Ending:
    """Resources are numbered as in `Resources.windows`.

    Attributes
    ----------
    least
        The least final level of each resource, or minus infinity. Rounding is allowed for.
    charged, thresholds, rates
        Charge k adds `rates[k]` to the cost for each unit by which the resource `charged[k]` ends
        above `thresholds[k]`. No rate is 0, and a solve refuses one that improves its objective.
    """

    least: Floats
    charged: Indices
    thresholds: Floats
    rates: Floats

    def check_rates(self, sign: float) -> None:
        """Refuse a reward for a high level. `sign` is -1 where greater costs are better."""
        if (sign * self.rates < 0).any():
            needed = "negative when maximising" if sign < 0 else "positive when minimising"
            raise InputError(f"excess_costs must worsen the objective: make each rate {needed}")

    def is_met(self, levels: Floats) -> Flags:
        """Whether each path ends high enough, given `levels[path, resource]`."""
        return np.asarray((levels >= self.least).all(axis=1))

    def costs(self, levels: Floats) -> Floats:
        """What each path pays, given `levels[path, resource]`."""
        excess = np.maximum(levels[:, self.charged] - self.thresholds, 0)
        return np.asarray((excess * self.rates).sum(axis=1))

    def cost_terms(self, windows: Floats) -> Floats:
        """Numbers of which `costs` is always a sum, since a level is a lower end plus uses."""
        terms = [-self.rates * self.thresholds]
        for resource, rate in zip(self.charged, self.rates, strict=True):
            amounts = np.unique(windows[:, resource, :2])
            terms.append(rate * amounts[np.isfinite(amounts)])
        return np.concatenate(terms)
