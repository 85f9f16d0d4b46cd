"""Whatever a heading is called, the instance is the same, or a listed flag makes it so."""

import json
import re
import shlex
import shutil

import pytest
from support.files import DATA

COMMANDS = [
    "sscflp customers.csv --sites sites.csv",
    "sscflp customers.csv --sites sites.csv --costs costs.csv --regions regions.csv",
    "cpmp towns.csv -p 4 --capacity 120",
    "gap tasks.csv --agents agents.csv",
    "mgap task_levels.csv --agents agents.csv",
    "strip rectangles.csv --strip-width 100",
    "openend items.csv --capacity 100",
    "cutting pieces.csv --stock stock.csv",
    "vrp vrp_places.csv --fleet vrp_fleet.csv",
]
#: They only serve pictures, or only their order counts.
INCIDENTAL = ("site_points", "customer_points", "priorities")


@pytest.mark.parametrize(
    ("command", "word"), [*((each, "Zork") for each in COMMANDS), (COMMANDS[0], "-the 'blorb'")]
)
def test_renaming_any_one_heading(command, word, run, tmp_path):
    def converted(*arguments):
        assert run(*arguments)[0] == 0
        return written()

    def written():
        content = json.loads((tmp_path / "out.json").read_text())
        return {key: value for key, value in content.items() if key not in INCIDENTAL}

    def readings(*arguments):
        """What the command gives, or else what each flag in its error gives."""
        status, _, err = run(*arguments)
        if status == 0:
            return [written()]
        if proposed := err.partition("The command is then: ")[2]:
            return [converted(*shlex.split(proposed)[1:])]
        listed = re.split(r" or (?='?--)|; also", err.rpartition(": give ")[2])
        flags = (shlex.split(each) for each in listed if each.startswith("--column"))
        return [written() for each in flags if run(*arguments, *each)[0] == 0]

    arguments = ["convert", *command.split(), "out.json"]
    files = [tmp_path / name for name in arguments if name.endswith(".csv")]
    for path in files:
        shutil.copy(DATA / path.name, path)
    expected = converted(*arguments)
    for path in files:
        text = path.read_text()
        header, _, body = text.partition("\n")
        for column in range(len(headings := header.split(",")[:6])):
            changed = ",".join([*headings[:column], word, *header.split(",")[column + 1 :]])
            path.write_text(f"{changed}\n{body}")
            assert expected in readings(*arguments), changed
        path.write_text(text)


def test_the_reading_is_told_unless_quiet(run):
    arguments = "convert", "openend", DATA / "items.csv", "--capacity", 100, "out.json"
    assert "40 rows of items: name from 'name', weight from 'weight'" in run(*arguments)[2]
    assert run(*arguments, "--quiet")[2] == ""


def test_a_workbook_as_the_solution(run):
    given = "gap", DATA / "tasks.csv", "--agents", DATA / "agents.csv", "--penalty", 9
    objective = json.loads(run("solve", *given, "-o", "plan.xlsx", "--json")[1])["objective"]
    assert run("check", *given, "plan.xlsx")[:2] == (0, f"valid: objective {objective}\n")
    assert "would overwrite" in run("solve", "gap", "plan.xlsx:solution", "-o", "plan.xlsx")[2]
