"""Times and units: however an instance is written, it is the same instance."""

import datetime
import itertools
import math

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook
from support.files import choices

from bpframe import InputError, InvalidSolutionError, solve
from bpframe.io.spelling import readings
from bpframe.problems import gap, vrp

PLACES = {"name": [*"DAB"], "x": [0, 30, 0], "y": [0, 0, 40], "demand": [0, 1, 1]}
TOWNS = {"name": [*"DAB"], "demand": [0, 1, 1]}
CLOCK = {"ready": ["08:00"] * 3, "due": ["18:00", "08:45", "08:45"]}


def pairs(**columns):
    """D to A, D to B and A to B, both ways."""
    return {"from": [*"DDAABB"], "to": [*"ABBDDA"]} | {k: v * 2 for k, v in columns.items()}


MINUTES = pairs(minutes=[30, 40, 50])


def read(columns, **options):
    return vrp.read(PLACES | columns, **{"capacity": 9, "times": MINUTES} | options)


def stamp(seconds, hours=0):
    zone = datetime.timezone(datetime.timedelta(hours=hours))
    start = datetime.datetime(2025, 3, 13, tzinfo=datetime.UTC)
    return (start + datetime.timedelta(seconds=seconds)).astimezone(zone)


def naive(seconds):
    return stamp(seconds).replace(tzinfo=None)


#: The suffix of a heading, and the cell for a number of seconds.
DURATIONS = [
    (" (s)", lambda s: s),
    ("_min", lambda s: s / 60),
    (" [h]", lambda s: s / 3600),
    (" in minutes", lambda s: s / 60),
    ("", lambda s: f"{s} sec"),
    ("", lambda s: f"{s // 3600}h {s // 60 % 60}m {s % 60}s"),
    ("", lambda s: f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}"),
    ("", lambda s: f"PT{s // 60}M{s % 60}S"),
    ("", lambda s: datetime.timedelta(seconds=s)),
    (" (mm:ss)", lambda s: f"{s // 60}:{s % 60:02}"),
]
MOMENTS = [
    *DURATIONS[:3],
    ("", lambda s: naive(s).time()),
    ("", lambda s: f"{naive(s):%I:%M:%S %p}"),
    ("", lambda s: naive(s).isoformat()),
    ("", lambda s: f"{naive(s):%d.%m.%Y %H:%M:%S}"),
    ("", lambda s: f"{naive(s):%m/%d/%y %H:%M:%S}"),
    ("", lambda s: f"{naive(s):%d %b %Y %H:%M:%S}"),
    ("", lambda s: f"{naive(s):%B %d, %Y %I:%M:%S %p}"),
    ("", lambda s: 45729 + s / 86400),
    ("", lambda s: stamp(s, s % 23 - 11).isoformat()),
    ("", lambda s: pd.Timestamp(naive(s))),
]
HEADINGS = [("ready", "due"), ("TW_START", "TW_END"), ("Earliest arrival", "Latest arrival"), None]
METRES = {"m": 1, "km": 1000, "mi": 1609.344, "ft": 0.3048}
KILOS = {"kg": 1, "t": 1000, "g": 0.001}


def enumerated(metres, seconds, service, ready, due, loads, capacity):
    """The least cost at 2 for each kilometre, in whole numbers until the end."""

    def length(route):
        time = ready[0]
        for tail, head in itertools.pairwise([0, *route, 0]):
            time = max(time + service[tail] + seconds[tail][head], ready[head])
            if time > due[head] or sum(loads[each] for each in route) > capacity:
                return math.inf
        return sum(metres[tail][head] for tail, head in itertools.pairwise([0, *route, 0]))

    count, best = len(loads) - 1, math.inf
    for order in itertools.permutations(range(1, count + 1)):
        for size in range(count):
            for cuts in itertools.combinations(range(1, count), size):
                ends = itertools.pairwise([0, *cuts, count])
                best = min(best, sum(length(order[start:end]) for start, end in ends))
    return best / 500


