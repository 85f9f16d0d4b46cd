"""The best profit of a multiple-choice knapsack with each class forced in or out.

A 0-1 knapsack is the case of one option per class. One forward and one backward dynamic
program give exact values; where their table is too large, the linear relaxation gives bounds.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from bpframe.pricers.shared._buffer cimport release, reserve
from bpframe.pricers.shared._rows cimport best_sum, choose_instruction_set, fill_row, merge_rows

from bpframe.model import numerics

choose_instruction_set()

# The relative error allowed for in a sum of profits, so that rounding makes no bound too tight.
ROUNDING = 4 * numerics.LAST_BITS
cdef double NEGLIGIBLE = numerics.NEGLIGIBLE

cdef enum:
    # Where the table would be larger, the weaker bounds of the linear relaxation are used.
    MAX_CELLS = 4_000_000


cdef inline Py_ssize_t first_option(const Classes* classes, Py_ssize_t group) noexcept nogil:
    return group if classes.starts == NULL else classes.starts[group]


cdef inline double profit_of_none(const Classes* classes, Py_ssize_t group) noexcept nogil:
    return -INFINITY if classes.required != NULL and classes.required[group] else 0.0


cdef inline bint is_useful(
    const Classes* classes, Py_ssize_t group, Py_ssize_t option
) noexcept nogil:
    return (
        classes.profits[option] > profit_of_none(classes, group)
        and classes.weights[option] <= classes.capacity
    )


cdef void choose_at_rate(const Classes* classes, double rate, double* totals) noexcept nogil:
    """Total profit and weight when each class maximises profit - rate * weight."""
    cdef Py_ssize_t group, option, best
    cdef double reduced, highest
    totals[0] = totals[1] = 0.0
    for group in range(classes.count):
        best, highest = -1, profit_of_none(classes, group)
        for option in range(first_option(classes, group), first_option(classes, group + 1)):
            reduced = classes.profits[option] - rate * classes.weights[option]
            if reduced > highest and classes.weights[option] <= classes.capacity:
                best, highest = option, reduced
        if best >= 0:
            totals[0] += classes.profits[best]
            totals[1] += classes.weights[best]


cdef void choose_lightest(const Classes* classes, double* totals) noexcept nogil:
    """Total profit and weight of a lightest choice."""
    cdef Py_ssize_t group, option
    cdef double profit, weight
    totals[0] = totals[1] = 0.0
    for group in range(classes.count):
        profit = profit_of_none(classes, group)
        weight = 0.0 if profit == 0.0 else INFINITY
        for option in range(first_option(classes, group), first_option(classes, group + 1)):
            if classes.weights[option] < weight or (
                classes.weights[option] == weight and classes.profits[option] > profit
            ):
                profit, weight = classes.profits[option], classes.weights[option]
        totals[0] += profit
        totals[1] += weight


cdef double best_rate(const Classes* classes, double* work) noexcept nogil:
    """The price of capacity in the linear relaxation, found by intersecting tangents."""
    cdef double heavy[2]
    cdef double light[2]
    cdef double totals[2]
    cdef double rate = 0.0
    choose_at_rate(classes, 0.0, heavy)
    choose_lightest(classes, light)
    if not light[1] <= classes.capacity < heavy[1]:
        return 0.0
    for _ in range(64):
        rate = max(0.0, (heavy[0] - light[0]) / (heavy[1] - light[1]))
        choose_at_rate(classes, rate, totals)
        work[0] += 3 * first_option(classes, classes.count)
        if not light[1] < totals[1] < heavy[1]:
            break
        if totals[1] > classes.capacity:
            heavy = totals
        else:
            light = totals
    return rate


@cython.final
cdef class ForcingTables:
    """A reusable workspace for forcing bounds."""

    def __dealloc__(self):
        release(&self.stage_memory)
        release(&self.table_memory)

    cdef int fill(
        self, Py_ssize_t count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity,
        double* with_class, double* without_class,
    ) except -1 nogil:
        """Write both values for every class. Returns 1 if they are exact."""
        cdef Py_ssize_t group, option
        self.classes = Classes(count, starts, required, profits, weights, capacity)
        check_total_weight(first_option(&self.classes, count), weights, capacity)
        self.work = 30 + 6 * first_option(&self.classes, count)
        self.plan_stages()
        if self.stages[self.stage_count].reach <= capacity - self.heaviest:
            self.fill_from_rate(0.0, with_class, without_class)
            return 1
        if (self.stage_count + 3.0) * (capacity + 1.0) > MAX_CELLS:
            self.fill_from_rate(best_rate(&self.classes, &self.work), with_class, without_class)
            return 0

        cdef double* table = <double*>reserve(
            &self.table_memory, (self.stage_count + 3) * (capacity + 1) * sizeof(double)
        )
        self.sweep_forward(table)
        cdef const double* final = table + self.stage_count * (capacity + 1)
        cdef int64_t high = self.stages[self.stage_count].high
        self.bound = final[high]
        # Right for the classes without a stage, which never appear in an optimum.
        for group in range(count):
            without_class[group] = self.bound
            with_class[group] = -INFINITY
            for option in range(
                first_option(&self.classes, group), first_option(&self.classes, group + 1)
            ):
                if weights[option] <= capacity:
                    with_class[group] = max(
                        with_class[group],
                        profits[option] + final[min(high, capacity - weights[option])],
                    )
        self.sweep_backward(table, with_class, without_class)
        return 1

    cdef int plan_stages(self) except -1 nogil:
        """Give a stage to each class that can matter, and bound the cells of its row."""
        cdef const Classes* classes = &self.classes
        cdef Stage* stages = <Stage*>reserve(
            &self.stage_memory, (classes.count + 1) * sizeof(Stage)
        )
        cdef Py_ssize_t group, option, stage, size = 0
        cdef int64_t widest, reach = 0, heaviest = 0
        for group in range(classes.count):
            widest = -1
            for option in range(first_option(classes, group), first_option(classes, group + 1)):
                if classes.weights[option] <= classes.capacity:
                    heaviest = max(heaviest, classes.weights[option])
                if is_useful(classes, group, option):
                    widest = max(widest, classes.weights[option])
            stages[size].group, stages[size].reach = group, reach
            size += widest >= 0 or profit_of_none(classes, group) < 0.0
            reach += max(widest, 0)
        stages[size].reach = reach
        for stage in range(size + 1):
            stages[stage].high = min(classes.capacity, stages[stage].reach)
            stages[stage].low = min(
                stages[stage].high,
                max(0, classes.capacity - heaviest - (reach - stages[stage].reach)),
            )
        self.stages, self.stage_count, self.heaviest = stages, size, heaviest
        return 0

    cdef void sweep_forward(self, double* table) noexcept nogil:
        """Row s, cell c: the best profit of the stages before s within weight c."""
        cdef const Classes* classes = &self.classes
        cdef Py_ssize_t stage, group, option
        cdef int64_t low, high, start, filled
        cdef double* before = table
        cdef double* after
        before[0] = 0.0
        for stage in range(self.stage_count):
            after = before + classes.capacity + 1
            group, filled = self.stages[stage].group, self.stages[stage].high
            low, high = self.stages[stage + 1].low, self.stages[stage + 1].high
            fill_row(before + filled + 1, high - filled, before[filled])
            if profit_of_none(classes, group) == 0.0:
                memcpy(after + low, before + low, (high - low + 1) * sizeof(double))
            else:
                fill_row(after + low, high - low + 1, -INFINITY)
            for option in range(first_option(classes, group), first_option(classes, group + 1)):
                if is_useful(classes, group, option):
                    start = max(low, classes.weights[option])
                    merge_rows(
                        after + start, after + start, before + start - classes.weights[option],
                        classes.profits[option], high - start + 1,
                    )
                    self.work += 60 + (high - low) * 0.8
            before = after

    cdef void sweep_backward(
        self, double* table, double* with_class, double* without_class
    ) noexcept nogil:
        """Join each forward row with the best profit of the later stages once c is used."""
        cdef const Classes* classes = &self.classes
        cdef int64_t capacity = classes.capacity, low, high, top, weight
        cdef int64_t filled = self.stages[self.stage_count].low
        cdef double* later = table + (self.stage_count + 1) * (capacity + 1)
        cdef double* merged = later + capacity + 1
        cdef const double* earlier
        cdef Py_ssize_t stage, group, option
        fill_row(later + filled, capacity - filled + 1, 0.0)
        for stage in range(self.stage_count - 1, -1, -1):
            earlier = table + stage * (capacity + 1)
            group = self.stages[stage].group
            low, high = self.stages[stage].low, self.stages[stage].high
            top = min(capacity, high + self.heaviest)
            fill_row(later + low, filled - low, later[filled])
            filled = low
            with_class[group] = without_class[group] = -INFINITY
            if profit_of_none(classes, group) == 0.0:
                without_class[group] = best_sum(earlier + low, later + low, high - low + 1)
                memcpy(merged + low, later + low, (top - low + 1) * sizeof(double))
            else:
                fill_row(merged + low, top - low + 1, -INFINITY)
            for option in range(first_option(classes, group), first_option(classes, group + 1)):
                weight = classes.weights[option]
                if weight > capacity:
                    continue
                # Some optimum uses a class that cannot be left out for free.
                if without_class[group] < self.bound - NEGLIGIBLE * fabs(self.bound):
                    with_class[group] = self.bound
                else:
                    with_class[group] = max(
                        with_class[group],
                        classes.profits[option] + best_sum(
                            earlier + low, later + low + weight,
                            min(high, capacity - weight) - low + 1,
                        ),
                    )
                if is_useful(classes, group, option):
                    merge_rows(
                        merged + low, merged + low, later + low + weight,
                        classes.profits[option], min(top, capacity - weight) - low + 1,
                    )
            later, merged = merged, later

    cdef void fill_from_rate(
        self, double rate, double* with_class, double* without_class
    ) noexcept nogil:
        """Lagrangean bounds with capacity priced at `rate`."""
        cdef const Classes* classes = &self.classes
        cdef Py_ssize_t group, option
        cdef double best, others
        self.bound = rate * classes.capacity
        for group in range(classes.count):
            best = -INFINITY
            for option in range(first_option(classes, group), first_option(classes, group + 1)):
                if classes.weights[option] <= classes.capacity:
                    best = max(best, classes.profits[option] - rate * classes.weights[option])
            with_class[group] = best
            self.bound += max(best, profit_of_none(classes, group))
        for group in range(classes.count):
            others = self.bound
            if others > -INFINITY:
                others -= max(with_class[group], profit_of_none(classes, group))
            with_class[group] += others
            without_class[group] = others + profit_of_none(classes, group)

    def fill_arrays(
        self, const int32_t[::1] starts, const uint8_t[::1] required, const double[::1] profits,
        const int64_t[::1] weights, int64_t capacity,
        double[::1] with_class, double[::1] without_class,
    ):
        """Fill the tables of a checked problem with at least one option."""
        cdef int exact
        with nogil:
            exact = self.fill(
                required.shape[0], &starts[0], &required[0], &profits[0], &weights[0], capacity,
                &with_class[0], &without_class[0],
            )
        return bool(exact)
