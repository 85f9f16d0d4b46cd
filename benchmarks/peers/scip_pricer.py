"""Bin packing on PySCIPOpt's own `Pricer` interface, with Ryan-Foster branching.

This is the peer for a pricer written in Python: the textbook set-up, with SCIP's default
heuristics, singleton bins to start from, and the objective declared whole.
"""

from collections import Counter
from itertools import combinations

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_RESULT


class Tree:
    """The bins with their variables, and the pairs that each node keeps together and apart."""

    def __init__(self, model):
        self.model, self.bins, self.pairs = model, [], {}

    def decisions(self):
        return self.pairs.get(self.model.getCurrentNode().getNumber(), ((), ()))


class BinPricer(pyscipopt.Pricer):
    def __init__(self, tree, rows, best_bin):
        self.tree, self.rows, self.best_bin = tree, rows, best_bin

    def pricerinit(self):
        self.rows = [self.model.getTransformedCons(row) for row in self.rows]
        self.tree.bins = [(items, self.model.getTransformedVar(v)) for items, v in self.tree.bins]

    def pricerredcost(self):
        return self.price([self.model.getDualsolLinear(row) for row in self.rows], 1.0)

    def pricerfarkas(self):
        return self.price([self.model.getDualfarkasLinear(row) for row in self.rows], 0.0)

    def price(self, duals, cost):
        together, apart = self.tree.decisions()
        groups = {item: [item] for item in range(len(duals))}
        for first, second in together:
            joined = sorted({*groups[first], *groups[second]})
            groups.update(dict.fromkeys(joined, joined))
        distinct = [group for item, group in groups.items() if group[0] == item]
        value, items = self.best_bin(distinct, duals, apart)
        if value > cost + 1e-6:
            variable = self.model.addVar(vtype="I", obj=1.0, pricedVar=True)
            for item in items:
                self.model.addConsCoeff(self.rows[item], variable, 1.0)
            self.tree.bins.append((frozenset(items), variable))
        return {"result": SCIP_RESULT.SUCCESS}


class RyanFoster(pyscipopt.Branchrule):
    def __init__(self, tree):
        self.tree = tree

    def branchexeclp(self, allowaddcons):
        shares = Counter()
        for items, variable in self.tree.bins:
            if (weight := variable.getLPSol()) > 1e-9:
                shares.update(dict.fromkeys(combinations(sorted(items), 2), weight))
        pair = min(shares, key=lambda each: abs(shares[each] - 0.5))
        together, apart = self.tree.decisions()
        estimate = self.model.getLocalEstimate()
        for priority, pairs in (1, ((*together, pair), apart)), (0, (together, (*apart, pair))):
            self.tree.pairs[self.model.createChild(priority, estimate).getNumber()] = pairs
        return {"result": SCIP_RESULT.BRANCHED}


class Enforcer(pyscipopt.Eventhdlr):
    """Bars the bins that the decisions of a node rule out."""

    def __init__(self, tree):
        self.tree = tree

    def eventinit(self):
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event):
        together, apart = self.tree.decisions()
        for items, variable in self.tree.bins if together or apart else ():
            if variable.getUbLocal() > 0.5 and (
                any((a in items) != (b in items) for a, b in together)
                or any(a in items and b in items for a, b in apart)
            ):
                self.model.chgVarUb(variable, 0.0)


def priced_model(count, best_bin):
    """The model, ready to be solved. `best_bin(groups, duals, apart)` does the pricing."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setObjIntegral()
    tree = Tree(model)
    tree.bins = [(frozenset([item]), model.addVar(vtype="I", obj=1.0)) for item in range(count)]
    rows = [model.addCons(variable == 1, modifiable=True) for _, variable in tree.bins]
    model.includePricer(BinPricer(tree, rows, best_bin), "bins", "finds the best bin")
    model.includeBranchrule(RyanFoster(tree), "pairs", "Ryan-Foster", 10**6, -1, 1.0)
    model.includeEventhdlr(Enforcer(tree), "enforcer", "bars bins")
    return model
