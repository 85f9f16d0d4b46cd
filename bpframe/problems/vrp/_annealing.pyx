"""Ruin and recreate under simulated annealing: SISR (Christiaens and Vanden Berghe, 2020).

Each round removes strings of customers from routes near a random one, and inserts them again one
at a time. Overload has a price, which adapts so that tight fleets are solved too.
"""

cimport cython
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.problems.vrp._routes cimport Position, Routes

cdef enum:
    # A ruin removes about so many customers, in strings of at most so many stops. Larger ruins
    # escape more local optima, but fewer of them fit in the time.
    MEAN_REMOVED = 10
    LONGEST_STRING = 10
    # The price of overload is adapted after so many rounds.
    PERIOD = 50

#: The chances of a new route whatever it costs, and of serving optional customers at a loss.
cdef double NEW_ROUTE = 0.05, GENEROUS = 0.2


@cython.final
cdef class Annealing:
    """Improves `routes` in place. `neighbours[place]` lists customers by rising distance."""

    cdef Routes routes
    cdef const int32_t[:, ::1] neighbours
    cdef uint8_t[::1] current, best, touched
    cdef int32_t[::1] waiting
    cdef double[::1] keys
    cdef Py_ssize_t waiting_count, blink, absent
    cdef double cost, overload, absence_price, least_price, most_price
    cdef uint64_t state
    cdef readonly double best_cost

    def __init__(self, Routes routes not None, neighbours, uint64_t seed, double unit, double most):
        """`unit` is the cost of a short arc, and `most` is above that of serving any customer."""
        self.routes, self.neighbours, self.state = routes, neighbours, 2 * seed + 1
        self.current, self.best = np.zeros((2, routes.size), np.uint8)
        self.touched = np.zeros(routes.most_routes + 1, np.uint8)
        self.waiting = np.zeros(routes.place_count, np.int32)
        self.keys = np.zeros(routes.place_count)
        self.absence_price, self.best_cost, self.cost = most, INFINITY, INFINITY
        self.least_price = 0.01 * unit / (np.mean(routes.demands) or 1.0)
        routes.overload_price, self.most_price = 1000 * self.least_price, 1e9 * self.least_price

    def run(self, Py_ssize_t rounds, double first_temperature, double last_temperature):
        """Go on for some rounds while the temperature falls."""
        cdef Routes routes = self.routes
        cdef double cost, overload, price, allowed, temperature = first_temperature
        cdef double cooling = pow(last_temperature / first_temperature, 1.0 / max(rounds, 1))
        cdef Py_ssize_t index, absent, overloaded = 0
        with nogil:
            for index in range(1, rounds + 1):
                memcpy(&self.current[0], routes.counts, routes.size)
                self.ruin()
                price = routes.overload_price
                if self.cost == INFINITY:  # The first routes should be feasible if they can.
                    routes.overload_price = self.most_price
                cost = routes.total(&overload, &absent) if self.recreate() else INFINITY
                routes.overload_price = price
                if cost < self.best_cost and not overload and not absent:
                    self.best_cost = cost
                    memcpy(&self.best[0], routes.counts, routes.size)
                allowed = self.cost - temperature * log(self.uniform())
                allowed += routes.overload_price * (self.overload - overload)
                if cost < allowed + self.absence_price * (self.absent - absent):
                    self.cost, self.overload, self.absent = cost, overload, absent
                else:
                    memcpy(routes.counts, &self.current[0], routes.size)
                temperature *= cooling
                overloaded += self.overload > 0
                if index % PERIOD == 0:
                    routes.overload_price *= 1.15 if 2 * overloaded > PERIOD else 0.9
                    routes.overload_price = min(
                        max(routes.overload_price, self.least_price), self.most_price
                    )
                    overloaded = 0

    def best_routes(self):
        """End the search, and list the best feasible routes, or give None if there were none."""
        if self.best_cost == INFINITY:
            return None
        memcpy(self.routes.counts, &self.best[0], self.routes.size)
        return self.routes.listed()

    cdef inline double uniform(self) noexcept nogil:
        """Above 0 and below 1."""
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return ((self.state >> 12) + 0.5) / 4503599627370496.0

    cdef inline Py_ssize_t below(self, double limit) noexcept nogil:
        return <Py_ssize_t>(self.uniform() * limit)

    cdef void ruin(self) noexcept nogil:
        """Remove strings, and list the places that are to be inserted."""
        cdef Py_ssize_t depots = self.routes.depot_count, index, place, number
        cdef Py_ssize_t customers = self.routes.place_count - depots
        cdef double longest = min(LONGEST_STRING, customers / max(<double>self.routes.counts[1], 1))
        cdef Py_ssize_t strings = 1 + self.below(4 * MEAN_REMOVED / (1 + longest) - 1)
        cdef Py_ssize_t seed = depots + self.below(customers)
        memset(&self.touched[0], 0, self.routes.most_routes)
        self.waiting_count = 0
        # Optional customers are tried near the seed only, and at the start.
        for place in range(depots, self.routes.place_count):
            if self.routes.stops[place].route < 0:
                self.keys[place] = self.routes.penalties[place] == INFINITY or self.cost == INFINITY
                if self.keys[place]:
                    self.wait(place)
        for index in range(min(2 * MEAN_REMOVED, self.neighbours.shape[1])):
            place = self.neighbours[seed, index]
            if self.routes.stops[place].route < 0 and not self.keys[place]:
                self.wait(place)
        for index in range(self.neighbours.shape[1]):
            place = self.neighbours[seed, index]
            number = self.routes.stops[place].route
            if number >= 0 and not self.touched[number]:
                self.remove_string(place, number, longest)
                strings -= 1
                if not strings:
                    break

    cdef inline void wait(self, Py_ssize_t place) noexcept nogil:
        self.waiting[self.waiting_count] = <int32_t>place
        self.waiting_count += 1

    cdef void remove_string(
        self, Py_ssize_t place, Py_ssize_t number, double longest
    ) noexcept nogil:
        """Remove a string around a place, half of the time sparing a part in its middle."""
        cdef Py_ssize_t size = self.routes.routes[number].size, spared = 0, index, after, ahead = 0
        cdef Py_ssize_t length = min(1 + self.below(min(<double>size, longest)), size)
        if 1 < length < size and self.uniform() < 0.5:
            spared = 1
            while length + spared < size and self.uniform() > 0.1:
                spared += 1
        cdef Py_ssize_t gap = 1 + self.below(length - 1), back = self.below(length + spared)
        after = self.routes.stops[place].after
        while after >= 0 and ahead < length + spared:
            after, ahead = self.routes.stops[after].after, ahead + 1
        for _ in range(max(back, length + spared - 1 - ahead)):
            if self.routes.stops[place].before >= 0:
                place = self.routes.stops[place].before
        for index in range(length + spared):
            after = self.routes.stops[place].after
            if not gap <= index < gap + spared:
                self.routes.remove(place)
                self.wait(place)
            place = after
        self.touched[number] = True
        # Without the triangle inequality, a shorter route may be slower.
        if not self.routes.refresh(number):
            while self.routes.routes[number].size:
                self.wait(self.routes.routes[number].first)
                self.routes.remove(self.routes.routes[number].first)

    cdef void sort_waiting(self) noexcept nogil:
        """At random, or first the large, far, near or urgent ones."""
        cdef Py_ssize_t rule = self.below(14 if self.routes.is_timed else 11), index, at
        cdef int32_t place
        for index in range(self.waiting_count):
            place = self.waiting[index]
            if rule < 4:
                self.keys[place] = self.uniform()
            elif rule < 8:
                self.keys[place] = -self.routes.demands[place]
            elif rule < 11:
                self.keys[place] = self.routes.distances[0, place] * (1 if rule == 10 else -1)
            else:
                self.keys[place] = self.routes.due[place] - (rule < 13) * self.routes.ready[place]
            at = index
            while at and self.keys[self.waiting[at - 1]] > self.keys[place]:
                self.waiting[at] = self.waiting[at - 1]
                at -= 1
            self.waiting[at] = place

    cdef bint recreate(self) noexcept nogil:
        """Insert each waiting place where that costs least. False if rounding made a route late."""
        cdef Py_ssize_t index, place, number, kind, new_kind
        cdef bint is_generous = self.uniform() < GENEROUS, opens = self.uniform() < NEW_ROUTE
        cdef Position best
        cdef double cost
        self.sort_waiting()
        for index in range(self.waiting_count):
            place, new_kind = self.waiting[index], -1
            best = Position(-1, -1, -1, INFINITY if is_generous else self.routes.penalties[place])
            for kind in range(self.routes.kind_count):
                cost = self.routes.opening_cost(place, kind)
                if opens and cost < INFINITY:
                    cost = -self.uniform()
                if cost < best.cost:
                    best.cost, new_kind = cost, kind
            if new_kind < 0 or not opens:
                for number in range(self.routes.counts[0]):
                    if self.routes.routes[number].size:
                        self.routes.find_position(place, number, &self.blink, &best)
            if best.route < 0 and new_kind >= 0:
                best.route, opens = <int32_t>self.routes.open(new_kind), False
            if best.route >= 0:
                self.routes.insert(place, best)
                self.touched[best.route] = True
                if not self.routes.refresh(best.route):
                    return False
        for number in range(self.routes.counts[0] if self.routes.kind_count > 1 else 0):
            if self.touched[number] and self.routes.routes[number].size:
                self.routes.choose_kind(number)
        return True
