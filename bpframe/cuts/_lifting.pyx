"""Sequential lifting of a knapsack inequality by one dynamic program.

The program keeps the undominated (weight, value) pairs of the items lifted so far. There are no
more of them than the smaller of the capacity and the right-hand side, so either may be huge.
Items come in groups of which at most one is taken; in a plain knapsack each is its own group.
"""

import numpy as np

from libc.stdint cimport int8_t, int64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from bpframe.model._deadline cimport Deadline

cdef enum:
    AT_ZERO = 0
    AT_ONE = 1
    IN_CUT = 2
    # Lifting gives up at a larger table, since one cut is not worth more memory.
    MOST_STATES = 1 << 22

# Above this an LP solver would not hold the coefficients exactly.
cdef int64_t LARGEST_BOUND = <int64_t>1 << 40

ctypedef struct State:
    int64_t weight
    int64_t value

ctypedef struct Table:
    State* states
    Py_ssize_t size
    Py_ssize_t room


class GaveUp(Exception):
    """The time is up, or the numbers or the table grew too large."""


cdef int reserve(Table* table, Py_ssize_t room) except -1 nogil:
    cdef State* grown
    if room <= table.room:
        return 0
    if room > MOST_STATES:
        with gil:
            raise GaveUp
    grown = <State*>realloc(table.states, 2 * room * sizeof(State))
    if grown == NULL:
        with gil:
            raise MemoryError
    table.states, table.room = grown, 2 * room
    return 0


cdef int clear(Table* table) except -1 nogil:
    reserve(table, 1)
    table.states[0].weight, table.states[0].value, table.size = 0, 0, 1
    return 0


cdef int copy(const Table* source, Table* target) except -1 nogil:
    reserve(target, source.size)
    memcpy(target.states, source.states, source.size * sizeof(State))
    target.size = source.size
    return 0


cdef int64_t best_value(const Table* table, int64_t capacity) noexcept nogil:
    """The most value within a capacity, and 0 if the capacity is negative."""
    cdef Py_ssize_t low = 0, high = table.size, middle
    while high - low > 1:
        middle = (low + high) // 2
        if table.states[middle].weight <= capacity:
            low = middle
        else:
            high = middle
    return table.states[low].value


cdef int merge(
    const Table* kept, const Table* base, State item, int64_t capacity, Table* merged
) except -1 nogil:
    """The undominated states among those of `kept` and those of `base` plus an item."""
    cdef Py_ssize_t left = 0, right = 0, size = 0, stop = base.size
    cdef State state
    reserve(merged, kept.size + base.size)
    while stop and base.states[stop - 1].weight + item.weight > capacity:
        stop -= 1
    while left < kept.size or right < stop:
        if right == stop or (
            left < kept.size
            and kept.states[left].weight <= base.states[right].weight + item.weight
        ):
            state = kept.states[left]
            left += 1
        else:
            state.weight = base.states[right].weight + item.weight
            state.value = base.states[right].value + item.value
            right += 1
        if size == 0 or state.value > merged.states[size - 1].value:
            if size and state.weight == merged.states[size - 1].weight:
                size -= 1
            merged.states[size] = state
            size += 1
    merged.size = size
    return 0


