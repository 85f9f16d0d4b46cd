"""The multiple-choice knapsack problem with real profits.

Dominated options are dropped first. Unless the rest is tiny, it is then reduced to a core, the
options whose reduced cost in the linear relaxation is within the gap.
"""

from libc.math cimport INFINITY, fabs, floor
from libc.string cimport memmove

from bpframe.pricers.shared._buffer cimport release, reserve
from bpframe.pricers.shared._forcing cimport ROUNDING, check_total_weight
from bpframe.pricers.shared._relaxation cimport Relaxed, relax
from bpframe.pricers.mckp._programs cimport best_reduced_profit
from bpframe.pricers.shared._rows cimport choose_instruction_set

from bpframe.model import numerics

choose_instruction_set()

cdef double NEGLIGIBLE = numerics.NEGLIGIBLE, TINY = numerics.TINY

cdef enum:
    DIRECT_CELLS = 1500  # below this many cells, reduction costs more than it saves
    # A larger table gives way to lists of states, which need no cell for each capacity.
    DENSE_CELLS = 1_000_000
    # Scales the first core: a small one is solved quickly, but must more often be widened.
    FIRST_CORE_SIZE = 8
    # A value so many times smaller than its offset has lost digits, and is worked out again.
    CANCELLATION = 10_000
    # The most solves that this may take, in case the digits never come back.
    MOST_REFINEMENTS = 4


cdef inline double best_profit(
    const int32_t* starts, const double* profits, Py_ssize_t group
) noexcept nogil:
    """No choice in the class earns more, not even none."""
    cdef double best = 0.0
    cdef Py_ssize_t option
    for option in range(starts[group], starts[group + 1]):
        best = max(best, profits[option])
    return best


cdef inline double count_cells(const Menu* menu) noexcept nogil:
    """About the memory that the dense program needs, in cells."""
    cdef int64_t capacity = min(menu.capacity, menu.total)
    return <double>menu.count * min(capacity, menu.total - capacity) + capacity


cdef inline Py_ssize_t insert_option(
    Option* options, Py_ssize_t size, Option option
) noexcept nogil:
    """Keep `options` undominated and sorted by weight. Returns their new number."""
    cdef Py_ssize_t place = size, end
    while place and options[place - 1].weight > option.weight:
        place -= 1
    if place and options[place - 1].profit >= option.profit:
        return size
    end = place
    place -= place > 0 and options[place - 1].weight == option.weight
    while end < size and options[end].profit <= option.profit:
        end += 1
    if end < size:
        memmove(options + place + 1, options + end, (size - end) * sizeof(Option))
    options[place] = option
    return place + 1 + size - end


cdef inline void clear_menu(Menu* menu, int64_t capacity, double offset) noexcept nogil:
    menu.count, menu.total, menu.capacity, menu.offset = 0, 0, capacity, offset
    menu.starts[0] = 0


cdef inline int32_t close_class(Menu* menu, Py_ssize_t size, int32_t group) noexcept nogil:
    """Normalise the `size` options just written, and return the index of the lightest."""
    cdef Option* options = menu.options + menu.starts[menu.count]
    cdef Option lightest = options[0]
    cdef Py_ssize_t option
    menu.capacity -= lightest.weight
    menu.offset += lightest.profit
    if size > 1:
        for option in range(size):
            options[option].weight -= lightest.weight
            options[option].profit -= lightest.profit
        menu.total += options[size - 1].weight
        menu.groups[menu.count] = group
        menu.starts[menu.count + 1] = menu.starts[menu.count] + <int32_t>size
        menu.count += 1
    return lightest.index


cdef inline double apply_picks(
    const Menu* menu, const int32_t* picks, int32_t* choice
) noexcept nogil:
    cdef double value = menu.offset
    cdef Py_ssize_t group
    for group in range(menu.count):
        choice[menu.groups[group]] = menu.options[picks[group]].index
        value += menu.options[picks[group]].profit
    return value


cdef bint has_whole_profits(const Menu* menu) noexcept nogil:
    cdef Py_ssize_t option
    for option in range(menu.starts[menu.count]):
        if menu.options[option].profit != floor(menu.options[option].profit):
            return False
    return True


