"""A week's roster, a sick day, and the new roster: `python sick_day.py`.

A column is one nurse's week. A state is the day, the last shift and the days worked in a row.
"""

import bpframe as bp

DAYS, OFF = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], "-"
NEEDS = {"early": 2, "late": 1}
#: The shift and the day that each nurse would rather not work.
DISLIKES = {
    "Ada": ("late", "Sat"),
    "Ben": ("early", "Sun"),
    "Cleo": ("late", "Sun"),
    "Dan": ("late", "Mon"),
    "Eve": ("early", "Sat"),
}
SLOTS = [f"{day} {shift}" for day in DAYS for shift in NEEDS]
LONGEST_RUN, FEWEST_SHIFTS, MOST_SHIFTS = 4, 3, 5
#: What an agency nurse costs for one shift, and what any change to a published roster does.
AGENCY, CHANGE = 20, 1


def weeks_of(nurse, absences, published):
    """The graph of all that one nurse may work. No early shift follows a late one."""

    def cost(day, shift):
        dislike = 0 if shift == OFF else sum(each in DISLIKES[nurse] for each in (shift, DAYS[day]))
        return 2 * dislike + CHANGE * (nurse in published and published[nurse][day] != shift)

    def steps(state):
        day, before, run = state
        if day == len(DAYS):
            yield bp.Step(None)
            return
        yield bp.Step((day + 1, OFF, 0), cost(day, OFF), label=OFF)
        may_work = run < LONGEST_RUN and (nurse, DAYS[day]) not in absences
        for shift in NEEDS if may_work else ():
            if (before, shift) != ("late", "early"):
                row = SLOTS.index(f"{DAYS[day]} {shift}")
                yield bp.Step((day + 1, shift, run + 1), cost(day, shift), row, [1], shift)

    return bp.PathGraph.from_states((0, OFF, 0), steps, least=[FEWEST_SHIFTS], most=[MOST_SHIFTS])


def roster(absences=(), published=None):
    """Rows and blocks have names, by which `warm` finds them again."""
    rows = [bp.Row.equal(NEEDS[slot.split()[1]], name=slot) for slot in SLOTS]
    agency = [bp.Variable(AGENCY, {row: 1}, name=slot) for row, slot in enumerate(SLOTS)]
    pricer = bp.PathPricer([weeks_of(nurse, absences, published or {}) for nurse in DISLIKES])
    return bp.Problem(
        rows, pricer, bp.Block(1, 1).for_each(DISLIKES), variables=agency, cost_step=1
    )


def weeks(solution):
    """Each nurse's shifts."""
    columns = sorted(solution, key=lambda column: column.block)
    return {nurse: each.payload.labels[:-1] for nurse, each in zip(DISLIKES, columns, strict=True)}


def show(solution):
    print(*(f"{each:<6}" for each in ["", *DAYS]))
    for nurse, week in weeks(solution).items():
        print(*(f"{each:<6}" for each in [nurse, *week]))


if __name__ == "__main__":
    first = bp.solve(roster())
    show(first.solution)
    published = weeks(first.solution)
    sick_day = DAYS[published["Ada"].index("early")]
    print(f"\nAda is ill on {sick_day}.")
    again = bp.solve(roster({("Ada", sick_day)}, published), warm=first, solutions=3)
    show(again.solution)
    print("The three best rosters cost", *again.objectives)
    print(again.status, again.objective, sep="\n")
