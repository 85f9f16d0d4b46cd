"""Python values as JSON, without pickle.

None, booleans, integers, strings and finite floats stand for themselves. Anything else is an entry
`[tag, ...]` of a table and is referred to as `[index]`, so what nodes share is stored once.
Reading calls no constructor or other function that the file could choose.
"""

from __future__ import annotations

import dataclasses
import math
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from bpframe.checkpoint.classes import LoadedClasses, attributes, is_record
from bpframe.model.column import Column
from bpframe.model.errors import InputError
from bpframe.model.selection import Selection

CONTAINERS: dict[str, type] = {kind.__name__: kind for kind in (tuple, list, set, frozenset)}
ARRAY_KINDS = "biufU"


class Encoder:
    """Collects the table and the arrays' bytes for any number of values."""

    def __init__(self) -> None:
        self.table: list[list[Any]] = []
        self.arrays = bytearray()
        self._references: dict[int, list[int]] = {}
        self._kept: list[object] = []  # An id is only unique while its object lives.

    def encode(self, value: Any) -> Any:
        """The JSON that stands for a value."""
        if (reference := self._references.get(id(value))) is not None:
            return reference
        kind = type(value)
        if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
            return value
        if isinstance(value, np.generic) and value.dtype.kind in ARRAY_KINDS:
            return self.encode(value.item())
        entry = self._entry(value)
        self._references[id(value)] = reference = [len(self.table)]
        self.table.append(entry)
        self._kept.append(value)
        return reference

    def _entry(self, value: Any) -> list[Any]:
        kind, encode = type(value), self.encode
        if kind is np.ndarray and value.dtype.kind in ARRAY_KINDS:
            start = len(self.arrays)
            self.arrays += (np.packbits(value) if value.dtype == bool else value).tobytes()
            return ["array", value.dtype.str, value.shape, value.flags.writeable, start]
        if CONTAINERS.get(kind.__name__) is kind:
            return [kind.__name__, *map(encode, value)]
        if kind is dict:
            return ["dict", *([encode(key), encode(each)] for key, each in value.items())]
        if kind is float:
            return ["float", str(value)]
        if kind is bytes:
            return ["bytes", value.hex()]
        if kind is range:
            return ["range", value.start, value.stop, value.step]
        if kind is Fraction:
            return ["fraction", value.numerator, value.denominator]
        if kind is Column:
            parts = value.rows, value.coefficients, dict(value.variables), value.payload
            tag = "ray" if value.ray else "column"
            return [tag, value.cost, value.block, *map(encode, (*parts, value._pricers_key()))]
        if kind is Selection:
            return ["selection", *map(encode, (value._runs, value.variables, value.rays))]
        if not is_record(kind):
            raise InputError(
                f"a checkpoint cannot hold a {kind.__qualname__}: build decisions, payloads and "
                "solutions from numbers, strings, arrays, containers and dataclasses"
            )
        state: Any
        if isinstance(value, Enum):
            state = value.name
        elif isinstance(value, tuple):
            state = list(map(encode, value))
            if extras := attributes(value):
                return ["record", kind.__module__, kind.__qualname__, state, encode(extras)]
        else:
            state = {name: encode(each) for name, each in attributes(value).items()}
        return ["record", kind.__module__, kind.__qualname__, state]


class Decoder:
    """Rebuilds the values of an `Encoder`. Entries only refer to earlier ones."""

    def __init__(self, table: list[list[Any]], arrays: bytes, classes: LoadedClasses) -> None:
        self._arrays, self._classes = arrays, classes
        self._values: list[Any] = []
        for tag, *content in table:
            self._values.append(self._build(tag, content))

    def decode(self, data: Any) -> Any:
        """The value that some JSON stands for."""
        return self._values[data[0]] if isinstance(data, list) else data

    def _build(self, tag: str, content: list[Any]) -> Any:
        decode = self.decode
        if tag in CONTAINERS:
            return CONTAINERS[tag](map(decode, content))
        match tag:
            case "array":
                return self._array(*content)
            case "dict":
                return {decode(key): decode(each) for key, each in content}
            case "float":
                return float(*content)
            case "bytes":
                return bytes.fromhex(*content)
            case "range":
                return range(*content)
            case "fraction":
                return Fraction(*content)
            case "column" | "ray":
                cost, block, rows, coefficients, variables, payload, *keys = map(decode, content)
                entries = dict(zip(rows.tolist(), coefficients.tolist(), strict=True))
                column = Column(
                    cost,
                    entries,
                    block=block,
                    variables=variables,
                    payload=payload,
                    ray=tag == "ray",
                )
                if keys and keys[0] is not None:  # Formats 1 and 2 have none.
                    column._key = column.cost, keys[0]
                return column
            case "selection":
                runs, variables, rays = map(decode, content)
                selection = Selection((), variables, rays=rays)
                vars(selection)["_runs"] = tuple((column, int(count)) for column, count in runs)
                return selection
            case "record":
                return self._record(*content)
        raise ValueError(f"unknown kind of value {tag!r}")

    def _array(self, code: str, shape: list[int], writeable: bool, start: int) -> Any:
        dtype, size = np.dtype(code), math.prod(shape)
        if dtype.kind not in ARRAY_KINDS:
            raise ValueError(f"an array of type {code}")
        if dtype.kind == "b":
            bits = np.frombuffer(self._arrays, np.uint8, (size + 7) // 8, start)
            dtype, flat = np.dtype(bool), np.unpackbits(bits, count=size)
        else:
            flat = np.frombuffer(self._arrays, dtype, size, start)
        array = flat.reshape(shape).astype(dtype.newbyteorder("="))
        array.flags.writeable = writeable
        return array

    def _record(self, module: str, name: str, state: Any, extras: Any = None) -> Any:
        kind = self._classes.find(module, name)
        if issubclass(kind, Enum):
            return kind.__members__[state]
        if issubclass(kind, tuple):
            fields = tuple.__new__(kind, map(self.decode, state))
            if extras is not None:
                vars(fields).update(self.decode(extras))
            return fields
        if kind is Selection:  # format 1
            return Selection(self.decode(state["columns"]), self.decode(state["variables"]))
        value: Any = object.__new__(kind)
        for field, each in state.items():
            if field.startswith("__") or isinstance(getattr(kind, field, None), property):
                raise ValueError(f"{name} cannot have the attribute {field}")
            object.__setattr__(value, field, self.decode(each))
        for each in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
            if each.name not in state:
                object.__setattr__(value, each.name, _default(name, each))
        return value


def _default(owner: str, field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    if field.default is dataclasses.MISSING:
        raise InputError(f"the class {owner} has gained the field {field.name}, without a default")
    return field.default
