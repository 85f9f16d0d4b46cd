"""Rounds of ascent that find the duals and columns from which the LP starts."""

from __future__ import annotations

import numpy as np

from bpframe.masters.generation._priceout import AnswerPriceout
from bpframe.masters.generation.loop import ROUND_WORK, Generation
from bpframe.masters.generation.proximal import Proximal
from bpframe.masters.generation.restricted import RestrictedSolution
from bpframe.model.run import Run

#: The LP's box has this half-width, as a share of the mean dual.
BOX = 0.05
#: The LP gets the columns in use, one more for each row, and so many.
COLUMN_ALLOWANCE = 50


class WarmUp:
    """Stands in for the LP of a `Generation`, whose `solution` then meets the rows only roughly."""

    def __init__(self, run: Run, generation: Generation, is_patient: bool) -> None:
        self._run, self._generation = run, generation
        self._proximal = Proximal(run, generation.restricted, generation.best_duals, is_patient)

    def step(self) -> bool:
        """Ascend and price once. False once the LP should take over."""
        run, generation, proximal = self._run, self._generation, self._proximal
        oracle, restricted, bundle = generation.oracle, generation.restricted, proximal.bundle
        run.statistics.iterations += 1
        run.work += ROUND_WORK
        point, numbers = proximal.point(), np.zeros(0, np.int32)
        used = (bundle.weights > 0) & (bundle.numbers >= 0)
        generation.adopt(
            RestrictedSolution(
                point,
                bundle.numbers[used],
                bundle.weights[used],
                bundle.uses()[: bundle.block_count],
                bundle.variables(),
                None,
            )
        )
        for priceout in oracle.ask(point):
            generation.note_bound(point, priceout)
            assert isinstance(priceout, AnswerPriceout)
            found = oracle.improving(priceout, point, np.inf)
            improves = priceout.answer.found.min(initial=0) < -restricted.tolerance
            more = oracle.companions(priceout) if improves else []
            numbers = np.append(numbers, restricted.store([*found, *more] if more else found))
            if improves:
                break
        proximal.update(numbers)
        generation.confirm_farley_bound()
        return not proximal.is_over and not run.deadline.expired

    def finish(self) -> None:
        """Give the LP the best columns, and a box around the duals."""
        generation, proximal = self._generation, self._proximal
        restricted, bundle, limits = (
            generation.restricted,
            proximal.bundle,
            generation.restricted.limits,
        )
        values = bundle.values(proximal.centre)
        excess = bundle.reduced_costs(proximal.centre) - values[bundle.table.blocks]
        excess[bundle.weights > 0] = -1
        most = np.count_nonzero(bundle.weights) + limits.rows.stop + COLUMN_ALLOWANCE
        numbers = bundle.numbers[np.argsort(excess, kind="stable")[:most]]
        restricted.program.enter(np.sort(numbers[numbers >= 0]))
        if not proximal.has_failed:
            centre = proximal.centre.copy()
            centre[limits.blocks] = values[: bundle.block_count]
            width = BOX * proximal.mean_size() or self._run.problem.scale
            generation.recentre(limits.clip(centre), width, bundle.score(proximal.centre))
