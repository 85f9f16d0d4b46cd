"""The Markdown that stands between the markers of the README and the benchmark page."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from statistics import geometric_mean, mean

from benchmarks import findings
from benchmarks.findings import Duel, duels, interval, ratio, runs, span
from benchmarks.parts import FAMILIES, PARTS, TABLE_ROWS, Row
from benchmarks.records import AUTO, Record, Records

NOTHING = "Not measured."


def headline(records: Records) -> str:
    """The README's figures."""
    lines = []
    for row in TABLE_ROWS:
        if pairs := duels(records, row, row.peers):
            ours, theirs = zip(*pairs, strict=True)
            peers = f"{_proofs(theirs)}, {' or '.join(row.peers)}"
            lines.append([row.title, _proofs(ours), peers, _ratios(pairs)])
    limit = records.setting["limit"]
    return _table(["Sample", f"Proven in {limit:g} s", "By the peers", "Times as fast"], lines)


def results(records: Records) -> str:
    """The one table."""
    lines = []
    for row in TABLE_ROWS:
        if ours := runs(records, row):
            pairs, population = duels(records, row, row.peers), records.setting["population"]
            each_peer = [
                f"{peer} {_proofs([each.theirs for each in own])}, {ratio(own)}"
                for peer in (*row.peers, "CP-SAT")
                if (own := duels(records, row, [peer]))
            ]
            losses = [each for each in pairs if each.theirs.counted < each.ours.counted]
            times = [each.counted for each in ours]
            lines.append(
                [
                    row.title,
                    "all" if len(ours) == population[row.key] else f"of {population[row.key]}",
                    _proofs(ours),
                    _seconds(geometric_mean(times)),
                    _seconds(max(times)),
                    "; ".join(each_peer),
                    _ratios(pairs),
                    ", ".join(f"{each.ours.instance} ({ratio([each])})" for each in losses),
                ]
            )
    heads = ["Family", "Sample", "Proven", "Geometric mean, s", "Longest, s"]
    table = _table([*heads, "Each peer: proven, ratio", "Times as fast", "Losses"], lines)
    return "\n\n".join([table, *(f"**{fault}**" for fault in findings.faults(records))])


def setting(records: Records) -> str:
    """The limit, the machine and the code."""
    commits = {each.commit for row in TABLE_ROWS for each in runs(records, row)}
    if not commits:
        return NOTHING
    code = " and ".join(sorted(commits - {""}))
    text = f"The limit is {records.setting['limit']:g} s. {records.setting['machine']}"
    return _wrapped(text + f" bpframe was at commit {code}." * bool(code))


def samples(records: Records) -> str:
    """The names of the instances that the rule picks."""
    rows = [row for row in TABLE_ROWS if row.count and not row.twin and records.names(row.key)]
    lines = (_wrapped(f"- {row.title}: {', '.join(records.names(row.key))}", "  ") for row in rows)
    return "\n".join(lines) or NOTHING


def methods(records: Records) -> str:
    """Whether another method beat `auto`."""
    if not runs(records, PARTS["methods"][0]):
        return NOTHING
    slow = list(findings.slow_choices(records))
    beaten = [
        f"{_name(auto)}: `auto` {_time(auto)}, `{other.solver}` {_time(other)}."
        for auto, others in slow
        for other in others
        if other.is_proof and other.seconds < findings.time_to_beat(auto)
    ]
    text = f"`auto` took over 1 s on {len(slow)} of these instances."
    if untried := sum(not others for _, others in slow):
        text += f" On {untried} of them no other method was tried."
    verdict = "The rule fails on " + " And on ".join(beaten) if beaten else "No run broke the rule."
    return _wrapped(f"{text} {verdict}")


def literature(records: Records) -> str:
    """Published results beside ours."""
    lines = []
    for row in TABLE_ROWS:
        if row.literature and (ours := runs(records, row)):
            times = [each.counted for each in ours]
            summary = f"mean {_seconds(mean(times))} s, longest {_seconds(max(times))} s"
            lines.append([row.title, f"{_proofs(ours)}; {summary}", row.literature])
    return _table(["Family", "bpframe", "Published"], lines)


def unsolved(records: Records) -> str:
    """Every instance without a proof, and the long attempts."""
    lines = [
        _open_line(records, row, record, f"{record.limit:g} s")
        for row in TABLE_ROWS
        for record in runs(records, row)
        if not record.is_proof
    ]
    for row in PARTS["long"]:
        for name in records.names(row.key):
            if record := records.latest(row.key, name, AUTO):
                effort = f"{record.counted:.0f} s, two workers" + ", proven" * record.is_proof
                lines.append(_open_line(records, row, record, effort))
    return _table(["Instance", "After", "bpframe's bounds", "The peers' best", "Published"], lines)


def _open_line(records: Records, row: Row, record: Record, effort: str) -> list[str]:
    found = (records.comparable(row.twin or row.key, record.instance, peer) for peer in row.peers)
    ends = [interval(each) for each in found if each]
    theirs = span(max(end[0] for end in ends), min(end[1] for end in ends)) if ends else ""
    known = span(*record.published) if record.published else ""
    return [_name(record), effort, span(*interval(record)), theirs, known]


def _ratios(pairs: Sequence[Duel]) -> str:
    decided = [each for each in pairs if each.is_decided]
    if 0 < len(decided) < len(pairs):
        return f"{ratio(pairs)}; {ratio(decided)} on the {len(decided)} with a proof"
    return ratio(pairs)


def _proofs(some: Sequence[Record]) -> str:
    return f"{sum(each.is_proof for each in some)} of {len(some)}"


def _name(record: Record) -> str:
    return f"{FAMILIES[record.family].title.partition(',')[0]}, {record.instance}"


def _time(record: Record) -> str:
    return "over " * (not record.is_proof) + f"{_seconds(record.counted)} s"


def _seconds(value: float) -> str:
    return f"{value:.1f}" if value >= 1 else f"{value:.2g}"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


def _table(heads: list[str], lines: Iterable[list[str]]) -> str:
    body = [f"| {' | '.join(cells)} |" for cells in lines]
    top = [f"| {' | '.join(heads)} |", "|---" * len(heads) + "|"]
    return "\n".join(top + body) if body else NOTHING
