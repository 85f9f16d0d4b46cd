"""The dense and the sparse dynamic program for multiple-choice knapsacks in normal form."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove

from bpframe.pricers.shared._buffer cimport grow, release, reserve
from bpframe.pricers.shared._rows cimport choose_instruction_set, fill_row, merge_rows

choose_instruction_set()

cdef enum:
    MAX_STATES = 16_000_000  # about 500 MB
    # A larger buffer is freed after a solve; a smaller one is kept, to spare the allocation.
    KEPT_BYTES = 8_000_000


cdef struct State:
    double profit
    int64_t weight
    int32_t parent
    int32_t option


cdef struct Pruning:
    # A state lives if it fits and profit - rate * max(weight, least_weight) >= threshold.
    int64_t capacity
    int64_t least_weight
    double rate
    double threshold


cdef Py_ssize_t merge_option(
    State* states, Py_ssize_t parent, Py_ssize_t start, Py_ssize_t end, const Menu* menu,
    int32_t option, const Pruning* pruning,
) noexcept nogil:
    """Merge states[start:end] with states[parent:start] plus the option; return the new end."""
    cdef Py_ssize_t kept = start, size = end
    cdef int64_t weight = menu.options[option].weight
    cdef double profit = menu.options[option].profit, highest = -INFINITY
    cdef State state
    while kept < end or parent < start:
        if parent == start or (
            kept < end and states[kept].weight <= states[parent].weight + weight
        ):
            state = states[kept]
            kept += 1
        else:
            state = State(
                states[parent].profit + profit, states[parent].weight + weight,
                <int32_t>parent, option,
            )
            parent += 1
        if state.weight > pruning.capacity:
            break
        if state.profit > highest and (
            state.profit - pruning.rate * max(state.weight, pruning.least_weight)
            >= pruning.threshold
        ):
            highest = state.profit
            size -= size > end and states[size - 1].weight == state.weight
            states[size] = state
            size += 1
    memmove(states + start, states + end, (size - end) * sizeof(State))
    return start + size - end


@cython.final
cdef class MenuPrograms:
    """A reusable workspace for both programs."""

    def __dealloc__(self):
        release(&self.table)
        release(&self.states)

    cdef int solve_densely(self, const Menu* menu, int32_t* picks) except -1 nogil:
        """Each row holds only the cells that can be reached and can still reach the capacity."""
        cdef int64_t capacity = min(menu.capacity, menu.total)
        cdef int64_t width = min(capacity, menu.total - capacity) + 1
        cdef double* table = <double*>reserve(
            &self.table, ((menu.count + 1) * width + capacity) * sizeof(double)
        )
        cdef double* before = table  # the cell `low` of the row before the class
        cdef double* after
        cdef int64_t low = 0, high = 0, next_low, next_high, start, cell, reach = 0
        cdef Py_ssize_t group, option
        cdef double best, candidate
        before[0] = 0.0
        for group in range(menu.count):
            reach += heaviest_option(menu, group).weight
            next_low, next_high = max(0, capacity - menu.total + reach), min(capacity, reach)
            fill_row(before + high - low + 1, next_high - high, before[high - low])
            after = before + next_high - low + 1
            memcpy(after, before + next_low - low, (next_high - next_low + 1) * sizeof(double))
            for option in range(menu.starts[group] + 1, menu.starts[group + 1]):
                start = max(next_low, menu.options[option].weight)
                if start <= next_high:
                    merge_rows(
                        after + start - next_low, after + start - next_low,
                        before + start - menu.options[option].weight - low,
                        menu.options[option].profit, next_high - start + 1,
                    )
                    self.work += 20 + (next_high - start) // 5
            before, low, high = after, next_low, next_high

        cell = capacity
        for group in range(menu.count - 1, -1, -1):
            high = min(capacity, reach)
            reach -= heaviest_option(menu, group).weight
            low = max(0, capacity - menu.total + reach)
            before -= high - low + 1
            cell, best = min(cell, high), -INFINITY
            for option in range(menu.starts[group], menu.starts[group + 1]):
                if menu.options[option].weight > cell:
                    break
                candidate = (
                    before[cell - menu.options[option].weight - low] + menu.options[option].profit
                )
                if candidate > best:
                    best, picks[group] = candidate, <int32_t>option
            cell -= menu.options[picks[group]].weight
        return 0

    cdef int solve_sparsely(
        self, const Menu* menu, double rate, double gap, Deadline deadline, int32_t* picks
    ) except -1 nogil:
        """Keep the undominated states of each stage that the Lagrangean bound does not prune."""
        cdef Pruning pruning = Pruning(menu.capacity, menu.capacity - menu.total, rate, -gap)
        cdef State* states = <State*>grow(&self.states, sizeof(State))
        cdef Py_ssize_t group, parent = 0, start = 1, end = 1, needed
        cdef int32_t option
        cdef int exact = 1
        states[0] = State(0.0, 0, -1, -1)
        for group in range(menu.count):
            picks[group] = menu.starts[group]
        group = 0
        while group < menu.count:
            pruning.least_weight += heaviest_option(menu, group).weight
            pruning.threshold += best_reduced_profit(menu, group, rate)
            for option in range(menu.starts[group], menu.starts[group + 1]):
                needed = 2 * end - parent
                if needed > MAX_STATES or (
                    end - parent > 1000 and deadline is not None and deadline.poll()
                ):
                    exact = 0
                    break
                states = <State*>grow(&self.states, needed * sizeof(State))
                self.work += 20 + 6 * (end - parent)
                end = merge_option(states, parent, start, end, menu, option, &pruning)
            if not exact or end == start:
                break
            parent, start = start, end
            group += 1

        end = start - 1
        while group > 0:
            group -= 1
            picks[group] = states[end].option
            end = states[end].parent
        if self.states.size > KEPT_BYTES:
            release(&self.states)
        return exact