cdef class Lifter:
    """One lifting. `room` is the capacity that the items still held at one leave."""

    cdef const int64_t[::1] weights, starts
    cdef const int8_t[::1] roles
    cdef int64_t[::1] coefficients, seeds
    cdef int8_t[::1] lifted
    cdef int64_t capacity, room
    cdef Deadline deadline
    cdef Table table, base, merged

    def __dealloc__(self):
        free(self.table.states)
        free(self.base.states)
        free(self.merged.states)

    cdef int add_group(self, Table* table, Py_ssize_t group) except -1 nogil:
        cdef Py_ssize_t item, first = self.starts[group], stop = self.starts[group + 1]
        cdef const Table* base = table
        cdef State state
        if table.size > 1000 and self.deadline.poll():
            with gil:
                raise GaveUp
        if stop - first > 1:
            copy(table, &self.base)
            base = &self.base
        for item in range(first, stop):
            if self.coefficients[item] > 0:
                state.weight, state.value = self.weights[item], self.coefficients[item]
                merge(table, base, state, self.capacity, &self.merged)
                table[0], self.merged = self.merged, table[0]
        return 0

    cdef void set_coefficients(
        self, const Table* others, Py_ssize_t group, int64_t bound
    ) noexcept nogil:
        """Give each new item of a group what the other groups leave of the bound beside it."""
        cdef Py_ssize_t item
        for item in range(self.starts[group], self.starts[group + 1]):
            if self.roles[item] != IN_CUT:
                self.coefficients[item] = bound - best_value(
                    others, self.room - self.weights[item]
                )

    cdef int lift_group(self, Py_ssize_t group) except -1 nogil:
        """Free a group that has no item in the cut: down if it holds an item, else up."""
        cdef int64_t bound
        self.room += self.held_weight(group)
        bound = best_value(&self.table, self.room)
        if bound > LARGEST_BOUND:
            with gil:
                raise GaveUp
        self.set_coefficients(&self.table, group, bound)
        self.lifted[group] = True
        return self.add_group(&self.table, group)

    cdef int complete_seeds(
        self, const Table* others, Py_ssize_t first, Py_ssize_t stop, int64_t bound
    ) except -1 nogil:
        """Lift the other items of the groups `seeds[first:stop]`, which `others` leaves out.

        Each needs the table of all groups but its own. Halving shares that work.
        """
        cdef Table half = Table(NULL, 0, 0)
        cdef Py_ssize_t seed, middle = (first + stop) // 2
        if stop - first == 1:
            self.set_coefficients(others, self.seeds[first], bound)
            return 0
        try:
            copy(others, &half)
            for seed in range(middle, stop):
                self.add_group(&half, self.seeds[seed])
            self.complete_seeds(&half, first, middle, bound)
            copy(others, &half)
            for seed in range(first, middle):
                self.add_group(&half, self.seeds[seed])
            self.complete_seeds(&half, middle, stop, bound)
        finally:
            free(half.states)
        return 0

    cdef int complete_cut(self) except -1 nogil:
        """Lift the items that share a group with one in the cut."""
        cdef Py_ssize_t group, seed, count = 0
        cdef int64_t bound = best_value(&self.table, self.room)
        for group in range(self.lifted.shape[0]):
            if 0 < self.count_in_cut(group) < self.starts[group + 1] - self.starts[group]:
                self.seeds[count], self.lifted[group] = group, False
                count += 1
        if count == 0:
            return 0
        clear(&self.table)
        for group in range(self.lifted.shape[0]):
            if self.lifted[group]:
                self.add_group(&self.table, group)
        self.complete_seeds(&self.table, 0, count, bound)
        for seed in range(count):
            self.add_group(&self.table, self.seeds[seed])
            self.lifted[self.seeds[seed]] = True
        return 0

    cdef Py_ssize_t count_in_cut(self, Py_ssize_t group) noexcept nogil:
        cdef Py_ssize_t item, count = 0
        for item in range(self.starts[group], self.starts[group + 1]):
            count += self.roles[item] == IN_CUT
        return count

    cdef int64_t held_weight(self, Py_ssize_t group) noexcept nogil:
        cdef Py_ssize_t item
        for item in range(self.starts[group], self.starts[group + 1]):
            if self.roles[item] == AT_ONE:
                return self.weights[item]
        return 0

    cdef bint can_lift(self, Py_ssize_t group) noexcept nogil:
        """An item at zero that does not fit yet has no finite coefficient, so it must wait."""
        cdef Py_ssize_t item
        if self.held_weight(group):
            return True
        for item in range(self.starts[group], self.starts[group + 1]):
            if self.weights[item] > self.room:
                return False
        return True

    cdef int64_t run(self, const int64_t[::1] order) except -1 nogil:
        cdef Py_ssize_t group, place
        clear(&self.table)
        self.room = self.capacity
        for group in range(self.lifted.shape[0]):
            self.room -= self.held_weight(group)
            if self.count_in_cut(group):
                self.add_group(&self.table, group)
                self.lifted[group] = True
        for place in range(order.shape[0]):
            if self.room == self.capacity:
                break
            if not self.lifted[order[place]] and self.can_lift(order[place]):
                self.lift_group(order[place])
        self.complete_cut()
        for place in range(order.shape[0]):
            if not self.lifted[order[place]]:
                self.lift_group(order[place])
        return best_value(&self.table, self.capacity)


def lift(
    const int64_t[::1] weights,
    const int64_t[::1] starts,
    int64_t capacity,
    const int8_t[::1] roles,
    int64_t[::1] coefficients,
    const int64_t[::1] order,
    Deadline deadline not None,
):
    """Fill in the coefficients of the items outside the cut, and return the exact bound.

    The items at one must fit together, each alone in its group among those not at zero. `order`
    lists every group. Returns None if the lifting was given up.
    """
    cdef Lifter lifter = Lifter()
    cdef int64_t bound
    lifter.weights, lifter.starts, lifter.capacity = weights, starts, capacity
    lifter.roles, lifter.coefficients, lifter.deadline = roles, coefficients, deadline
    lifter.lifted = np.zeros(order.shape[0], dtype=np.int8)
    lifter.seeds = np.empty(order.shape[0], dtype=np.int64)
    try:
        with nogil:
            bound = lifter.run(order)
    except GaveUp:
        return None
    return bound if bound <= LARGEST_BOUND else None
