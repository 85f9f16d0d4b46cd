"""Follows a rule from state to state, and writes its steps into arrays."""

cimport cython
from cpython cimport array
from cpython.dict cimport PyDict_GetItemWithError
from cpython.number cimport PyNumber_Index
from cpython.object cimport PyObject
from libc.math cimport fabs
from libc.stdint cimport INT32_MAX, int32_t, uint8_t

import array
import reprlib
from collections.abc import Mapping

import numpy as np

from bpframe.model.errors import InputError


@cython.freelist(8)
@cython.final
cdef class Step:
    """Step(state, cost=0, rows=None, uses=(), label=None)\n--\n
    One way to go on from a state, for `PathGraph.from_states`.

    Parameters
    ----------
    state
        The next state, or None to end the column.
    rows
        What it covers: a row, several, or a mapping from rows to coefficients.
    uses
        An amount of each resource. A step that gives none uses nothing.
    label
        Anything by which to know the step again in `Path.labels`.
    """

    cdef readonly object state, cost, rows, uses, label

    def __init__(self, state, cost=0, rows=None, uses=(), label=None):
        self.state, self.cost, self.rows, self.uses, self.label = state, cost, rows, uses, label

    def __reduce__(self):
        return Step, (self.state, self.cost, self.rows, self.uses, self.label)

    def __repr__(self):
        return "Step({!r}, cost={!r}, rows={!r}, uses={!r}, label={!r})".format(
            *self.__reduce__()[1]
        )


cdef inline int push_index(array.array values, Py_ssize_t value) except -1:
    cdef Py_ssize_t size = len(values)
    array.resize_smart(values, size + 1)
    values.data.as_ints[size] = <int>value
    return 0


cdef inline int push_number(array.array values, double value) except -1:
    cdef Py_ssize_t size = len(values)
    array.resize_smart(values, size + 1)
    values.data.as_doubles[size] = value
    return 0


