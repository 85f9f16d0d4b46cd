"""When the LP takes over from ascent, whose kernel knows nothing of `accepts` and `surcharge`."""

from __future__ import annotations

from bpframe.masters.ascent.climber import Climber
from bpframe.model.arrays import Floats
from bpframe.model.run import Run

#: Ascent's bound is of little use once the hooks spoil this share of at least so many columns.
SPOILT_SHARE, LEAST_COLUMNS = 0.35, 30
#: It is hampered once they spoil a column at this share of at least so many nodes.
HAMPERED_SHARE, LEAST_NODES = 0.3, 50
#: It is of no use either if the LP has had to settle so many nodes, and this share of all.
LEAST_REFINED, REFINED_SHARE = 4, 0.05


class Takeover:
    """Watches ascent under a pricer's hooks.

    Attributes
    ----------
    is_due
        Whether the LP, which prices under the hooks, should bound all further nodes.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._judge = run, run.pricers[-1].judge
        self._nodes = self._refined = self._columns = self._spoilt = 0
        self._spoilt_nodes, self.is_due = 0, False

    @property
    def is_hampered(self) -> bool:
        """Whether the bounds of ascent often rest on a column that the hooks spoil."""
        return self._nodes >= LEAST_NODES and self._spoilt_nodes > HAMPERED_SHARE * self._nodes

    def note_climb(self, climber: Climber, multipliers: Floats) -> None:
        """Look at the columns behind a node's bound."""
        if self._judge is None or not climber.is_relaxed:
            return
        climber.function.value_at(multipliers)
        columns = [each for each in climber.function.columns() if each is not None]
        self._nodes, self._columns = self._nodes + 1, self._columns + len(columns)
        spoilt = sum(self._judge.charge(each) > 0 for each in columns)
        self._spoilt, self._spoilt_nodes = self._spoilt + spoilt, self._spoilt_nodes + bool(spoilt)
        if self._columns >= LEAST_COLUMNS and self._spoilt > SPOILT_SHARE * self._columns:
            self._begin(f"they change {self._spoilt / self._columns:.0%} of its columns")

    def note_refinement(self) -> None:
        """No rule could split a node that ascent had left open."""
        self._refined += 1
        if self._nodes and self._refined >= LEAST_REFINED + REFINED_SHARE * self._nodes:
            self._begin("they keep spoiling its solutions")

    def _begin(self, cause: str) -> None:
        if not self.is_due:
            reason = f"its kernel ignores `accepts` and `surcharge`, and {cause}; the LP took over"
            self._run.plan.refuse("master", "Lagrangean ascent", reason)
        self.is_due = True
