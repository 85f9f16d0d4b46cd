"""How a problem presents itself to the command line."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from bpframe.io.documents import plain


class Flag:
    """A flag of one problem, with the arguments of `argparse.ArgumentParser.add_argument`.

    Its value is passed on as a keyword argument, and only if the user gave it.
    """

    def __init__(self, *names: str, **settings: Any) -> None:
        self.names, self.settings = names, settings
        long = next((name for name in names if name.startswith("--")), names[0])
        self.keyword: str = settings.get("dest") or long.lstrip("-").replace("-", "_")
        self.default = False if settings.get("action") == "store_true" else None


def _plain_solution(instance: Any, solution: Any) -> Any:
    return plain(solution)


@dataclass(frozen=True)
class Plugin:
    """A problem for the `bpframe` command, named by an entry point in `bpframe.problems`.

    Only `read` is required. Each further function turns on the commands and flags that need it.

    Attributes
    ----------
    read
        `read(path, **flags)` returns a `Problem` or an `Instance`, called `instance` below.
    summary, example
        For `--help`: a few words on the problem, and the arguments of a typical `solve`.
    flags
        The flags of `read`.
    to_json, from_json
        `to_json(instance, solution)` gives the `"solution"` of `--json` and `--output`; by default
        any dataclass, mapping or list is written as it is. `from_json(instance, data)` is its
        inverse, for `check` and `--start`.
    to_table, read_table
        `to_table(instance, solution)` gives named columns for a `.csv` or `.xlsx` output, and
        `read_table(instance, path)` reads such a file.
    describe
        `describe(instance, solution)` gives the lines under the summary.
    plot
        `plot(instance, solution, path)` draws for `--plot`.
    write
        `write(instance, path)` saves an instance for `convert` and `generate`.
    generate, generator_flags
        `generate(seed=..., **flags)` returns a random instance.
    kind
        The `"problem"` of solution files, where several commands share one. By default the name
        of the entry point.
    solution_formats
        By suffix, `write(instance, solution, path)` and `read(instance, path)`, which returns the
        solution and the objective that the file states, or None.
    """

    read: Callable[..., Any]
    _: KW_ONLY
    summary: str = ""
    example: str = "FILE"
    flags: Sequence[Flag] = ()
    to_json: Callable[[Any, Any], Any] = _plain_solution
    from_json: Callable[[Any, Any], Any] | None = None
    to_table: Callable[[Any, Any], Mapping[str, Sequence[object]]] | None = None
    read_table: Callable[[Any, str], Any] | None = None
    describe: Callable[[Any, Any], str] | None = None
    plot: Callable[[Any, Any, str], object] | None = None
    write: Callable[[Any, str], object] | None = None
    generate: Callable[..., Any] | None = None
    generator_flags: Sequence[Flag] = ()
    kind: str | None = None
    solution_formats: Mapping[str, tuple[Callable[..., object], Callable[..., Any]]] = field(
        default_factory=dict, hash=False
    )