@cython.final
cdef class Explorer:
    """A breadth-first search. The start is state 0, and None is state 1.

    `width` is the number of resources, or -1 until a step tells. `users` are the steps that have
    `amounts`, and `labels` ends with the last step that has one.
    """

    cdef readonly list states, labels
    cdef readonly array.array tails, heads, costs, lines, rows, values, users, amounts
    cdef readonly Py_ssize_t width, done
    cdef dict numbers
    cdef object steps
    cdef double largest

    def __init__(self, start, steps, Py_ssize_t width, double largest):
        self.states, self.labels, self.numbers = [start, None], [], {start: 0, None: 1}
        self.steps, self.width, self.largest = steps, width, largest
        self.tails, self.heads, self.lines, self.rows, self.users = map(array.array, "iiiii")
        self.costs, self.values, self.amounts = map(array.array, "ddd")

    def advance(self, Py_ssize_t pause, Py_ssize_t state_limit, Py_ssize_t step_limit):
        """Go on until `pause` steps are known or a limit is passed. Say if all is explored."""
        while self.done < len(self.states) and len(self.heads) < pause:
            state = self.states[self.done]
            if state is not None:
                for step in self._steps_from(state):
                    self._add(state, step)
                    if len(self.states) > state_limit or len(self.heads) > step_limit:
                        return False
            self.done += 1
        return self.done == len(self.states)

    cdef object _steps_from(self, state):
        given = self.steps(state)
        try:
            return iter(given)
        except TypeError:
            raise _refusal(state, f"must yield its steps, but returned {_short(given)}") from None

    cdef int _add(self, state, given) except -1:
        if type(given) is not Step:
            raise _refusal(state, f"must yield each step as a Step, not {_short(given)}")
        cdef Step step = <Step>given
        cdef Py_ssize_t arc = len(self.heads)
        push_number(self.costs, self._number(state, "cost", step.cost))
        if step.rows is not None:
            self._add_rows(state, arc, step.rows)
        if type(step.uses) is not tuple or len(<tuple>step.uses):
            self._add_uses(state, arc, step.uses)
        if step.label is not None:
            while len(self.labels) < arc:
                self.labels.append(None)
            self.labels.append(step.label)
        push_index(self.tails, self.done)
        return push_index(self.heads, self._state_number(state, step.state))

    cdef Py_ssize_t _state_number(self, state, after) except -1:
        cdef PyObject* known
        try:
            known = PyDict_GetItemWithError(self.numbers, after)
        except TypeError as error:
            raise _refusal(
                state,
                f"leads to the state {_short(after)}, which cannot be hashed ({error}); "
                f"use tuples for lists and frozensets for sets",
            ) from None
        if known != NULL:
            return <object>known
        self.numbers[after] = len(self.states)
        self.states.append(after)
        return len(self.states) - 1

    cdef double _number(self, state, str name, given) except? -1:
        cdef double value
        try:
            value = given
            if fabs(value) <= self.largest:
                return value
        except (TypeError, ValueError, OverflowError):
            pass
        raise _refusal(
            state, f"gives the {name} {_short(given)}, not a number within ±{self.largest:g}"
        )

    cdef int _add_rows(self, state, Py_ssize_t arc, rows) except -1:
        if type(rows) is int or not hasattr(rows, "__iter__"):
            return 0 if rows == -1 else self._add_entry(state, arc, rows, 1)
        if type(rows) is list or type(rows) is tuple or not isinstance(rows, Mapping):
            for row in rows:
                self._add_entry(state, arc, row, 1)
        else:
            for row, value in rows.items():
                self._add_entry(state, arc, row, self._number(state, "coefficient", value))
        return 0

    cdef int _add_entry(self, state, Py_ssize_t arc, given, double value) except -1:
        cdef Py_ssize_t row
        try:
            row = PyNumber_Index(given)
        except (TypeError, OverflowError):
            row = -1
        if not 0 <= row < INT32_MAX or type(given) is bool:
            raise _refusal(state, f"covers the row {_short(given)}, not a whole number from 0 up")
        push_index(self.lines, arc)
        push_index(self.rows, row)
        return push_number(self.values, value)

    cdef int _add_uses(self, state, Py_ssize_t arc, uses) except -1:
        if type(uses) is not list and type(uses) is not tuple:
            if isinstance(uses, (Mapping, set, frozenset)):
                raise _refusal(state, f"must give its uses in order, not as {_short(uses)}")
            uses = list(uses) if np.iterable(uses) else [uses]
        cdef Py_ssize_t index, count = len(uses)
        if not count:
            return 0
        if self.width < 0:
            self.width = count
        if count != self.width:
            raise _refusal(
                state,
                f"gives {count} uses, but the limits or earlier steps have {self.width}; "
                f"give one for each resource, or none at all",
            )
        for index in range(count):
            push_number(self.amounts, self._number(state, "use", uses[index]))
        return push_index(self.users, arc)


def leading_to(
    Py_ssize_t end, Py_ssize_t count, const int32_t[::1] tails, const int32_t[::1] heads
):
    """Whether `end` can be reached from each of `count` vertices."""
    cdef int32_t[::1] last = np.full(count, -1, np.int32), queue = np.empty(count, np.int32)
    cdef int32_t[::1] earlier = np.empty(tails.shape[0], np.int32)
    cdef uint8_t[::1] leads = np.zeros(count, np.uint8)
    cdef Py_ssize_t arc, place = 0, size = 1
    for arc in range(tails.shape[0]):
        earlier[arc], last[heads[arc]] = last[heads[arc]], <int32_t>arc
    queue[0], leads[end] = <int32_t>end, True
    while place < size:
        arc = last[queue[place]]
        while arc >= 0:
            if not leads[tails[arc]]:
                queue[size], leads[tails[arc]] = tails[arc], True
                size += 1
            arc = earlier[arc]
        place += 1
    return leads.base.view(bool)


cdef str _short(value):
    return reprlib.repr(value)


cdef object _refusal(state, str complaint):
    return InputError(f"steps({_short(state)}) {complaint}")
