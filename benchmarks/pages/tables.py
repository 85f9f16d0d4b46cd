"""The Markdown that stands between the markers of the README and the manual."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from statistics import geometric_mean, mean

from benchmarks.families import FAMILIES, SECTIONS, Family
from benchmarks.measuring.records import OURS, Record, Records
from benchmarks.models.changes import CHANGES, MODELS, PLAIN
from benchmarks.models.replanning import KINDS
from benchmarks.pages import findings
from benchmarks.pages.findings import Contest, contest, excess, gap, mean_time, proofs

NOTHING = "Not measured."
#: A run that takes so many times its limit is shown with its time.
LATE = 1.1
OTHER_FAMILIES = SECTIONS["own"] + SECTIONS["sets"] + SECTIONS["routing"]


def headline(records: Records) -> str:
    """The README's table."""
    lines = [
        [
            family.title,
            len(each.ours),
            proofs(each.ours),
            f"{each.most_proofs} ({each.best_peer})",
            _factor(geometric_mean(each.ratios)),
        ]
        for family, each in _contests(records)
    ]
    proven = f"Proven by bpframe in {records.common:g} s", "Proven by the best peer"
    return _table(["Problem", "Instances", *proven, "Times as fast"], lines)


def peers(records: Records) -> str:
    """What stands behind the README's table."""
    lines = []
    for family, each in _contests(records):
        theirs = [
            f"{p} {proofs(runs)}, {_time(mean_time(runs))}" for p, runs in each.theirs.items()
        ]
        pairs = zip(each.ours, each.ratios, strict=True)
        losses = [f"{ours.instance} ({ratio:.2g})" for ours, ratio in pairs if ratio < 1]
        lines.append(
            [family.title, _time(mean_time(each.ours)), "; ".join(theirs), ", ".join(losses)]
        )
    return _table(
        ["Problem", "bpframe's mean time", "Each peer's proofs and mean time", "Losses"], lines
    )


def lead(records: Records) -> str:
    """The times on the README's first example."""
    if not (each := contest(records, FAMILIES["lead"])):
        return NOTHING

    def clause(run: Record, verb: str) -> str:
        if run.is_proof:
            return f"{run.solver} {verb} {_time(run.seconds)}"
        return f"{run.solver} has no proof after {run.limit:g} s"

    theirs = ", and ".join(clause(run, "takes") for [run] in each.theirs.values())
    return _wrapped(f"{clause(each.ours[0], 'proves the optimum in')}. {theirs}.")


def summary(records: Records, families: Iterable[Family] = OTHER_FAMILIES) -> str:
    """A line for each family."""
    lines = []
    for family in families:
        if runs := records.runs(family):
            found = (excess(runs[e.name], e) for e in family.entries if e.name in runs)
            worst = max((each for each in found if each is not None), default=None)
            ours, limit = runs.values(), f"{records.limit(family):g} s"
            times = mean_time(ours), max(each.counted for each in ours)
            lines.append([family.title, limit, _proofs(ours), *map(_time, times), _share(worst)])
    heads = ["Problem", "Limit", "Proven", "Mean time", "Longest", "Worst above the published best"]
    return _table(heads, lines)


def each_instance(records: Records, family: Family) -> str:
    """A line for each instance, with every solver's result."""
    solvers, lines = records.on(family), []
    for entry in family.entries:
        if any(runs := [each.get(entry.name) for each in solvers.values()]):
            is_known = math.isfinite(entry.upper)
            best = entry.lower if any(each and each.maximize for each in runs) else entry.upper
            seconds = _time(entry.published_time[1]) if entry.published_time else ""
            lines.append(
                [entry.name, *map(_result, runs), _number(best) if is_known else "", seconds]
            )
    heads = [f"{solver}, {records.limit(family, solver):g} s" for solver in solvers]
    return _table(["Instance", *heads, "Published best", "Published time"], lines)


def changes(records: Records) -> str:
    """The plain models' times, and each change's time over these."""
    runs = records.runs(FAMILIES["changes"])

    def cell(model: str, change: str) -> str:
        plain, run = (runs.get(f"{model}: {each}") for each in (PLAIN, change))
        if not (plain and run and plain.is_proof):
            return ""
        if not run.is_proof:
            return "no proof"
        return _time(run.seconds) if change == PLAIN else _factor(run.seconds / plain.seconds)

    lines = [[change, *(cell(model, change) for model in MODELS)] for change in CHANGES if runs]
    return _table(["Change", *MODELS], lines)


