"""The dynamic programs and the dives over bins, against enumeration and the tree."""

import numpy as np
import pytest
from support.packing import optimum, random_instance, tree_alone, without_heuristics
from support.public import INSTANCES, needs_public_files

import bpframe
from bpframe.model._deadline import Deadline
from bpframe.problems import openend, strip
from bpframe.problems.packing import cases, levels
from bpframe.problems.packing.beam import priced_beam, room_beam
from bpframe.problems.packing.counting import least_bins
from bpframe.problems.packing.diving import BinDiving, _top


def beam_of(instance, duals):
    items = instance.items()
    return items, priced_beam(items, least_bins(items), duals, Deadline(None))


def root_duals(instance):
    return bpframe.solve(tree_alone(instance), node_limit=1).root.duals


def test_an_exact_pass_finds_the_optimum_at_any_prices():
    random = np.random.default_rng(0)
    for number in range(400):
        instance = random_instance(random, "strip", int(random.integers(1, 10)))
        count, best = len(instance.widths), optimum(instance)
        duals = random.uniform(-0.2, 1.2, count) * instance.items().costs
        items, beam = beam_of(instance, duals if number % 2 else root_duals(instance))
        leaders = beam.search(best * (1 + 1e-10), 1000, np.inf)
        assert beam.is_exact
        assert instance.evaluate(items.solution(leaders)) == pytest.approx(best, rel=1e-9)
        assert beam.search(best * (1 - 1e-10) - 1e-15, 1000, np.inf) is None


