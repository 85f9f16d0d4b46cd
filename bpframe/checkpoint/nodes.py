"""Open nodes as plain data.

A node is stored with the arrays of its domain, not rebuilt from its decisions: fixing has
tightened them, and its ancestors' branching may cover only what fixing had left.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from bpframe.engine.node import Node
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.formulation import Formulation
from bpframe.model.relaxation import Relaxation

DUALS = "duals", "block_duals", "constraint_duals"


def flatten(nodes: Iterable[Node]) -> dict[str, Any]:
    """The nodes, and the domains that they name by number."""
    numbers: dict[int, int] = {}
    domains: list[list[Any]] = []
    rows = []
    for node in nodes:
        if numbers.setdefault(id(node.base), len(domains)) == len(domains):
            domains.append([getattr(node.base, name) for name in Domain.__slots__])
        start = node.start and [node.start.bound, *(getattr(node.start, name) for name in DUALS)]
        rows.append([numbers[id(node.base)], node.branch, node.merit, node.depth, start])
    return {"domain_fields": Domain.__slots__, "domains": domains, "nodes": rows}


def rebuild(data: dict[str, Any], problem: Formulation) -> list[Node]:
    """The nodes again, checked so that no kernel reads outside its arrays."""
    root = Domain(problem)
    domains = [_domain(root, data["domain_fields"], values) for values in data["domains"]]
    nodes = []
    for number, branch, merit, depth, start in data["nodes"]:
        _require(all(isinstance(each, Decision) for each in branch), "branch")
        _require(not math.isnan(merit), "bound")
        if start is not None:
            _require(all(each.ndim == 1 and each.dtype == float for each in start[1:]), "duals")
            _require(len(start[1]) == len(problem.rows), "duals")
            start = Relaxation(float(start[0]), **dict(zip(DUALS, start[1:], strict=True)))
        nodes.append(Node(domains[number], tuple(branch), float(merit), start, int(depth)))
    return nodes


def _domain(root: Domain, names: Iterable[str], values: Iterable[Any]) -> Domain:
    domain = root.child()
    for name, value in zip(names, values, strict=True):
        _require(name in Domain.__slots__, name)
        model = getattr(root, name)
        if isinstance(model, np.ndarray):
            _require((value.shape, value.dtype) == (model.shape, model.dtype), name)
        setattr(domain, name, value)
    _require(bool(((domain.owner >= -1) & (domain.owner < len(domain.allowed))).all()), "owner")
    return domain


def _require(condition: bool, what: str) -> None:
    if not condition:
        raise ValueError(f"a node has an invalid {what}")
