"""Simulated annealing over the rounds of ruin and recreate.

Overload has a price, which adapts so that tight fleets are solved too. While required jobs are left
out, those that have been so for longest weigh most (Christiaens and Vanden Berghe, 2020).
"""

cimport cython
from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport int32_t, uint64_t

import numpy as np

from bpframe.problems.vrp._moves cimport Moves, uniform
from bpframe.problems.vrp._routes cimport Routes

cdef enum:
    # The price of overload is adapted after so many rounds.
    PERIOD = 50

#: It rises if more than this share of them were overloaded, and else falls. The steps shrink to
#: the least, since a price that swings takes good routes apart again and again.
cdef double OVERLOADED_SHARE = 0.8, FIRST_STEP = 0.1, LEAST_STEP = 0.005
#: A mean demand of overload costs so many times the mean cost of a stop at first, and always
#: between so many short arcs.
cdef double FIRST_PRICE = 4.0, LEAST_PRICE = 0.01, MOST_PRICE = 1e7


cdef struct Score:
    double cost, overload
    Py_ssize_t absent  # The required jobs that are left out.
    double absence  # The rounds for which they have been so.


@cython.final
cdef class Annealing:
    """Completes `routes` and improves them. `best_cost` is infinite until they are feasible."""

    cdef Routes routes
    cdef Moves moves
    cdef Score current
    cdef double[::1] absences
    cdef int32_t[::1] best_next, best_kinds
    cdef double unit
    cdef Py_ssize_t rounds, overloaded
    cdef readonly double best_cost

    def __init__(self, Routes routes not None, layout, uint64_t seed):
        cdef Py_ssize_t slots = len(routes.changed)
        self.routes, self.moves, self.unit = routes, Moves(routes, layout, seed), layout.unit
        self.absences, self.best_cost = np.zeros(routes.place_count), INFINITY
        self.best_next = np.zeros(routes.place_count + slots, np.int32)
        self.best_kinds = np.full(slots, -1, np.int32)
        # Routes from nothing should be feasible if they can. Given ones should keep their shape.
        self.moves.inserter.overload_price = (
            self.first_price() if routes.served else MOST_PRICE * layout.dearest
        )
        with nogil:
            self.moves.settle(self.moves.complete())
            self.current = self.score()
            self.note_if_best(self.current)
        self.moves.inserter.overload_price = self.first_price()

    @property
    def work(self):
        """So far, in rough nanoseconds."""
        return self.routes.work

    def run(self, double work, double temperature):
        """Go on for so much work."""
        cdef double end = self.routes.work + work
        with nogil:
            while self.routes.work < end:
                self.play_round(temperature)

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

    cdef void play_round(self, double temperature) noexcept nogil:
        cdef Score score
        cdef bint keeps = self.moves.change()
        cdef Py_ssize_t index, job
        if keeps:
            score = self.score()
            self.note_if_best(score)
            keeps = self.accepts(score, temperature)
        if keeps:
            self.current = score
        # All required jobs that are left out, before or after, have been waiting.
        for index in range(self.moves.waiting_count if self.current.absent else 0):
            job = self.moves.waiting[index]
            if (self.routes.stops if keeps else self.routes.kept_stops)[job].route < 0:
                self.absences[job] += 1
        self.current.absence += self.current.absent
        self.moves.settle(keeps)
        self.rounds += 1
        self.overloaded += self.current.overload > 0
        if self.rounds % PERIOD == 0:
            self.adapt_price()

    cdef Score score(self) noexcept nogil:
        cdef Score score = Score(0, 0, 0, 0)
        cdef Py_ssize_t index
        for index in range(self.routes.kind_count, self.routes.route_end):
            score.cost += self.routes.routes[index].cost
            score.overload += self.routes.routes[index].overload
        self.routes.work += self.routes.route_end
        if self.routes.served < self.routes.place_count - self.routes.depot_count:
            for index in range(self.routes.depot_count, self.routes.place_count):
                if self.routes.stops[index].route >= 0 or self.routes.jobs[index] != index:
                    continue
                if self.routes.penalties[index] < INFINITY:
                    score.cost += self.routes.penalties[index]
                else:
                    score.absent += 1
                    score.absence += self.absences[index]
            self.routes.work += self.routes.place_count
        return score

    cdef bint accepts(self, Score score, double temperature) noexcept nogil:
        if score.absent < self.current.absent or score.absence < self.current.absence:
            return True
        if score.absent > self.current.absent or score.absence > self.current.absence:
            return False
        cdef double loss = score.cost - self.current.cost
        loss += self.moves.inserter.overload_price * (score.overload - self.current.overload)
        return loss <= 0 or loss < -temperature * log(uniform(self.moves))

    cdef void note_if_best(self, Score score) noexcept nogil:
        cdef Py_ssize_t index, places = self.routes.place_count
        if score.overload or score.absent or not score.cost < self.best_cost:
            return
        self.best_cost = score.cost
        for index in range(places):
            self.best_next[index] = self.routes.stops[index].after
        for index in range(self.routes.route_end):
            self.best_next[places + index] = self.routes.stops[places + 2 * index].after
            self.best_kinds[index] = (
                self.routes.routes[index].kind if self.routes.routes[index].size else -1
            )
        self.routes.work += places

    cdef double first_price(self) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t number
        for number in range(self.routes.route_end):
            total += self.routes.routes[number].cost
        return FIRST_PRICE * max(self.unit, total / max(<double>self.routes.served, 1))

    cdef void adapt_price(self) noexcept nogil:
        cdef double price = self.moves.inserter.overload_price
        cdef double step = max(FIRST_STEP / sqrt(self.rounds / PERIOD), LEAST_STEP)
        price *= 1 + step if self.overloaded > OVERLOADED_SHARE * PERIOD else 1 - step
        price = min(max(price, LEAST_PRICE * self.unit), MOST_PRICE * self.unit)
        self.moves.inserter.overload_price, self.overloaded = price, 0
