"""The versioned JSON files of instances and solutions."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bpframe.model.column import Column
from bpframe.model.errors import InputError
from bpframe.model.result import Result

VERSION = 1
INSTANCE_FORMAT = "bpframe-instance"
SOLUTION_FORMAT = "bpframe-solution"


def plain(value: Any) -> Any:
    """A value in the types of strict JSON. What is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = np.asarray(value)
        if value.dtype.kind == "f" and (np.abs(value) < 2**53).all():
            return (value if (value % 1).any() else value.astype(np.int64)).tolist()
        return value.tolist() if value.dtype.kind in "biu" else plain(value.tolist())
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Column):
        names = "cost", "block", "rows", "coefficients", "variables", "payload"
        return {name: plain(getattr(value, name)) for name in names}
    if dataclasses.is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, Collection) else str(value)


def outcome(result: Result[Any], solution: Any) -> dict[str, Any]:
    """What `--json` prints, given the solution's own JSON."""
    names = "status", "objective", "bound", "gap", "nodes", "seconds"
    report = {name: plain(getattr(result, name)) for name in names} | {"gap": result.gap}
    notes = {name: getattr(result, name, None) for name in ("reason", "method", "choice")}
    if (clash := result.clash) is not None:
        limits = plain(clash.records())
        notes["clash"] = {"cause": clash.cause, "limits": limits, "is_minimal": clash.is_minimal}
    return report | {"solution": solution} | {name: note for name, note in notes.items() if note}


def format_document(format: str, problem: str, content: Mapping[str, Any]) -> str:
    """The text of a file, with one line for each entry."""
    document = {"format": format, "version": VERSION, "problem": problem, **content}
    lines = (
        f' "{key}": {json.dumps(plain(value), allow_nan=False, ensure_ascii=False)}'
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def parse_object(text: str) -> dict[str, Any]:
    """The JSON object that a text holds."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has an endless number") from None
    if not isinstance(document, dict):
        raise InputError("the JSON must be an object, in braces")
    return document


def open_document(document: dict[str, Any], format: str, problem: str) -> dict[str, Any]:
    """The content of a document, once it is of the right format, version and problem."""
    content = dict(document)
    for key, expected in ("format", format), ("version", VERSION), ("problem", problem):
        if key not in content:
            raise InputError(f'"{key}" is missing, and should be {json.dumps(expected)}')
        found = content.pop(key)
        if key == "version" and isinstance(found, int) and found > VERSION:
            raise InputError(f"version {found} of the format needs a newer bpframe")
        if found != expected:
            raise InputError(f'"{key}" is {found!r:.40}, but should be {expected!r}')
    return content


def check_keys(what: str, given: Any, required: Collection[str], known: Collection[str]) -> None:
    """Refuse an object with a key too few, or with one that may be a misspelling."""
    if not isinstance(given, dict):
        raise InputError(f"{what} must be a JSON object")
    for key in given:
        if key not in known:
            raise InputError(f"{what} has the key {key!r:.40}, not one of {', '.join(known)}")
    for key in required:
        if key not in given:
            raise InputError(f'{what} has no "{key}"')


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {key!r:.40} appears twice")
        result[key] = value
    return result
