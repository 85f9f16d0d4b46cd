"""Small random location instances of every combination of variants, and their optima."""

import numpy as np
import pyscipopt

from bpframe.problems.location import LocationInstance, Region

VARIANTS = (
    *("fixed_costs", "least", "most", "concentrators", "regions", "unequal", "forbidden"),
    *("fractional", "negative"),
)


def random_instance(seed, variants=None, sites=(1, 7), customers=(1, 11)):
    random = np.random.default_rng(seed)
    if variants is None:
        variants = {name for name in VARIANTS if random.random() < 0.45}
    m, n = int(random.integers(*sites)), int(random.integers(*customers))
    lowest = -10 if "negative" in variants else 0
    costs = random.integers(lowest, 30, (m, n)).astype(float)
    demands = random.integers(0, 12, n).astype(float)
    typical = int(demands.sum() * random.uniform(1, 3) / m) + 5
    capacities = np.full(m, float(typical))
    if "unequal" in variants:
        capacities = random.integers(0, 2 * typical + 1, m).astype(float)
    options = {}
    if "fixed_costs" in variants:
        options["fixed_costs"] = random.integers(lowest, 60, m)
    if "fractional" in variants:
        costs += random.random((m, n))
        demands, capacities = demands / 10, capacities / 10
    if "least" in variants:
        options["min_sites"] = int(random.integers(1, m + 1))
    if "most" in variants:
        options["max_sites"] = int(random.integers(options.get("min_sites", m // 2), m + 1))
    if "concentrators" in variants:
        options["concentrators"] = True
        if random.random() < 0.3:
            options["own_customer"] = random.integers(-1, n, m)
    if "regions" in variants:
        options["regions"] = [_random_region(random, m) for _ in range(random.integers(1, 4))]
    if "forbidden" in variants:
        options["allowed"] = random.random((m, n)) < 0.8
    return LocationInstance(costs, demands, capacities, **options)


def _random_region(random, site_count):
    sites = random.permutation(site_count)[: random.integers(1, site_count + 1)]
    least = int(random.integers(0, len(sites) // 2 + 1))
    return Region(sites, least, int(random.integers(max(least, 1), len(sites) + 1)))


def mip_optimum(instance):
    """The optimum of the textbook model, or None if it is infeasible."""
    (m, n), total = instance.costs.shape, pyscipopt.quicksum
    model = pyscipopt.Model()
    model.hideOutput()
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    y = [model.addVar(vtype="B", obj=cost) for cost in instance.fixed_costs]
    x = [[model.addVar(vtype="B", obj=cost) for cost in row] for row in instance.costs]
    demands = instance.integer_demands.tolist()
    for j, penalty in enumerate([np.inf] * n if instance.penalties is None else instance.penalties):
        unserved = model.addVar(obj=penalty) if penalty < np.inf else 0
        model.addCons(total(x[i][j] for i in range(m)) + unserved == 1)
    for sites, value in (instance.must_open, 1), (instance.must_close, 0):
        for site in sites or ():
            model.addCons(y[site] == value)
    for i in range(m):
        load = total(demands[j] * x[i][j] for j in range(n))
        model.addCons(load <= int(instance.integer_capacities[i]) * y[i])
        for j in range(n):
            model.addCons(x[i][j] <= int(instance.allowed[i, j]) * y[i])
        if instance.own_customer[i] >= 0:
            model.addCons(x[i][instance.own_customer[i]] == y[i])
    for region in Region(range(m), instance.min_sites, instance.max_sites), *instance.regions:
        opened = total(y[i] for i in region.sites)
        model.addCons(region.min_sites <= (opened <= region.max_sites))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None