cdef class MckpSolver:
    """A reusable workspace for multiple-choice knapsack problems."""

    def __cinit__(self):
        self.programs = MenuPrograms()
        self.tables = ForcingTables()

    def __dealloc__(self):
        release(&self.memory)

    cdef int make_room(self, Py_ssize_t class_count, Py_ssize_t option_count) except -1 nogil:
        cdef Py_ssize_t size = (class_count + option_count + 15) // 8 * 8
        self.step_profits = <double*>reserve(
            &self.memory,
            size * (3 * sizeof(double) + 2 * sizeof(Option) + sizeof(Option*) + 6 * 4),
        )
        self.step_weights = self.step_profits + size
        self.losses = self.step_weights + size
        self.whole.options = <Option*>(self.losses + size)
        self.core.options = self.whole.options + size
        self.hull = <Option**>(self.core.options + size)
        self.picks = <int32_t*>(self.hull + size)
        self.trial = self.picks + size
        self.whole.starts, self.whole.groups = self.picks + 2 * size, self.picks + 3 * size
        self.core.starts, self.core.groups = self.picks + 4 * size, self.picks + 5 * size
        return 0

    cdef int solve(
        self, Py_ssize_t class_count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity, int32_t* choice,
    ) except -1 nogil:
        cdef Py_ssize_t group
        cdef double offset, loss = INFINITY
        cdef int exact = 1
        for _ in range(MOST_REFINEMENTS):
            offset = self.whole.offset if loss < INFINITY else -INFINITY
            exact = self.solve_within(
                class_count, starts, required, profits, weights, capacity, loss, choice
            )
            if not exact or not CANCELLATION * fabs(self.value) < -self.whole.offset:
                break
            # Prohibitive light options have drowned the small profits. Those that lose more than
            # this solution does cannot be needed, so solve again without them.
            loss = self.value = 0.0
            for group in range(class_count):
                loss += best_profit(starts, profits, group)
                self.value += profits[choice[group]] if choice[group] >= 0 else 0.0
            self.bound = self.value
            loss = 2.0 * (loss - self.value) + NEGLIGIBLE * fabs(loss) + TINY
            if self.whole.offset == offset:
                break
        return exact

    cdef int solve_within(
        self, Py_ssize_t class_count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity, double loss,
        int32_t* choice,
    ) except -1 nogil:
        """Solve without the required classes' options that are `loss` below their best or more."""
        cdef Menu* menu = &self.whole
        cdef Option* options
        cdef Py_ssize_t size
        cdef int32_t group, option
        cdef double least
        cdef int exact = 1
        check_total_weight(starts[class_count], weights, capacity)
        self.make_room(class_count, starts[class_count])
        self.work += 20 + 6 * starts[class_count]
        clear_menu(menu, capacity, 0.0)
        for group in range(class_count):
            options = menu.options + menu.starts[menu.count]
            options[0] = Option(0.0, 0, -1)
            size = not required[group]
            least = 0.0 if size else -INFINITY
            if loss < INFINITY and required[group]:
                least = best_profit(starts, profits, group) - loss
            for option in range(starts[group], starts[group + 1]):
                if profits[option] > least and weights[option] <= capacity:
                    size = insert_option(
                        options, size, Option(profits[option], weights[option], option)
                    )
            choice[group] = close_class(menu, size, group)
            if size == 0:
                menu.offset = -INFINITY
        if menu.capacity < 0 or menu.offset == -INFINITY:
            for group in range(class_count):
                choice[group] = -1
            self.value = self.bound = -INFINITY
            return 1

        self.programs.work = 0.0
        if menu.total <= menu.capacity:
            for group in range(menu.count):
                self.picks[group] = menu.starts[group + 1] - 1
            self.value = self.bound = apply_picks(menu, self.picks, choice)
        elif count_cells(menu) <= DIRECT_CELLS:
            self.programs.solve_densely(menu, self.picks)
            self.value = self.bound = apply_picks(menu, self.picks, choice)
        else:
            exact = self.solve_by_cores(choice)
        self.work += self.programs.work
        return exact

    cdef double price_capacity(self) noexcept nogil:
        """Solve the relaxation over the steps of each class's concave hull; return its rate."""
        cdef const Menu* menu = &self.whole
        cdef Option** hull = self.hull
        cdef Option* option
        cdef Py_ssize_t group, position, size, steps = 0
        for group in range(menu.count):
            hull[0], size = menu.options + menu.starts[group], 1
            for position in range(menu.starts[group] + 1, menu.starts[group + 1]):
                option = menu.options + position
                while size > 1 and (
                    (option.profit - hull[size - 1].profit) * self.step_weights[steps - 1]
                    >= self.step_profits[steps - 1] * (option.weight - hull[size - 1].weight)
                ):
                    size -= 1
                    steps -= 1
                self.step_profits[steps] = option.profit - hull[size - 1].profit
                self.step_weights[steps] = option.weight - hull[size - 1].weight
                hull[size] = option
                size += 1
                steps += 1
        cdef Relaxed relaxed = relax(steps, self.step_profits, self.step_weights, menu.capacity)
        self.work += relaxed.steps * (12 + steps // 4) + 8 * menu.starts[menu.count]
        return relaxed.rate

    cdef void select_core(self, double reach) noexcept nogil:
        """Keep the options that lose at most `reach`, and put each class's lightest on trial."""
        cdef const Menu* menu = &self.whole
        cdef Option* options
        cdef Py_ssize_t group, option, size
        clear_menu(&self.core, menu.capacity, menu.offset)
        for group in range(menu.count):
            options, size = self.core.options + self.core.starts[self.core.count], 0
            for option in range(menu.starts[group], menu.starts[group + 1]):
                options[size] = menu.options[option]
                size += self.losses[option] <= reach
            self.trial[group] = close_class(&self.core, size, <int32_t>group)
        self.work += 4 * menu.starts[menu.count]

    cdef int solve_by_cores(self, int32_t* choice) except -1 nogil:
        """Solve ever larger cores, until no option outside is within the gap."""
        cdef const Menu* menu = &self.whole
        cdef const Menu* core = &self.core
        cdef double rate = self.price_capacity()
        cdef double best, value, slack, relaxed = rate * menu.capacity, reach = 0.0
        cdef Py_ssize_t group, option, option_count = menu.starts[menu.count]
        cdef int exact = 1
        for group in range(menu.count):
            best = best_reduced_profit(menu, group, rate)
            relaxed += best
            for option in range(menu.starts[group], menu.starts[group + 1]):
                self.losses[option] = max(
                    0.0, best - (menu.options[option].profit - rate * menu.options[option].weight)
                )
                reach += self.losses[option]
        cdef double tolerance = 4 * ROUNDING * relaxed
        slack = tolerance
        if menu.capacity > DENSE_CELLS // 1000 and has_whole_profits(menu):
            slack = max(tolerance, 1.0 - NEGLIGIBLE * relaxed)
        reach *= FIRST_CORE_SIZE / <double>(option_count - menu.count) ** 2
        reach = max(reach, tolerance, TINY)
        self.value, self.bound = menu.offset, menu.offset + relaxed

        while True:
            self.select_core(reach + tolerance)
            if core.capacity >= 0:
                value = count_cells(core)
                if value <= DENSE_CELLS and (core.count > 12 or value <= 200 << core.count):
                    self.programs.solve_densely(core, self.picks)
                else:
                    exact = self.programs.solve_sparsely(
                        core, rate, reach + tolerance, self.deadline, self.picks
                    )
                value = apply_picks(core, self.picks, self.trial)
                if value > self.value:
                    self.value = value
                    for group in range(menu.count):
                        choice[menu.groups[group]] = self.trial[group]
            if not exact:
                return 0
            value = relaxed - (self.value - menu.offset) - slack
            if value <= reach:
                self.bound = self.value
                return 1
            self.bound = menu.offset + relaxed - reach
            reach = value if value < 8 * reach else 4 * reach

    cdef int forcing_bounds(
        self, Py_ssize_t class_count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity,
        double* with_class, double* without_class,
    ) except -1 nogil:
        cdef int exact = self.tables.fill(
            class_count, starts, required, profits, weights, capacity, with_class, without_class
        )
        self.work += self.tables.work
        self.bound = self.tables.bound
        return exact

    def solve_arrays(
        self, const int32_t[::1] starts, const uint8_t[::1] required, const double[::1] profits,
        const int64_t[::1] weights, int64_t capacity, int32_t[::1] choice, Deadline deadline,
    ):
        """Solve a checked problem with at least one option. Returns the bound and exactness."""
        cdef int exact
        self.deadline = deadline
        with nogil:
            exact = self.solve(
                required.shape[0], &starts[0], &required[0], &profits[0], &weights[0], capacity,
                &choice[0],
            )
        return self.bound, bool(exact)
