"""The layouts for pickup and delivery of Li and Lim (2001), and of Ropke and Cordeau (2009)."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import distances
from bpframe.problems.vrp.data import Floats, check_size
from bpframe.problems.vrp.tsplib_entries import numbers_of

#: What the first line holds, and what each further one does.
_LILIM = (
    ("vehicles", "capacity", "speed"),
    ("number", "x", "y", "load", "ready time", "due date", "service time", "pickup", "delivery"),
)
_ROPKE = (
    ("vehicles", "requests", "duration", "capacity", "ride time"),
    ("number", "x", "y", "service time", "load", "ready time", "due date"),
)


def is_lilim(text: str) -> bool:
    """Whether a text looks like the layout of Li and Lim."""
    return _fits(text, _LILIM)


def is_ropke(text: str) -> bool:
    """Whether a text looks like the layout of Ropke and Cordeau."""
    return _fits(text, _ROPKE)


def parse_lilim(text: str, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments of an instance. The two ends of a request name each other."""
    (vehicles, capacity, speed), table, lines = _rows(text, _LILIM)
    if not vehicles.is_integer() or speed < 0:
        raise InputError("the first line must hold the number of vehicles, a capacity and a speed")
    where = [f"line {number}" for number in lines]
    requests = linked_requests(table[:, 7:], table[:, 3], range(len(table)), where, 1)
    arguments = _arguments(table[:, 1:3], table[:, 3:7], lines, given)
    if speed not in (0, 1):  # Some published files have 0 for 1.
        arguments["travel_times"] = arguments["distances"] / speed
    return arguments | {"capacities": capacity, "vehicles": int(vehicles), "requests": requests}


def parse_ropke(text: str, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments of an instance. Pickup i goes with delivery n + i. Vehicles are unlimited."""
    (_, count, duration, capacity, ride), table, lines = _rows(text, _ROPKE)
    if len(table) != 2 * count + 2 or count < 1 or not count.is_integer():
        raise InputError(
            f"{count:g} requests need a line for each pickup, for each delivery and for the depot "
            f"at both ends, {2 * count + 2:g} in all, but there are {len(table)}"
        )
    first, last = table[0], table[-1]
    if (first[1:3] != last[1:3]).any() or last[4] or last[5] > first[5]:
        raise InputError(f"line {lines[-1]}: expected the depot again")
    if 0 < first[6] < last[6]:
        raise InputError(f"line {lines[0]}: a latest time to leave the depot is not solved")
    first[6] = last[6]
    if any(0 < limit < last[6] - first[5] for limit in (duration, ride)):
        logging.getLogger("bpframe").warning(
            "the third and fifth numbers of the first line are not read. In dial-a-ride files "
            "they limit a route's duration, as --max-duration does, and the time of a ride"
        )
    pickups = np.arange(1, int(count) + 1)
    arguments = _arguments(table[:-1, 1:3], table[:-1, [4, 5, 6, 3]], lines, given)
    return arguments | {"capacities": capacity, "requests": np.c_[pickups, pickups + int(count)]}


def linked_requests(
    links: Floats, loads: Floats, labels: Sequence[int], where: Sequence[str], depots: int
) -> list[tuple[int, int]]:
    """The requests of places whose `links` hold the label of their pickup and delivery, or 0."""
    requests, places = [], {label: place for place, label in enumerate(labels)}
    for place, (pickup, delivery) in enumerate(links.tolist()):
        is_pickup = bool(delivery) or (not pickup and loads[place] > 0)
        own, other = ("pickup", "delivery") if is_pickup else ("delivery", "pickup")
        label, name = delivery or pickup, f"{where[place]}: {own} {labels[place]}"
        if (pickup and delivery) or (label and place < depots):
            raise InputError(f"{name}: only a pickup names a delivery, and a delivery a pickup")
        if not label and loads[place] and place >= depots:
            raise InputError(f"{name} has no {other}")
        if label and label not in places:
            raise InputError(f"{name} has the {other} {label:g}, which is not in the file")
        if label and links[places[label], int(not is_pickup)] != labels[place]:
            raise InputError(f"{name} has the {other} {label:g}, which does not name it in turn")
        if delivery:
            requests.append((place - depots + 1, places[label] - depots + 1))
    return requests


def _fits(text: str, layout: tuple[tuple[str, ...], ...]) -> bool:
    lines = [words for line in text[:10_000].split("\n") if (words := line.split())][:2]
    return [*map(len, lines)] == [*map(len, layout)] and lines[1][0] == "0"


def _rows(text: str, layout: tuple[tuple[str, ...], ...]) -> tuple[list[float], Floats, list[int]]:
    """The first line, the others, and their numbers in the file."""
    rows = {n: numbers_of(line, n) for n, line in enumerate(text.split("\n"), 1) if line.strip()}
    if len(rows) < 3:
        raise InputError("expected lines for the vehicles, the depot and at least one request")
    check_size(len(rows) - 2)
    for place, (number, values) in enumerate(rows.items(), -1):
        fields = layout[place >= 0]
        if len(values) != len(fields) or not np.isfinite(values).all():
            raise InputError(f"line {number}: expected {', '.join(fields)}")
        if place >= 0 and values[0] != place:
            raise InputError(f"line {number}: expected place {place}, but found {values[0]:g}")
    heading, *places = rows.values()
    return heading, np.array(places), list(rows)[1:]


def _arguments(
    points: Floats, stops: Floats, lines: list[int], given: dict[str, Any]
) -> dict[str, Any]:
    loads, ready, due, service = stops.T
    if loads[0]:
        raise InputError(f"line {lines[0]}: the depot comes first, and has no load")
    return {
        "distances": distances(points, points, rounding=given.get("rounding", "none")),
        "demands": loads[1:],
        "ready_times": ready,
        "due_times": due,
        "service_times": service,
        "points": points,
    }