@settings(max_examples=60, deadline=None)
@given(st.integers(0, 10**6), st.data())
def test_one_instance_in_random_units_and_spellings_has_one_optimum(seed, data):
    random, size = np.random.default_rng(seed), 5
    metres, seconds = (random.integers(300, 3000, (size, size)).tolist() for _ in range(2))
    service, loads = ([0, *random.integers(1, top, size - 1).tolist()] for top in (900, 500))
    ready = [8 * 3600, *(8 * 3600 + random.integers(0, 3000, size - 1)).tolist()]
    # One tour meets each due time to the second, where an error of rounding would show.
    due, time = [20 * 3600] * size, ready[0]
    for tail, head in itertools.pairwise([0, *random.permutation(size - 1) + 1]):
        due[head] = time = max(time + service[tail] + seconds[tail][head], ready[head])
    capacity = sum(loads) - int(random.integers(2))
    expected = enumerated(metres, seconds, service, ready, due, loads, capacity)

    def one_of(values):
        return data.draw(st.sampled_from(list(values)))

    (suffix, moment), names, weight = one_of(MOMENTS), one_of(HEADINGS), one_of(KILOS)
    places = {"name": [*"DABCE"], f"demand ({weight})": [n / KILOS[weight] for n in loads]}
    if names is None:
        windows = zip(ready, due, strict=True)
        places[f"time window{suffix}"] = [f"{moment(a)} to {moment(b)}" for a, b in windows]
    else:
        places |= {names[0] + suffix: map(moment, ready), names[1] + suffix: map(moment, due)}
    (suffix, duration), (other, travel) = one_of(DURATIONS), one_of(DURATIONS)
    places[f"service time{suffix}"] = map(duration, service)
    length, per, weight = one_of(METRES), one_of(METRES), one_of(KILOS)
    arcs = list(itertools.permutations(range(size), 2))
    roads = {
        "from": ["DABCE"[tail] for tail, _ in arcs],
        "to": ["DABCE"[head] for _, head in arcs],
        f"distance ({length})": [metres[tail][head] / METRES[length] for tail, head in arcs],
        f"duration{other}": [travel(seconds[tail][head]) for tail, head in arcs],
    }
    fleet = {f"capacity_{weight}": [capacity / KILOS[weight]], f"EUR/{per}": [METRES[per] / 500]}
    result = solve(vrp.read(places, fleet=fleet, distances=roads, times=one_of([roads, None])))
    assert result.status == ("optimal" if expected < math.inf else "infeasible")
    assert result.objective == (pytest.approx(expected, rel=1e-9) if expected < math.inf else None)


@pytest.mark.parametrize(
    ("columns", "start"),
    [
        (CLOCK, "08:30"),
        ({"opens": ["8am"] * 3, "closes": ["6 p.m.", "8.45 am", "8:45AM"]}, "08:30 AM"),
        ({"start_time": ["8h00"] * 3, "end_time": ["18h", "8h45", "8h45"]}, "08:30"),
        ({"from": ["0800"] * 3, "to": ["1800", "0845", "0845"]}, "08:30"),
        ({"window": ["08:00\u201318:00", "8:00 - 8:45", "[08:00, 08:45]"]}, "08:30"),
        ({"Opening hours": ["8-18 Uhr", "8:00-8:45 Uhr", "8.00-8.45 Uhr"]}, "08:30"),
        ({"slot": [f"2025-03-03 08:00-{end}" for end in CLOCK["due"]]}, "2025-03-03 08:30"),
        ({k: [f"2025-03-03T{t}:00Z" for t in v] for k, v in CLOCK.items()}, "2025-03-03T08:30:00Z"),
        ({k: [f"4/3/2025 {t}" for t in v] for k, v in CLOCK.items()}, "04/03/2025 08:30"),
        ({"tw": ["[[480, 1080]]", "480;525", "480/525"]}, 510),
        ({"time_window": ["(480, 1080)", "480..525", "480-525"]}, 510),
    ],
)
def test_spellings_of_windows_are_read_and_written_back(columns, start, tmp_path):
    instance = read(columns)
    assert instance.due_times.tolist() == [1080, 525, 525]
    result = solve(instance)
    assert (result.objective, instance.table(result.solution)["start"][0]) == (140, start)
    instance.write(tmp_path / "a.json")
    assert vrp.read(tmp_path / "a.json") == instance


