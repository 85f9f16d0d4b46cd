"""What a long search on paths does, brought forward to small ones, against a MIP over all paths."""

import itertools

import numpy as np
import pyscipopt
import pytest
from support.listed import assert_solved

import bpframe as bp
from bpframe.masters.enumeration import ceilings, certificates, cutting, program, subtree

STOPS = 11


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    for name, value in {"LONG_SOLVE": 0.0, "WIDE_GAP": 10.0, "TAIL_SHARE": 0.3}.items():
        monkeypatch.setattr(cutting, name, value)
    monkeypatch.setattr(ceilings, "FIRST_WORK", 0.0)
    monkeypatch.setattr(ceilings, "FIRST_HEIGHT", 0.05)


def tours(seed):
    """Routes of up to four stops: for prizes if the seed is odd. Also the optimum and a start."""
    random, has_prizes = np.random.default_rng(seed), seed % 2 == 1
    costs = random.integers(20, 60, (STOPS + 1, STOPS + 1))
    costs[0] += 40
    costs = np.append(0, random.integers(50, 90, STOPS)) - costs if has_prizes else costs
    sizes = np.append(0, random.integers(2, 5, STOPS))
    graph = bp.PathGraph.from_matrices(
        costs, [sizes], upper=9, vertex_rows=[None, *range(STOPS)], source=0, sink=0
    )
    pricer, row = bp.PathPricer(graph), bp.Row.at_most(1) if has_prizes else bp.Row.equal(1)
    most = 3 if has_prizes else STOPS
    problem = bp.Problem(
        [row] * STOPS, pricer, bp.Block(0, most), maximize=has_prizes, cost_step=1, heuristics=[]
    )
    model, uses = pyscipopt.Model(), {}
    model.hideOutput()
    for count in range(1, 5):
        for stops in itertools.combinations(range(1, STOPS + 1), count):
            if sizes[list(stops)].sum() <= 9:
                own = [costs[[0, *p], [*p, 0]].sum() for p in itertools.permutations(stops)]
                uses[stops] = model.addVar(vtype="B", obj=max(own) if has_prizes else min(own))
    for stop in range(1, STOPS + 1):
        total = pyscipopt.quicksum(use for stops, use in uses.items() if stop in stops)
        model.addCons(pyscipopt.ExprCons(total, row.lower, row.upper))
    model.addCons(pyscipopt.quicksum(uses.values()) <= most)
    model.setMaximize() if has_prizes else model.setMinimize()
    model.optimize()
    start = bp.Selection(pricer.column([0, stop, 0]) for stop in range(1, most + 1))
    return problem, model.getObjVal(), start


@pytest.mark.parametrize("seed", range(12))
def test_early_fixing_short_tails_and_ceilings_keep_the_optimum(seed, monkeypatch):
    problem, optimum, start = tours(seed)
    if seed % 4 < 2:
        monkeypatch.setattr(cutting, "LIST_SIZES", (1, 1))
    result = bp.solve(problem, start=start if seed % 3 else None)
    assert_solved(result, optimum)
    assert_solved(bp.solve(problem, start=start, check=result.solution), optimum)


def test_a_ceiling_finds_the_optimum_at_a_fractional_root(monkeypatch):
    monkeypatch.setattr(cutting, "LIST_SIZES", (1, 1))
    monkeypatch.setattr(cutting, "TAIL_SHARE", 0.0)
    monkeypatch.setattr(ceilings, "FIRST_HEIGHT", 0.1)
    problem, optimum, _ = tours(8)
    problem.pricer = bp.PathPricer(problem.pricer.graphs, rank_one_cuts=False)
    assert bp.solve(problem, node_limit=1).objective == round(optimum)
    monkeypatch.setattr(ceilings, "FIRST_WORK", np.inf)
    assert bp.solve(problem, node_limit=1).objective != round(optimum)


class Trickle(bp.Heuristic):
    """Offers the solutions one at a time, so that the cutoff falls between rounds of cuts."""

    during_cuts = True

    def __init__(self, solutions):
        self.solutions = list(solutions)

    def is_due(self, node):
        return bool(self.solutions)

    def run(self, node):
        node.submit(self.solutions.pop())


@pytest.mark.parametrize("is_listed", [False, True])
def test_fixing_by_earlier_duals_keeps_the_optimum(is_listed, monkeypatch):
    monkeypatch.setattr(ceilings, "FIRST_WORK", np.inf)
    monkeypatch.setattr(certificates, "WIDEST_GAP", 100.0)
    monkeypatch.setattr(cutting, "FIXING_GAP", 1.0)
    monkeypatch.setattr(subtree, "FINISH_COLUMNS", 0)
    if is_listed:
        monkeypatch.setattr(subtree, "FAMILIES", {2: 3})
    else:
        monkeypatch.setattr(cutting, "LIST_SIZES", (1, 1))
    reuses, due, restrict = [], certificates.Certificates.due, program.ListedProgram.restrict

    def counted_due(self, cutoff):
        found = due(self, cutoff)
        reuses.append(len(found) > 1 and not is_listed)
        return found

    def counted_restrict(self, alive, *others):
        restrict(self, alive, *others)
        reuses.append(len(self.alive) < len(alive))

    monkeypatch.setattr(certificates.Certificates, "due", counted_due)
    monkeypatch.setattr(program.ListedProgram, "restrict", counted_restrict)
    for seed in range(8):
        problem, optimum, start = tours(seed)
        best = bp.solve(problem, solutions=5).solutions
        problem.heuristics = [Trickle(best[1:])]
        assert_solved(bp.solve(problem, start=start), optimum)
    assert any(reuses)


def test_a_lowered_cutoff_is_not_the_ceiling_that_a_checkpoint_stores(monkeypatch):
    monkeypatch.setattr(cutting, "LIST_SIZES", (1, 1))
    monkeypatch.setattr(ceilings, "POOR_HEIGHTS", np.inf)
    monkeypatch.setattr(ceilings, "SEARCHED_HEIGHTS", 0.0)
    monkeypatch.setattr(ceilings, "FIRST_HEIGHT", 0.1)
    seen, search = [], ceilings.CeilingSearch._search

    def watched(self, *arguments):
        seen.append((self._run.cutoff < self._run.incumbent.cutoff, self._run.ceiling))
        search(self, *arguments)

    monkeypatch.setattr(ceilings.CeilingSearch, "_search", watched)
    for seed in range(6):
        problem, optimum, start = tours(seed)
        problem.pricer = bp.PathPricer(problem.pricer.graphs, rank_one_cuts=False)
        assert_solved(bp.solve(problem, start=start), optimum)
    assert (True, np.inf) in seen
    assert {ceiling for _, ceiling in seen} == {np.inf}
