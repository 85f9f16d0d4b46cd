"""Nurse rostering in the layout of Curtois and Qu (2014): `python shift_roster.py [FILE]`.

A column is one nurse's line of the roster. A state is the day, the last shift, and the length of
the present run of work or rest. Minutes, weekends and the shifts of each kind are resources.
"""

import sys
from collections import Counter, defaultdict
from pathlib import Path
from types import SimpleNamespace

import bpframe as bp

OFF = "-"
LIMITS = "most_minutes", "least_minutes", "longest_run", "shortest_run", "shortest_rest", "weekends"


def read(text):
    """`cover[day, shift]` is the need, and the costs of a nurse too few and of one too many."""
    parts, nurses = defaultdict(list), {}
    for line in map(str.strip, text.splitlines()):
        if line.startswith("SECTION_"):
            part = parts[line.removeprefix("SECTION_")]
        elif line and not line.startswith("#"):
            part.append(line.split(","))
    minutes = {shift: int(length) for shift, length, _ in parts["SHIFTS"]}
    for name, most, *limits in parts["STAFF"]:
        nurses[name] = SimpleNamespace(**dict(zip(LIMITS, map(int, limits), strict=True)))
        nurses[name].most = {s: int(n) for s, n in (each.split("=") for each in most.split("|"))}
        nurses[name].days_off, nurses[name].cost = set(), Counter()
    for name, *days in parts["DAYS_OFF"]:
        nurses[name].days_off.update(map(int, days))
    for name, day, shift, weight in parts["SHIFT_ON_REQUESTS"]:
        nurses[name].cost.update({(int(day), s): int(weight) for s in {*minutes, OFF} - {shift}})
    for name, day, shift, weight in parts["SHIFT_OFF_REQUESTS"]:
        nurses[name].cost[int(day), shift] += int(weight)
    return SimpleNamespace(
        days=int(parts["HORIZON"][0][0]),
        minutes=minutes,
        banned={
            (shift, then) for shift, _, banned in parts["SHIFTS"] for then in banned.split("|")
        },
        nurses=list(nurses.values()),
        cover={(int(day), shift): [*map(int, rest)] for day, shift, *rest in parts["COVER"]},
    )


def lines_of(nurse, ward, row_of):
    """The graph of all that one nurse may work. The first and the last run may be short."""
    shifts = [shift for shift, most in nurse.most.items() if most]

    def steps(state):
        day, before, run = state
        if day == ward.days:
            yield bp.Step(None)
            return
        if before == OFF or run >= min(nurse.shortest_run, day):
            rest = min(run + 1, nurse.shortest_rest) if before == OFF else 1
            yield bp.Step((day + 1, OFF, rest), nurse.cost[day, OFF], label=OFF)
        may_work = run >= nurse.shortest_rest if before == OFF else run < nurse.longest_run
        is_new_weekend = day % 7 == 5 or (day % 7 == 6 and before == OFF)
        for shift in shifts if may_work and day not in nurse.days_off else ():
            if (before, shift) not in ward.banned:
                after = day + 1, shift, 1 if before == OFF else run + 1
                uses = [ward.minutes[shift], is_new_weekend, *(shift == each for each in shifts)]
                yield bp.Step(after, nurse.cost[day, shift], row_of.get((day, shift)), uses, shift)

    most = [nurse.most_minutes, nurse.weekends, *(nurse.most[shift] for shift in shifts)]
    least = [nurse.least_minutes] + [0] * (len(most) - 1)
    return bp.PathGraph.from_states((0, OFF, nurse.shortest_rest), steps, least=least, most=most)


def roster(ward):
    """A block for each nurse, and a row for each shift of each day that may be missed at a cost."""
    row_of, rows, misses = {}, [], []
    for row, (key, (need, too_few, too_many)) in enumerate(ward.cover.items()):
        row_of[key] = row
        rows.append(bp.Row.equal(need))
        misses += [bp.Variable(too_few, {row: 1}), bp.Variable(too_many, {row: -1})]
    pricer = bp.PathPricer([lines_of(nurse, ward, row_of) for nurse in ward.nurses])
    blocks = [bp.Block(1, 1)] * len(ward.nurses)
    return bp.Problem(rows, pricer, blocks, variables=misses, cost_step=1)


def small_ward():
    """The text of a file with six nurses, an early and a late shift, and two weeks."""
    lines = ["SECTION_HORIZON", "14", "SECTION_SHIFTS", "E,480,", "L,480,E", "SECTION_STAFF"]
    lines += [f"{nurse},E=14|L=4,4320,3360,5,2,2,1" for nurse in range(6)]
    lines += ["SECTION_DAYS_OFF", *(f"{nurse},{2 * nurse}" for nurse in range(6))]
    lines += ["SECTION_SHIFT_ON_REQUESTS", *(f"{day % 6},{day},L,2" for day in range(14))]
    lines += ["SECTION_COVER", *(f"{day},E,2,100,1\n{day},L,1,100,1" for day in range(14))]
    return "\n".join(lines)


if __name__ == "__main__":
    text = Path(sys.argv[1]).read_text() if len(sys.argv) > 1 else small_ward()
    result = bp.solve(roster(read(text)), time_limit=60)
    for line in sorted(result.solution or (), key=lambda column: column.block):
        print(*line.payload.labels[:-1])
    print(result.status, result.objective, sep="\n")
