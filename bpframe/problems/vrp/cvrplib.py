"""Solutions as CVRPLIB and PyVRP write them.

Places count from 0, depots first. Where vehicles differ, each has a line, even an empty one.
"""

from __future__ import annotations

import math
import re
from decimal import Decimal, InvalidOperation

from bpframe import InputError, InvalidSolutionError
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.solution import VrpSolution

_ROUTE = re.compile(r"route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_KINDS = re.compile(r"kinds\s*:?(.*)", re.IGNORECASE)
_COST = re.compile(r"^[^\S\n]*(?:total )?cost(?:[^\S\n]*(:|=)|[^\S\n])[^\S\n]*(\S+)", re.I | re.M)


def format_cvrplib(instance: VrpData, solution: VrpSolution) -> str:
    """The routes, and their cost."""
    cost, shift = instance.evaluate(solution), instance.depot_count - 1
    routes = list(solution.routes)
    is_plain = len(instance.capacities) == instance.depot_count == 1
    if not is_plain:
        waiting: list[list[tuple[int, ...]]] = [[] for _ in instance.capacities]
        for route, kind in zip(solution.routes, solution.kinds, strict=True):
            waiting[kind].append(route)
        routes = [waiting[k].pop(0) if waiting[k] else () for k in instance.vehicle_kinds()]
    lines = [
        " ".join([f"Route #{number}:", *(str(customer + shift) for customer in route)])
        for number, route in enumerate(routes, 1)
    ]
    return "\n".join([*lines, f"Cost{'' if is_plain else ':'} {cost:.12g}\n"])


def stated_cost(text: str) -> Decimal | None:
    """The number of the line `Cost`, with as many decimals as it shows."""
    if not (match := _COST.search(text)):
        return None
    try:
        if (cost := Decimal(match[2][:40])).is_finite() and abs(cost.adjusted()) < 300:
            return cost
    except InvalidOperation:
        pass
    raise InputError(f"the cost must be a number, not {match[2][:40]!r}")


def parse_cvrplib(instance: VrpData, text: str) -> VrpSolution:
    """The inverse of `format_cvrplib`. Other lines are skipped.

    Earlier versions counted customers from 1, and gave a line `Kinds` unless all were the first.
    """
    lines: list[tuple[int, tuple[int, ...]]] = []
    kinds = None
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if found := _ROUTE.fullmatch(line):
            lines.append((int(found[1]), _numbers(found[2], number)))
        elif found := _KINDS.fullmatch(line):
            kinds = _numbers(found[1], number)
    if not lines and "cost" not in text.lower():
        raise InputError("expected lines such as 'Route #1: 3 1'")
    earlier = VrpSolution(tuple(route for _, route in lines if route), kinds or ())
    if kinds is not None or _is_earlier(instance, earlier, text):
        return earlier
    depots, vehicles = instance.depot_count, instance.vehicle_kinds()
    labels = [label for label, _ in lines]
    # Lines go by their order, unless their labels skip the vehicles that stay at home.
    is_labelled = labels == sorted({*labels} - {0})
    routes, chosen = [], []
    for vehicle, (label, route) in enumerate(lines):
        vehicle = label - 1 if is_labelled else vehicle
        if route and min(route) < depots:
            cause = "places count from 0, depots first, and a route lists its customers alone"
            raise InputError(f"route {label} holds the depot {min(route)}: {cause}")
        if route and len(instance.capacities) > 1 and vehicle >= len(vehicles):
            raise InputError(f"route {label} has no vehicle: there are {len(vehicles)}")
        if route:
            routes.append(tuple(place - depots + 1 for place in route))
            chosen.append(vehicles[vehicle] if len(instance.capacities) > 1 else 0)
    return VrpSolution(tuple(routes), tuple(chosen))


def _is_earlier(instance: VrpData, solution: VrpSolution, text: str) -> bool:
    """Whether a file without kinds states just the cost that it had in earlier versions."""
    match = _COST.search(text)
    if not match or match[1] or len(instance.capacities) == instance.depot_count == 1:
        return False
    try:
        return math.isclose(instance.evaluate(solution), stated_cost(text) or 0, rel_tol=1e-11)
    except InvalidSolutionError:
        return False


def _numbers(text: str, line: int) -> tuple[int, ...]:
    if not all(word.isdecimal() and len(word) < 10 for word in text.split()):
        raise InputError(f"line {line}: expected whole numbers, not {text[:40]!r}")
    return tuple(map(int, text.split()))