def replanning(records: Records) -> str:
    """Cold and warm solves of each kind."""
    cold, warm = (records.runs(FAMILIES["replanning"], solver) for solver in (OURS, "warm"))
    lines = []
    for kind in KINDS:
        if names := [name for name in cold if name in warm and name.startswith(kind)]:
            sides = [[runs[name] for name in names] for runs in (cold, warm)]
            times = [mean_time(side) for side in sides]
            lines.append(
                [kind, *map(_proofs, sides), *map(_time, times), _factor(times[0] / times[1])]
            )
    heads = ["Proven cold", "Proven warm", "Mean time cold", "Mean time warm", "Times as fast"]
    return _table(["Problem", *heads], lines)


def literature(records: Records) -> str:
    """Published results beside ours."""
    lines = []
    for family in FAMILIES.values():
        runs, timed = records.runs(family), defaultdict(dict)
        if runs and family.literature:
            average = _time(mean(each.counted for each in runs.values()))
            lines.append([family.title, f"Arithmetic mean {average}", family.literature])
        for entry in family.entries:
            if entry.published_time and entry.name in runs:
                solver, seconds = entry.published_time
                timed[solver][entry.name] = seconds
        for solver, times in timed.items():
            ours = [runs[name] for name in times]
            theirs = f"Mean {_time(geometric_mean(times.values()))} on these ({solver})"
            lines.append([family.title, f"{_proofs(ours)}; mean {_time(mean_time(ours))}", theirs])
    return _table(["Problem", "bpframe", "Published"], lines)


def unsolved(records: Records, tabled: Collection[str] = ()) -> str:
    """Every instance without a proof. Families with a table of their own are passed over."""
    lines = []
    for family in SECTIONS["headline"] + OTHER_FAMILIES:
        left = [each for each in records.runs(family).values() if not each.is_proof]
        if left and family.key not in tabled:
            names = ", ".join(f"{each.instance} ({_gap(each)})" for each in left)
            lines.append([family.title, f"{records.limit(family):g} s", names])
    if not lines and any(map(records.runs, FAMILIES.values())):
        return "None."
    return _table(["Problem", "After", "Instances and gaps"], lines)


def setting(records: Records) -> str:
    """The limit, the machine and the code; and what went wrong."""
    runs = [r for f in FAMILIES.values() for runs in records.on(f).values() for r in runs.values()]
    if not runs:
        return NOTHING
    machines = " and on ".join(sorted({each.machine for each in runs}))
    versions = ", ".join(sorted({each.version for each in runs}, key=str.lower))
    text = f"The common limit is {records.common:g} s. Measured on {machines}, with {versions}."
    faults = findings.faults(records, FAMILIES.values())
    return "\n\n".join([_wrapped(text), *(f"**{fault}**" for fault in faults)])


def example_time(records: Records, name: str) -> str:
    """That of one script."""
    run = records.runs(FAMILIES["examples"]).get(name)
    return _time(run.seconds) if run and not run.fault else "not measured"


def _contests(records: Records) -> list[tuple[Family, Contest]]:
    return [(family, each) for family in SECTIONS["headline"] if (each := contest(records, family))]


def _result(run: Record | None) -> str:
    if run is None:
        return ""
    text = "no solution" if run.objective is None else _number(run.objective)
    if run.is_proof:
        return f"{text}, proven in {_time(run.seconds)}"
    text += f", gap {_gap(run)}" * (None not in (run.objective, run.bound))
    return text + f", after {_time(run.seconds)}" * (run.seconds > LATE * run.limit)


def _gap(run: Record) -> str:
    return "no bound" if run.objective is not None and run.bound is None else _share(gap(run))


def _proofs(runs: Collection[Record]) -> str:
    return f"{proofs(runs)} of {len(runs)}"


def _number(value: float) -> str:
    return findings.span(value, value) if abs(value) < 100_000 else f"{value:,.0f}"


def _share(value: float | None) -> str:
    if value is None or math.isinf(value):
        return "no solution" if value else ""
    return f"{value:z.2%}"


def _factor(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def _time(seconds: float) -> str:
    return f"{_factor(seconds)} s"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def _table(heads: Sequence[str], lines: Sequence[Sequence[object]]) -> str:
    """Without the columns that are empty throughout."""
    if not lines:
        return NOTHING
    kept = [at for at in range(len(heads)) if any(line[at] != "" for line in lines)]
    rows = [f"| {' | '.join(str(line[at]) for at in kept)} |" for line in [heads, *lines]]
    return "\n".join([rows[0], "|---" * len(kept) + "|", *rows[1:]])