def test_a_pass_of_any_width_is_exact_only_if_it_finds_the_optimum():
    random = np.random.default_rng(1)
    exact = missed = 0
    for _ in range(40):
        capacity = int(random.choice([10, 30, 100, 10_000]))
        count = 66 if capacity == 10 else 24
        widths = random.integers(1, capacity // random.choice([1, 2]) + 1, count)
        instance = strip.StripInstance(widths, random.integers(1, 20, count), capacity)
        problem = instance.problem()
        problem.master = bpframe.LpMaster
        best = bpframe.solve(problem).objective
        items, beam = beam_of(instance, root_duals(instance))
        for width in 1, 8, 2000:
            leaders = beam.search(best + 0.5, width, np.inf)
            if leaders is not None:
                assert instance.evaluate(items.solution(leaders)) == best
            assert leaders is not None or not beam.is_exact
            exact, missed = exact + beam.is_exact, missed + (leaders is None)
    assert exact > 30
    assert missed > 10


def open_end_beams(items, duals):
    never = Deadline(None)
    return priced_beam(items, least_bins(items), duals, never), room_beam(items, duals, never)


def test_exact_passes_from_either_end_find_the_fewest_open_bins_at_any_prices():
    random = np.random.default_rng(2)
    for number in range(200):
        instance = random_instance(random, "openend", int(random.integers(1, 10)))
        items, best = instance.items(), optimum(instance)
        duals = random.uniform(-0.2, 1.2, len(items)) if number % 2 else root_duals(instance)
        for beam in open_end_beams(items, duals):
            for cutoff in best + 1e-9, best + 2:
                leaders = beam.search(cutoff, 1000, np.inf)
                assert beam.is_exact
                assert instance.evaluate(items.solution(leaders)) == best
            assert beam.search(best - 1e-9, 1000, np.inf) is None


def test_a_pass_over_open_bins_is_exact_only_if_it_finds_the_optimum():
    random = np.random.default_rng(3)
    exact = missed = 0
    for _ in range(40):
        capacity = int(random.choice([12, 100, 1000, 10**6]))
        weights = random.integers(capacity // 10, capacity * random.choice([7, 11]) // 10, 22)
        instance = openend.OpenEndInstance(weights, capacity)
        items, best = instance.items(), bpframe.solve(tree_alone(instance)).objective
        for beam in open_end_beams(items, root_duals(instance)):
            for width, effort in (1, np.inf), (8, np.inf), (500, 1e5), (500, np.inf):
                leaders = beam.search(best + 1e-9, width, effort)
                if leaders is not None:
                    assert instance.evaluate(items.solution(leaders)) == best
                assert leaders is not None or not beam.is_exact
                exact, missed = exact + beam.is_exact, missed + (leaders is None)
    assert exact > 30
    assert missed > 10


@pytest.mark.parametrize("width", [1, 1000])
def test_cases_close_only_once_they_have_found_the_fewest_bins(monkeypatch, width):
    monkeypatch.setattr(cases, "FORWARD_WIDTH", width)
    monkeypatch.setattr(cases, "BACKWARD_WIDTH", width)
    monkeypatch.setattr(cases, "PROOF_WIDTHS", (1, 4, 4096))
    found = []

    class ByCases(bpframe.Heuristic):
        def run(self, node):
            proof = cases.LeaderCases(_top(node), instance.items())
            while not (proof.are_closed or proof.has_failed):
                proof.step()
            found.append((proof.are_closed, node.run.incumbent.objective, best))

    random = np.random.default_rng(4)
    for _ in range(20):
        instance = openend.OpenEndInstance(random.integers(10, 71, 20), 100)
        best, problem = bpframe.solve(tree_alone(instance)).objective, tree_alone(instance)
        problem.heuristics = [ByCases()]
        bpframe.solve(problem, node_limit=1)
    assert len(found) > 5
    assert all(is_closed and objective == best for is_closed, objective, best in found)


def test_cases_prove_nothing_under_a_ceiling():
    class UnderCeiling(bpframe.Heuristic):
        def run(self, node):
            run, ceiling = node.run, node.run.ceiling
            node.submit(openend.OpenEndSolution(np.arange(30)))
            run.ceiling, run.work = 1.0, run.work + 2 * levels.CASES_AFTER
            node.master._widen_passes = lambda duals, merit: None
            node.master.split_into_cases(node)
            node.master.widen(node.relaxation.duals)
            run.ceiling = ceiling
            proofs.append(node.master.has_proof)

    proofs = []
    for seed in range(6):
        weights = np.random.default_rng(seed).integers(10, 71, 30)
        problem = openend.OpenEndInstance(weights, 100).problem()
        problem.heuristics = [UnderCeiling()]
        bpframe.solve(problem, node_limit=1)
    assert proofs
    assert not any(proofs)


def test_a_pass_that_runs_out_of_effort_proves_nothing():
    instance = strip.generate(40)
    _, beam = beam_of(instance, np.zeros(40))
    assert beam.search(float(instance.heights.sum()), 1000, 10_000) is None
    assert not beam.is_exact


@pytest.mark.parametrize("search", ["mixed", "passes"])
def test_passes_between_the_nodes_close_the_tree(monkeypatch, search):
    monkeypatch.setattr(levels, "FIRST_WIDTH", 1)
    monkeypatch.setattr(levels, "ITEM_ALLOWANCE", -1e5)
    cut_short = 0
    for seed in range(8):
        instance = strip.generate(40, seed=seed, largest=60)
        raced = bpframe.solve(without_heuristics(instance), search=search)
        alone = bpframe.solve(tree_alone(instance), search=search)
        assert (raced.status, raced.objective) == ("optimal", alone.objective)
        cut_short += 1 < raced.statistics.nodes < alone.statistics.nodes
    assert cut_short


def test_a_search_of_the_tree_alone_is_resumed_with_the_beam(tmp_path):
    instance, path = strip.generate(60, seed=1, largest=60), tmp_path / "search"
    assert bpframe.solve(tree_alone(instance), node_limit=3, checkpoint=path).status == "node_limit"
    result = bpframe.solve(instance.problem(), resume=path)
    expected = bpframe.solve(tree_alone(instance)).objective
    assert (result.status, result.objective) == ("optimal", expected)


def test_dives_alone_pack_into_the_fewest_bins_at_the_root():
    found = 0
    for seed in range(8):
        weights = np.random.default_rng(seed).integers(10, 71, 60)
        instance = openend.OpenEndInstance(weights, 100)
        problem = tree_alone(instance)
        unaided = bpframe.solve(problem, node_limit=1)
        problem.heuristics = [BinDiving(instance.items())]
        result = bpframe.solve(problem, node_limit=1)
        assert result.status == "optimal"
        assert instance.evaluate(result.solution) == result.objective == unaided.bound
        found += unaided.objective is None
    assert found > 4


@pytest.mark.parametrize(("seed", "lightest", "bins"), [(3272, 30, 50), (3653, 60, 57)])
def test_dives_fill_bins_that_have_next_to_no_room_to_spare(seed, lightest, bins):
    random = np.random.default_rng(seed)
    weights = np.sort(random.integers(lightest, 211, 200))[::-1]
    instance = openend.OpenEndInstance(weights, 300, priorities=random.integers(1, 1001, 200))
    result = bpframe.solve(instance, node_limit=1)
    assert (result.status, instance.evaluate(result.solution)) == ("optimal", bins)
    assert bpframe.solve(tree_alone(instance), method="lp", node_limit=1).bound == bins


@pytest.mark.parametrize(
    ("seed", "capacity", "lightest", "bins"),
    [(4378, 1000, 100, 49), (4464, 100, 10, 51), (4912, 300, 30, 49)],
)
def test_beams_settle_an_lp_bound_just_below_a_whole_number(seed, capacity, lightest, bins):
    random = np.random.default_rng(seed)
    weights = np.sort(random.integers(lightest, 7 * capacity // 10 + 1, 200))[::-1]
    priorities = random.integers(1, 1001, 200)
    instance = openend.OpenEndInstance(weights, capacity, priorities=priorities)
    result = bpframe.solve(instance, node_limit=3)
    assert (result.status, instance.evaluate(result.solution)) == ("optimal", bins)


@needs_public_files
@pytest.mark.parametrize(("name", "height"), [("cl_02_100_03", 93), ("cl_04_100_08", 355)])
def test_levels_that_only_the_lp_can_fill_are_settled_at_the_root(name, height):
    (path,) = (INSTANCES / "strip/whd/CLASS").glob(f"{name}*")
    result = bpframe.solve(strip.read(path), node_limit=1)
    assert (result.status, result.objective) == ("optimal", height)


@pytest.mark.parametrize(("seed", "height"), [(6, 48), (17, 42), (20, 43)])
def test_the_beam_proves_nothing_where_the_room_of_all_levels_would_overflow(seed, height):
    random = np.random.default_rng(seed)
    widths, heights = random.integers(40, 64, 70), random.integers(1, 20, 70)
    assert bpframe.solve(strip.StripInstance(widths, heights, 1024)).objective == height
    huge = widths * 2.0**47
    huge[0] -= 1  # leaves no common measure, and lets the same levels fit
    result = bpframe.solve(strip.StripInstance(huge, heights, 1024 * 2.0**47))
    assert (result.status, result.objective) == ("optimal", height)


def test_the_beam_does_not_pass_over_a_pair_that_a_user_forbids():
    problem = strip.StripInstance([5, 5, 5, 5], [9, 8, 2, 1], 10).problem()
    problem.heuristics = []
    assert bpframe.solve(problem).objective == 9 + 2
    problem.allowed[0, 1] = False
    assert bpframe.solve(problem).objective == 9 + 8
