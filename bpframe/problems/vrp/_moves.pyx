"""Scores the rounds of ruin and recreate for `Annealing`.

Overload is excess, so that tight fleets are solved too. While required jobs are left out, those
that have been so for longest weigh most (Christiaens and Vanden Berghe, 2020).
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

import numpy as np

from bpframe.plugins.annealing cimport FORCED, USUAL, Score
from bpframe.problems.vrp._routes cimport Routes
from bpframe.problems.vrp._ruin cimport Ruin

#: A mean demand of overload costs so many times the mean cost of a stop at first.
cdef double FIRST_PRICE = 4.0
#: A price of so many short arcs, or so many dearest jobs, outweighs all costs.
cdef double PROHIBITIVE = 1e9


# The required jobs that are left out, and the rounds for which they have been so.
cdef struct Absence:
    Py_ssize_t jobs
    double rounds


@cython.final
cdef class RouteMoves(Ruin):
    """Completes `routes`, which the first round only scores, and changes them in place."""

    cdef Absence kept, proposed
    cdef double[::1] absences
    cdef int32_t[::1] best_next, best_kinds
    cdef bint is_started

    def __init__(self, Routes routes not None, layout, uint64_t seed):
        cdef Py_ssize_t slots = len(routes.changed)
        super().__init__(routes, layout, seed)
        self.absences = np.zeros(routes.place_count)
        self.best_next = np.zeros(routes.place_count + slots, np.int32)
        self.best_kinds = np.full(slots, -1, np.int32)
        # Routes from nothing should be feasible if they can. Given ones should keep their shape.
        self.inserter.overload_price = (
            self.first_price(layout.unit) if routes.served else PROHIBITIVE * layout.dearest
        )
        with nogil:
            self.settle(self.complete())
        self.excess_price, self.gap_price = self.first_price(layout.unit), PROHIBITIVE * layout.unit
        self.work = routes.work

    def best_routes(self):
        """The kind and the places of each route of the best solution."""
        cdef Py_ssize_t number, stop
        found = []
        for number in range(self.routes.route_end):
            if self.best_kinds[number] >= 0:
                places, stop = [], self.best_next[self.routes.place_count + number]
                while stop < self.routes.place_count:
                    places.append(stop)
                    stop = self.best_next[stop]
                found.append((self.best_kinds[number], tuple(places)))
        return found

    cdef int propose(self, Score* score) except -1 nogil:
        cdef bint is_first = not self.is_started
        self.is_started, self.inserter.overload_price = True, self.excess_price
        if not is_first and not self.change():
            score.merit = INFINITY
            return USUAL
        self.appraise(score)
        if is_first or self.proposed.jobs < self.kept.jobs:
            return FORCED
        if self.proposed.rounds < self.kept.rounds:
            return FORCED
        if self.proposed.jobs > self.kept.jobs or self.proposed.rounds > self.kept.rounds:
            score.merit = INFINITY
        return USUAL

    cdef void keep(self) noexcept nogil:
        self.kept = self.proposed
        self.end_round(True)

    cdef void undo(self) noexcept nogil:
        self.end_round(False)

    cdef void keep_as_best(self) noexcept nogil:
        cdef Py_ssize_t index, places = self.routes.place_count
        for index in range(places):
            self.best_next[index] = self.routes.stops[index].after
        for index in range(self.routes.route_end):
            self.best_next[places + index] = self.routes.stops[places + 2 * index].after
            self.best_kinds[index] = (
                self.routes.routes[index].kind if self.routes.routes[index].size else -1
            )
        self.routes.work += places

    cdef void end_round(self, bint keeps) noexcept nogil:
        cdef Py_ssize_t index, job
        # All required jobs that are left out, before or after, have been waiting.
        for index in range(self.waiting_count if self.kept.jobs else 0):
            job = self.waiting[index]
            if (self.routes.stops if keeps else self.routes.kept_stops)[job].route < 0:
                self.absences[job] += 1
        self.kept.rounds += self.kept.jobs if self.waiting_count else 0
        self.settle(keeps)
        self.work = self.routes.work

    cdef void appraise(self, Score* score) noexcept nogil:
        cdef Py_ssize_t index
        score[0], self.proposed = Score(0, 0, 0, 0), Absence(0, 0)
        for index in range(self.routes.kind_count, self.routes.route_end):
            score.merit += self.routes.routes[index].cost
            score.excess += self.routes.routes[index].overload
        self.routes.work += self.routes.route_end
        if self.routes.served < self.routes.place_count - self.routes.depot_count:
            for index in range(self.routes.depot_count, self.routes.place_count):
                if self.routes.stops[index].route >= 0 or self.routes.jobs[index] != index:
                    continue
                if self.routes.penalties[index] < INFINITY:
                    score.merit += self.routes.penalties[index]
                else:
                    self.proposed.jobs += 1
                    self.proposed.rounds += self.absences[index]
            self.routes.work += self.routes.place_count
        score.gaps = self.proposed.jobs

    cdef double first_price(self, double unit) noexcept:
        cdef double total = 0
        cdef Py_ssize_t number
        for number in range(self.routes.route_end):
            total += self.routes.routes[number].cost
        return FIRST_PRICE * max(unit, total / max(<double>self.routes.served, 1))
