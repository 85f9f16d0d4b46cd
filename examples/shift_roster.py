"""A shift roster whose rules are resources: `python shift_roster.py`.

A column is one person's fortnight: a path with a vertex for each day's shift, or its rest.
"""

from itertools import product

import networkx as nx

import bpframe as bp
from bpframe.pricers import PathPricer

SHIFTS, REST = "ELN", "-"  # early, late and night
PAY, WEEKEND_PAY, HIRING = {"E": 8, "L": 9, "N": 12, REST: 0}, 3, 50
TOO_SOON = {"LE", "NE", "NL"}
LIMITS = {"shifts": 9, "nights": 4, "days_in_a_row": 4}


def roster(needs, people):
    """`needs[day][shift]` people must be on duty."""
    graph, days = nx.DiGraph(), len(needs)
    for day, before, shift in product(range(days), SHIFTS + REST, SHIFTS + REST):
        if before + shift in TOO_SOON or (not day and before != REST):
            continue
        works = shift != REST
        graph.add_node((day, shift), rows=3 * day + SHIFTS.index(shift) if works else None)
        graph.add_edge(
            (day - 1, before) if day else "start",
            (day, shift),
            cost=PAY[shift] + WEEKEND_PAY * (works and day % 7 > 4) + HIRING * (day == 0),
            shifts=works,
            nights=shift == "N",
            days_in_a_row=1 if works else -days,  # a rest resets it
        )
    graph.add_edges_from(((days - 1, shift), "end") for shift in SHIFTS + REST)
    rows = [bp.Row.at_least(need) for day in needs for need in day]
    pricer = PathPricer(graph, source="start", sink="end", resources=LIMITS)
    return bp.Problem(rows, pricer, bp.Block(0, people), cost_step=1)


if __name__ == "__main__":
    week = [(3, 2, 1)] * 4 + [(3, 3, 2), (2, 2, 2), (1, 2, 1)]
    result = bp.solve(roster(2 * week, people=14))
    for person in result.solution:
        print(*(shift for _, shift in person.payload.vertices[1:-1]))
    print(result.status, result.objective, sep="\n")
