"""Ruin and recreate as in SISR (Christiaens and Vanden Berghe, 2020).

A round removes strings of stops from the routes near a random customer, and inserts their jobs
again one at a time.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

import numpy as np

from bpframe.plugins.annealing cimport Moves, below, uniform
from bpframe.problems.vrp._insertion cimport Inserter
from bpframe.problems.vrp._routes cimport Position, Route, Routes, Stop, start_of

#: A ruin removes about so many stops, in strings of at most so many. Larger ruins escape more
#: local optima, but fewer of them fit in the time.
cdef double MEAN_REMOVED = 10, LONGEST_STRING = 10
#: The part that a string spares ends with this chance at each stop.
cdef double SPARE_END = 0.01
#: With more stops than this, customers are only tried near their neighbours.
cdef double LARGE = 250
#: The chances of a new route whatever it costs, and of serving optional jobs at a loss.
cdef double NEW_ROUTE = 0.05, GENEROUS = 0.2
#: The chance that a round first crosses its customer's route with that of one of so many near it.
cdef double CROSSING = 0.1, CROSSING_REACH = 10
#: The work of a round, of inserting one job in it, and of moving a stop to a known position.
cdef double ROUND_WORK = 200.0, JOB_WORK = 170.0, CUT_WORK = 20.0


cdef class Ruin(Moves):
    """Changes `routes` in place. Each change must be followed by `settle`."""

    def __init__(self, Routes routes not None, layout, uint64_t seed):
        super().__init__(seed, 0, 0)
        self.routes, self.inserter = routes, Inserter(routes, layout.neighbours)
        self.neighbours, self.priorities = layout.neighbours, layout.priorities
        self.waiting, self.string = np.zeros((2, routes.place_count), np.int32)
        self.is_waiting = np.zeros(routes.place_count, np.uint8)
        self.is_ruined = np.zeros_like(routes.is_changed)
        self.keys, self.dearest = np.zeros(routes.place_count), layout.dearest
        self.centres = np.arange(routes.depot_count, routes.place_count, dtype=np.int32)

    def focus(self, places):
        """From now on, ruin only around those of the places that are customers, if any are."""
        if len(chosen := np.intersect1d(self.centres, places)):
            self.centres = chosen.astype(np.int32)

    cdef bint complete(self) noexcept nogil:
        """Insert all that is left out. False if rounding has made a route break a rule."""
        cdef Py_ssize_t place
        for place in range(self.routes.depot_count, self.routes.place_count):
            if self.routes.stops[place].route < 0:
                self.wait(place)
        return self.recreate(True)

    cdef bint change(self) noexcept nogil:
        """One round. False if it has made a route break a rule."""
        cdef Py_ssize_t seed = self.centres[below(self, self.centres.shape[0])], rank
        if not self.routes.has_requests and uniform(self) < CROSSING:
            rank = below(self, min(CROSSING_REACH + 1, <double>self.neighbours.shape[1]))
            if not self.cross(seed, self.neighbours[seed, rank]):
                return False
        self.ruin(seed)
        return self.recreate(False)

    cdef void settle(self, bint keeps) noexcept nogil:
        cdef Py_ssize_t index
        for index in range(self.routes.changed_count):
            self.is_ruined[self.routes.changed[index]] = False
        self.routes.settle(keeps, &self.waiting[0], self.waiting_count)
        self.routes.work += ROUND_WORK + JOB_WORK * self.waiting_count
        for index in range(self.waiting_count):
            self.is_waiting[self.waiting[index]] = False
        self.waiting_count = 0

    cdef void wait(self, Py_ssize_t place) noexcept nogil:
        """Take the job of a place out of any route, and list it for insertion."""
        cdef int32_t job = self.routes.jobs[place]
        if not self.is_waiting[job]:
            self.is_waiting[job], self.waiting[self.waiting_count] = True, job
            self.waiting_count += 1
            if self.routes.stops[job].route >= 0:
                self.routes.remove(job)

    cdef bint cross(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        """Let one customer follow another, by swapping the ends of their routes.

        Insertion alone moves such long parts only stop by stop.
        """
        cdef const Stop* stops = self.routes.stops
        cdef Py_ssize_t one = stops[first].route, two = stops[second].route, index
        if one < 0 or two < 0 or one == two:
            return True
        cdef bint turns = not self.routes.is_timed and uniform(self) < 0.5
        cdef Py_ssize_t start = start_of(self.routes, two)
        cdef Py_ssize_t middle = self.cut(stops[first].after, False, 0)
        for index in range(middle, self.cut(second, turns, middle)):
            self.routes.link(self.string[index], first)
            first = self.string[index]
        for index in range(middle):
            self.routes.link(self.string[index], start if turns else stops[start + 1].before)
        return self.routes.refresh(one) and self.routes.refresh(two)

    cdef Py_ssize_t cut(self, Py_ssize_t stop, bint is_backward, Py_ssize_t at) noexcept nogil:
        """Move the stops from one up to a depot into `string`, and return where they end there."""
        while stop < self.routes.place_count:
            self.string[at], at = <int32_t>stop, at + 1
            self.routes.unlink(stop)
            stop = self.routes.stops[stop].before if is_backward else self.routes.stops[stop].after
            self.routes.work += CUT_WORK
        return at

    cdef void ruin(self, Py_ssize_t seed) noexcept nogil:
        cdef const Stop* stops = self.routes.stops
        cdef Py_ssize_t depots = self.routes.depot_count, index, place
        cdef Py_ssize_t customers = self.routes.place_count - depots
        cdef double mean_size = self.routes.served / max(<double>self.routes.route_count, 1)
        cdef double longest = max(min(LONGEST_STRING, mean_size), 1)
        cdef Py_ssize_t strings = 1 + below(self, 4 * MEAN_REMOVED / (1 + longest) - 1)
        if self.routes.served < customers:
            for place in range(depots, self.routes.place_count):
                if stops[place].route < 0 and self.routes.penalties[place] == INFINITY:
                    self.wait(place)
            self.routes.work += customers
            if self.waiting_count and uniform(self) < 0.5:
                seed = self.waiting[below(self, self.waiting_count)]
            # Optional jobs are tried near the seed only.
            for index in range(min(<Py_ssize_t>(2 * MEAN_REMOVED), self.neighbours.shape[1])):
                if stops[self.neighbours[seed, index]].route < 0:
                    self.wait(self.neighbours[seed, index])
        for index in range(self.neighbours.shape[1]):
            place = self.neighbours[seed, index]
            if stops[place].route >= 0 and not self.is_ruined[stops[place].route]:
                self.is_ruined[stops[place].route] = True
                self.remove_string(place, longest)
                strings -= 1
                if not strings:
                    break

    cdef void remove_string(self, Py_ssize_t place, double longest) noexcept nogil:
        """Remove a string around a place, half of the time sparing a part in its middle."""
        cdef const Stop* stops = self.routes.stops
        cdef Py_ssize_t number = stops[place].route, after = stops[place].after, index
        cdef Py_ssize_t size = self.routes.routes[number].size, spared = 0, ahead = 0
        cdef Py_ssize_t length = min(1 + below(self, min(<double>size, longest)), size)
        if 1 < length < size and uniform(self) < 0.5:
            spared = 1
            while length + spared < size and uniform(self) > SPARE_END:
                spared += 1
        cdef Py_ssize_t gap = 1 + below(self, length - 1), back = below(self, length + spared)
        while after < self.routes.place_count and ahead < length + spared:
            after, ahead = stops[after].after, ahead + 1
        for _ in range(max(back, length + spared - 1 - ahead)):
            if stops[place].before < self.routes.place_count:
                place = stops[place].before
        for index in range(length + spared):
            self.string[index], place = <int32_t>place, stops[place].after
        for index in range(length + spared):
            if not gap <= index < gap + spared:
                self.wait(self.string[index])
        # Without the triangle inequality, a shorter route may be slower.
        if not self.routes.refresh(number):
            while self.routes.routes[number].size:
                self.wait(stops[start_of(self.routes, number)].after)

    cdef void sort_waiting(self) noexcept nogil:
        """By one of the priorities, or at random."""
        cdef Py_ssize_t rule = below(self, self.priorities.shape[0] + 4) - 4, index, at
        cdef int32_t job
        for index in range(self.waiting_count):
            job, at = self.waiting[index], index
            self.keys[job] = uniform(self) if rule < 0 else self.priorities[rule, job]
            while at and self.keys[self.waiting[at - 1]] < self.keys[job]:
                self.waiting[at] = self.waiting[at - 1]
                at -= 1
            self.waiting[at] = job

    cdef bint recreate(self, bint is_first) noexcept nogil:
        """Insert each waiting job where that costs least, unless its penalty is less."""
        cdef Py_ssize_t index, job, kind
        cdef bint is_generous = uniform(self) < GENEROUS
        cdef bint opens = uniform(self) < NEW_ROUTE and not is_first
        cdef bint only_near = self.routes.served > LARGE and not is_first
        cdef Position best
        self.sort_waiting()
        for index in range(self.waiting_count):
            job = self.waiting[index]
            self.inserter.begin(job, INFINITY if is_generous else self.routes.penalties[job])
            for kind in range(self.routes.kind_count):
                self.inserter.try_new_route(
                    kind, self.dearest * (1 + uniform(self)) if opens else 0
                )
            if self.inserter.best.route < 0 or not opens:
                self.inserter.try_routes(only_near)
            best = self.inserter.best
            if 0 <= best.route < self.routes.kind_count:
                best.route, opens = <int32_t>self.routes.open(best.route), False
                best.first = best.second = <int32_t>start_of(self.routes, best.route)
            if best.route >= 0 and not self.routes.insert(job, best):
                return False
        for index in range(self.routes.changed_count if self.routes.kind_count > 1 else 0):
            if self.routes.routes[self.routes.changed[index]].size:
                self.choose_kind(self.routes.changed[index])
        return True

    cdef void choose_kind(self, Py_ssize_t number) noexcept nogil:
        """Give a route the cheapest vehicle that is free."""
        cdef const Route* route = self.routes.routes + number
        cdef Py_ssize_t kind, own = route.kind, best = own
        cdef double price = self.inserter.overload_price
        cdef double least = route.cost + price * route.overload
        for kind in range(self.routes.kind_count):
            if kind != own and self.routes.kinds[kind].used < self.routes.kinds[kind].most:
                self.routes.set_kind(number, kind)
                if self.routes.refresh(number) and route.cost + price * route.overload < least:
                    best, least = kind, route.cost + price * route.overload
        if route.kind != best:
            self.routes.set_kind(number, best)
            self.routes.refresh(number)