def test_a_night_shift_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        for column, (heading, values) in enumerate(PLACES.items()):
            sheet.write_column(0, column, [heading, *values])
        sheet.write_column(0, 4, ["ready", 23.5 / 24, 0, 0], style)
        sheet.write_column(0, 5, ["due", 1.25, 1, 1.25], style)
        sheet.write_column(0, 6, ["service", 0, 1 / 144, 1 / 144], style)
    instance = vrp.read(tmp_path / "a.xlsx", capacity=9, times=MINUTES)
    assert instance.due_times.tolist() == [1800, 1440, 1800]
    solution = solve(instance).solution
    assert instance.table(solution)["start"] == ["24:00:00", "25:00:00"]
    instance.write_solution(solution, tmp_path / "b.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "b.xlsx").get_sheet_by_index(0).to_python()
    assert rows[2][-1] == datetime.timedelta(hours=25)
    with pytest.raises(InvalidSolutionError, match="at 25:10:00, after it is due at 24:00:00"):
        instance.evaluate(vrp.VrpSolution([[2, 1]]))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"due": ["18:00", "9", "08:45"]}, "'9' is not a time like the others"),
        ({"due": ["2025-03-03"] * 3}, "start or the end of the day"),
        ({"due": ["3/4/2025 9:00", "4/4/2025 9:00", ""]}, "day or the month first"),
        ({"due": ["2025-03-03 9:00Z", "2025-03-03 9:00", ""]}, "time zone"),
        ({"due": ["2025-03-03 9:00", "2025-03-04 9:00", "9:00"]}, "needs a date"),
        ({"window": ["", "22:00-06:00", ""]}, "past midnight"),
        ({"window": ["0-99", "8-9; 14-16", "0-99"]}, "is not one window"),
        ({"window": ["", "8:00-9:00; 14:00-16:00", ""]}, "window"),
        ({"window": ["8am-6pm", "1-5pm", "9am-5pm"]}, "is not one window"),
        ({"window": ["", "morning", "morning"]}, "is not one window"),
        ({"tw_end": ["", "noon", "noon"]}, "is not a number"),
        ({"window": ["0-9"] * 3, "due": [5] * 3}, "both 'window' and 'due'"),
        ({"due (km)": [99] * 3}, "no unit of time"),
        (CLOCK | {"ready2": ["14:00"] * 3}, "'ready2' would be left out"),
        (CLOCK | {"lunch": ["12:00-13:00"] * 3}, "'lunch' would be left out"),
        (CLOCK | {"delivery date": ["", "2025-03-03", "2025-03-04"]}, "'delivery date' would"),
        ({"Termin": ["anytime", "whenever", "08:45"]}, "'Termin' would be left out"),
        ({"Termin": ["n/a", "n/a", "45"]}, "'Termin' would be left out"),
        ({"Termin": ["", "morning", "Tue"]}, "'Termin' would be left out"),
        ({"preferred time": ["", "early", "late"]}, "'preferred time' would be left out"),
        ({"due (uur)": [99] * 3}, "names no known unit"),
        ({"instructions": ["", "before 10:00", "after 2pm"]}, "'instructions' would be left out"),
    ],
)
def test_times_in_doubt_stop_the_reading(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(columns)


@pytest.mark.parametrize(
    ("columns", "times", "choice", "due", "service"),
    [
        (CLOCK, pairs(time=[30, 40, 50]), "times=min", 525, 0),
        (CLOCK | {"service": [0, 5, 5]}, pairs(sec=[60] * 3), "places.service=min", 525, 5),
        ({"due": [18, 9, 9]}, MINUTES, "places.due=h", 9, 0),
        ({"due": [0.75, 0.375, 0.375]}, MINUTES, "places.due=days", 0.375, 0),
        ({"due": [1800, 845, 845]}, MINUTES, "places.due=hhmm", 525, 0),
        (CLOCK | {"service": ["", "10:00", "5:30"]}, MINUTES, "places.service=mm:ss", 525, 10),
    ],
)
def test_numbers_whose_unit_is_open(columns, times, choice, due, service):
    assert f"--unit {choice}" in choices(read, columns, times=times)
    instance = read(columns, times=times, units=[choice])
    assert (instance.due_times[1], instance.service_times[1]) == (due, service)


def test_a_unit_that_meets_nothing_is_refused():
    for choice in "zork=min", "due=zork", "due":
        with pytest.raises(InputError, match="--unit"):
            read(CLOCK, units=[choice])


def test_speeds():
    roads = {"capacity": 9, "distances": pairs(km=[30, 40, 50])}
    for speed in "120km/h", "120 kph", "2000 m/min":
        assert vrp.read(TOWNS | CLOCK, speed=speed, **roads).travel_times[0, 1] == 15
    assert vrp.read(TOWNS | {"due (h)": [9] * 3}, speed=60, **roads).travel_times[0, 1] == 0.5
    for columns in CLOCK, {"due (min)": [99] * 3}:
        with pytest.raises(InputError, match="needs its unit beside these times, such as 60km/h"):
            vrp.read(TOWNS | columns, speed=60, **roads)
        with pytest.raises(InputError, match="these are no travel times"):
            vrp.read(TOWNS | columns, **roads)


@pytest.mark.parametrize(("length", "time"), [("km", "duration"), ("distance", "minutes")])
def test_one_list_holds_distances_and_times(length, time):
    roads = pairs(**{time: [60, 80, 99], length: [30, 40, 50]})
    instance = vrp.read(TOWNS | {"due": [None, 100, 100]}, capacity=9, distances=roads)
    assert (instance.distances[0, 1], instance.travel_times[0, 1]) == (30, 60)


def test_times_that_stand_for_distances():
    instance = vrp.read(TOWNS | CLOCK, capacity=9, distances=pairs(seconds=[1800, 2400, 3000]))
    assert (instance.distances[0, 1], instance.travel_times[0, 1]) == (1800, 30)


@pytest.mark.parametrize(
    ("name", "top"),
    [("t.csv", "seconds"), ("t.csv", "Driving time in seconds\nfrom"), ("times_s.csv", "")],
)
def test_the_unit_of_a_matrix(name, top, tmp_path):
    (tmp_path / name).write_text(f"{top},D,A,B\nD,0,60,90\nA,60,0,30\nB,90,30,0\n")
    assert read(CLOCK, times=tmp_path / name).travel_times[0].tolist() == [0, 1, 1.5]


@pytest.mark.parametrize(
    ("column", "rate"),
    [
        ({"cost_per_km": [2]}, 0.002),
        ({"Cost (EUR/100 km)": [50]}, 0.0005),
        ({"distance_cost": ["3 \u20ac/km"]}, 0.003),
        ({"$ per mile": [1609.344]}, 1),
        ({"cost_km": [2]}, 0.002),
        ({"fixed_cost (EUR)": [5], "distance_cost (ct/km)": [30]}, 0.0003),
        ({"distance_cost": [2]}, 2),
    ],
)
def test_a_rate_follows_the_distances(column, rate):
    fleet = {"capacity": [9]} | column
    assert vrp.read(TOWNS, fleet=fleet, distances=pairs(m=[3, 4, 5])).distance_costs[0] == rate


def test_rates_of_another_dimension_are_refused():
    with pytest.raises(InputError, match="is per km, but the distances are in minutes"):
        vrp.read(TOWNS, fleet={"capacity": [9], "cost_per_km": [2]}, distances=MINUTES)
    for heading in "cost_per_hour", "distance_cost (EUR/h)", "kg CO2 per km":
        with pytest.raises(InputError, match="column"):
            vrp.read(PLACES, fleet={"capacity": [9], heading: [2]})


def test_durations_as_the_weights_of_tasks():
    tasks = {"task": [*"ab"], "agent": ["u"] * 2, "cost": [1, 1], "duration": ["1:30", "0:45"]}
    instance = gap.read(tasks, agents={"agent": ["u"], "capacity (h)": [8]})
    assert (instance.weights.tolist(), instance.capacities.tolist()) == ([[90, 45]], [480])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((cell, 42) for cell in ["3' 6\"", "3'6", "3'-6\"", "3 ft 6 in", "3\u2019 6\u201d"]),
        *[("4' 6 1/2\"", 54.5), ("4'-6-1/8''", 54.125), ("6\xbd in", 6.5), ("1' 1/2\"", 12.5)],
        *[("1h30", 90), ("1 h 30 min", 90), ("2 m 5 cm", 205), ("3'600", 3600)],
        *((cell, None) for cell in ["6 in 3 ft", "3 kg 6 in", "48:30", "3' 14"]),
    ],
)
def test_amounts_in_falling_units(cell, value):
    assert readings(cell).get(".") == value
