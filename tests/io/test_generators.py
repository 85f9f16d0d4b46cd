import numpy as np
import pytest

from bpframe.model.errors import InputError
from bpframe.problems import gap, location, mgap, openend, strip


@pytest.mark.parametrize("package", [gap, mgap, location, strip, openend])
def test_the_seed_decides(package):
    assert package.generate(seed=1) == package.generate(seed=1) != package.generate(seed=2)


def test_assignment_classes_follow_their_definitions():
    c, d, e = (mgap.generate(kind, 10, 100, 4) for kind in "CDE")
    assert (c.weights.min(), c.weights.max(), c.costs.min(), c.costs.max()) == (5, 25, 1, 40)
    assert set(np.unique(d.costs + d.weights)) == set(range(101, 122))
    assert e.weights.mean() == pytest.approx(11, abs=0.5)
    assert np.abs(1000 / e.weights - 5 - e.costs).max() <= 5.5
    assert (c.capacities == np.floor(0.8 * c.weights.sum(axis=(1, 2)) / 40 + 1e-9)).all()
    assert (e.capacities >= e.weights.max(axis=(1, 2))).all()


def test_forbidden_choices_leave_each_task_one():
    assert mgap.generate("E", 10, 100, forbidden=0.2).allowed.mean() == pytest.approx(0.8, abs=0.03)
    assert gap.generate("E", 2, 100, forbidden=0.9).allowed.any(axis=0).all()


@pytest.mark.parametrize(
    ("kind", "p", "capacity"),
    [("alpha", 5, 120), ("beta", 12, 50), ("gamma", 16, 38), ("delta", 20, 30)],
)
def test_median_classes(kind, p, capacity):
    instance = location.generate(kind, 50)
    assert (instance.min_sites, instance.max_sites, *set(instance.capacities)) == (p, p, capacity)


def test_yang_instances_have_the_capacity_ratio():
    instance = location.generate("yang", 200, 30, ratio=1.5)
    assert instance.capacities.sum() / instance.demands.sum() == pytest.approx(1.5, abs=0.01)
    per_root = instance.fixed_costs / np.sqrt(instance.capacities)
    assert 100 <= per_root.min() <= per_root.max() <= 135


@pytest.mark.parametrize(
    ("kind", "count", "shared"),
    [("A", 1, 0), ("B", 2, 0), ("C", 5, 0), ("D", 7, 0), ("E", 10, 0), ("F", 6, 50), ("G", 18, 80)],
)
def test_region_types(kind, count, shared):
    regions = location.with_random_regions(location.generate("alpha", 100), kind).regions
    times = np.bincount([site for region in regions for site in region.sites], minlength=100)
    assert (len(regions), times.min()) == (count, 1)
    assert shared <= (times > 1).sum() <= shared + 1
    assert sum(region.max_sites for region in regions) >= 10


def test_variants_of_a_given_instance():
    instance = location.with_random_demands(location.generate("delta", 90))
    assert (instance.max_sites, *set(instance.capacities)) == (9, 120)
    fixed_costs = location.with_random_fixed_costs(instance).fixed_costs
    assert 60 <= fixed_costs.min() < fixed_costs.max() <= 180


@pytest.mark.parametrize(
    "arguments", [{"kind": "X"}, {"tasks": 0}, {"tasks": 10**9}, {"seed": -1}, {"forbidden": 1}]
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match=r"class|tasks|seed|forbidden"):
        gap.generate(**arguments)
