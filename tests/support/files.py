"""The repository's own sample files, and the readers that go with them."""

import shlex
from pathlib import Path

import pytest

from bpframe import InputError
from bpframe.problems import gap, location, mgap, openend, strip

DATA = Path(__file__).resolve().parents[2] / "data"
LAYOUTS = Path(__file__).resolve().parents[1] / "files" / "layouts"
STORED = LAYOUTS.with_name("version1")
PACKAGES = {
    "gap": gap,
    "mgap": mgap,
    "cpmp": location,
    "sscflp": location,
    "location": location,
    "strip": strip,
    "openend": openend,
}


def saved(folder, content, name="file.txt"):
    """A new file with the given text or bytes."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def renamed(table, old, new, values=None):
    """Columns with one under another heading, and perhaps with other values."""
    table = table | {old: values or table[old]}
    return {new if key == old else key: each for key, each in table.items()}


def remedy(read, *tables, **options):
    """The flags that a refusal proposes."""
    with pytest.raises(InputError) as caught:
        read(*tables, **options)
    return shlex.join(caught.value.flags)


def choices(read, *tables, **options):
    """The flags that a refusal lists, of which it must propose none."""
    with pytest.raises(InputError) as caught:
        read(*tables, **options)
    assert not caught.value.flags
    return list(map(shlex.join, caught.value.choices))


def stored(kind):
    """The stored instance of a problem, and its stored solution."""
    instance = PACKAGES[kind].read(STORED / f"{kind}.json")
    return instance, instance.read_solution(STORED / f"{kind}-solution.json")
