"""Routes as linked lists, with changes that can be kept or taken back.

They meet every rule, but where there are no requests they may be overloaded. A *job* is a plain
customer, or a request under the place of its pickup.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

import numpy as np

#: The work of passing a stop.
cdef double STOP_WORK = 3.5


@cython.final
cdef class Routes:
    """The routes over a `Layout`. Route k below `kind_count` stays empty, as a pattern of kind k.

    `loads[stop]` is on board after a stop. Without requests, only the depots' stops have it.
    """

    def __init__(self, layout, Py_ssize_t most_routes):
        self.distances, self.distances_to = layout.distances
        self.driving, self.driving_to = layout.driving
        self.demands, self.changes = layout.demands, layout.changes
        self.capacities, self.load_weights = layout.capacities, layout.load_weights
        self.service, self.ready, self.due = layout.service, layout.ready, layout.due
        self.penalties, self.partners, self.jobs = layout.penalties, layout.partners, layout.jobs
        self.is_timed, self.has_requests = layout.is_timed, layout.has_requests
        self.has_limits, self.most_routes = layout.has_limits, most_routes
        self.place_count, self.depot_count = len(layout.jobs), layout.depot_count
        self.kind_count, self.load_count = layout.capacities.shape
        cdef Py_ssize_t index, slots = self.kind_count + most_routes
        cdef Py_ssize_t stop_count = start_of(self, slots)
        cdef uint8_t[:, ::1] stops = np.zeros((2, stop_count * sizeof(Stop)), np.uint8)
        cdef uint8_t[:, ::1] routes = np.zeros((2, slots * sizeof(Route)), np.uint8)
        cdef uint8_t[::1] kinds = np.zeros(self.kind_count * sizeof(Kind), np.uint8)
        self.memory, self.kinds = (stops, routes, kinds), <Kind*>&kinds[0]
        self.stops, self.kept_stops = <Stop*>&stops[0, 0], <Stop*>&stops[1, 0]
        self.routes, self.kept_routes = <Route*>&routes[0, 0], <Route*>&routes[1, 0]
        self.loads, self.kept_loads = np.zeros((2, stop_count, self.load_count))
        self.changed, self.is_changed = np.zeros(slots, np.int32), np.zeros(slots, np.uint8)
        for index in range(self.place_count):
            self.stops[index].place, self.stops[index].route = <int32_t>index, -1
            self.kept_stops[index] = self.stops[index]
        for index, kind in enumerate(layout.kinds):
            self.kinds[index] = kind
        for index in range(self.kind_count):
            self.route_end = index + 1
            self.set_kind(index, index)
            self.refresh(index)
        self.settle(True, NULL, 0)

    def add(self, Py_ssize_t kind, places):
        """Add a route through those of the places whose jobs are still left out, if it can be."""
        cdef Py_ssize_t place, number, last
        if not 0 <= kind < self.kind_count or self.route_count >= self.most_routes:
            return
        ranks = {
            each: rank for rank, each in enumerate(dict.fromkeys(places))
            if self.depot_count <= each < self.place_count and self.stops[<int>each].route < 0
        }
        whole = []
        for place in ranks:
            job, delivery = self.jobs[place], self.partners[self.jobs[place]]
            if delivery < 0 or ranks.get(job, INFINITY) < ranks.get(delivery, -1):
                whole.append(place)
        if not whole or self.kinds[kind].used >= self.kinds[kind].most:
            return
        number = self.open(kind)
        last = start_of(self, number)
        for place in whole:
            self.link(place, last)
            last = place
        if not self.refresh(number):
            while self.routes[number].size:
                self.remove(self.stops[start_of(self, number)].after)
        self.settle(True, NULL, 0)

    cdef Py_ssize_t open(self, Py_ssize_t kind) noexcept nogil:
        """The number of a new route, into which a job must be inserted at once."""
        cdef Py_ssize_t number = self.kind_count
        while number < self.route_end and self.routes[number].size:
            number += 1
        self.route_end = max(self.route_end, number + 1)
        self.set_kind(number, kind)
        self.refresh(number)
        return number

    cdef void set_kind(self, Py_ssize_t number, Py_ssize_t kind) noexcept nogil:
        """The route must then be refreshed."""
        cdef Py_ssize_t start = start_of(self, number), end = start + 1
        self.note_change(number)
        self.count(number, -1)
        self.routes[number].kind = <int32_t>kind
        self.count(number, 1)
        self.stops[start].place, self.stops[end].place = self.kinds[kind].home, self.kinds[kind].end
        self.stops[start].route = self.stops[end].route = <int32_t>number
        self.join(start, self.stops[start].after if self.routes[number].size else end)
        self.join(self.stops[end].before, end)

    cdef bint insert(self, Py_ssize_t job, Position position) noexcept nogil:
        """False if rounding has made the route break a rule."""
        cdef Py_ssize_t load, start = start_of(self, position.route)
        cdef double replaced = self.stops[position.first].leg
        if self.partners[job] >= 0:
            self.link(self.partners[job], position.second)
        self.link(job, position.first)
        if self.is_timed or self.has_requests or self.has_limits:
            return self.refresh(position.route)
        self.routes[position.route].length += (
            self.stops[position.first].leg + self.stops[job].leg - replaced
        )
        for load in range(self.load_count):
            self.loads[start, load] += self.demands[job, load]
        self.price(position.route)
        return True

    cdef void remove(self, Py_ssize_t job) noexcept nogil:
        """The route must then be refreshed."""
        self.unlink(job)
        if self.partners[job] >= 0:
            self.unlink(self.partners[job])

    cdef inline void link(self, Py_ssize_t place, Py_ssize_t before) noexcept nogil:
        cdef int32_t number = self.stops[before].route
        self.note_change(number)
        self.stops[place].route = number
        self.join(place, self.stops[before].after)
        self.join(before, place)
        self.count(number, -1)
        self.routes[number].size += 1
        self.count(number, 1)

    cdef inline void unlink(self, Py_ssize_t place) noexcept nogil:
        cdef int32_t number = self.stops[place].route
        self.note_change(number)
        self.stops[place].route = -1
        self.join(self.stops[place].before, self.stops[place].after)
        self.count(number, -1)
        self.routes[number].size -= 1
        self.count(number, 1)
        if not self.routes[number].size:
            self.routes[number].cost = self.routes[number].overload = 0

    cdef inline void join(self, Py_ssize_t tail, Py_ssize_t head) noexcept nogil:
        cdef Stop* stop = self.stops + tail
        stop.after, self.stops[head].before = <int32_t>head, <int32_t>tail
        if tail >= self.place_count and head >= self.place_count:
            stop.leg = stop.travel = 0
            return
        cdef int32_t place = self.stops[head].place
        stop.leg = self.distances[stop.place, place]
        if self.is_timed:
            stop.travel = self.driving[stop.place, place] + self.service[stop.place]

    cdef inline void count(self, Py_ssize_t number, int sign) noexcept nogil:
        """Take a route into the totals, or out of them."""
        if self.routes[number].size:
            self.served += sign * self.routes[number].size
            self.kinds[self.routes[number].kind].used += sign
            self.route_count += sign

    cdef bint refresh(self, Py_ssize_t number) noexcept nogil:
        """Compute a route's loads, times and cost, and say whether it can be driven."""
        cdef Route* route = self.routes + number
        cdef Py_ssize_t start = start_of(self, number), stop = self.stops[start].after
        cdef double length = self.stops[start].leg, total = 0
        while stop < self.place_count:
            length, total = length + self.stops[stop].leg, total + self.demands[stop, 0]
            stop = self.stops[stop].after
        route.length, self.loads[start, 0] = length, total
        self.work += STOP_WORK * (route.size + 4)
        cdef bint is_valid = length < INFINITY and length <= self.kinds[route.kind].distance_limit
        if self.has_requests or self.load_count > 1:
            is_valid &= self.refresh_loads(number)
        if self.is_timed:
            is_valid &= self.refresh_times(number)
        self.price(number)
        return is_valid

    cdef inline void price(self, Py_ssize_t number) noexcept nogil:
        cdef Route* route = self.routes + number
        cdef const Kind* kind = self.kinds + route.kind
        cdef Py_ssize_t load
        route.cost = kind.fixed_cost + kind.rate * route.length if route.size else 0
        route.overload = 0
        for load in range(self.load_count):
            route.overload += self.load_weights[load] * max(
                self.loads[start_of(self, number), load] - self.capacities[route.kind, load], 0.0
            )

    cdef bint refresh_loads(self, Py_ssize_t number) noexcept nogil:
        cdef Py_ssize_t start = start_of(self, number), stop, load
        cdef double on_board, most
        cdef bint fits = True
        for load in range(self.load_count):
            on_board, stop = 0, self.stops[start].after
            while stop < self.place_count:
                on_board, stop = on_board + self.demands[stop, load], self.stops[stop].after
            self.loads[start, load] = most = on_board
            stop = self.stops[start].after
            while self.has_requests and stop < self.place_count:
                on_board += self.changes[stop, load]
                self.loads[stop, load], most = on_board, max(most, on_board)
                stop = self.stops[stop].after
            fits &= most <= self.capacities[self.routes[number].kind, load]
        self.work += STOP_WORK * self.routes[number].size * self.load_count
        return fits or not self.has_requests

    cdef bint refresh_times(self, Py_ssize_t number) noexcept nogil:
        cdef const Kind* kind = self.kinds + self.routes[number].kind
        cdef Stop* start = self.stops + start_of(self, number)
        cdef Stop* end = start + 1
        cdef Stop* stop = start
        cdef double time = kind.start, elapsed = 0
        cdef bint is_punctual = True
        while True:
            stop.earliest, stop.elapsed = time, elapsed
            time, elapsed = time + stop.travel, elapsed + stop.travel
            stop = self.stops + stop.after
            if stop == end:
                break
            time = max(time, self.ready[stop.place])
            is_punctual &= time <= self.due[stop.place]
        end.earliest, end.elapsed, end.latest = time, elapsed, kind.finish
        time = kind.finish
        while stop != start:
            stop = self.stops + stop.before
            time = stop.latest = min(time - stop.travel, self.due[stop.place])
        self.work += 2 * STOP_WORK * self.routes[number].size
        is_punctual &= end.earliest <= kind.finish
        return is_punctual and max(elapsed, end.earliest - start.latest) <= kind.duration_limit

    cdef inline void note_change(self, Py_ssize_t number) noexcept nogil:
        if not self.is_changed[number]:
            self.is_changed[number], self.changed[self.changed_count] = True, <int32_t>number
            self.changed_count += 1

    cdef void settle(self, bint keeps, const int32_t* jobs, Py_ssize_t count) noexcept nogil:
        """Keep the changes since the last call, or take them back. They moved only these jobs."""
        cdef Py_ssize_t index, number, stop
        for index in range(count):
            self.copy_stop(jobs[index], keeps)
            if self.partners[jobs[index]] >= 0:
                self.copy_stop(self.partners[jobs[index]], keeps)
        for index in range(self.changed_count):
            number = self.changed[index]
            if keeps:
                self.kept_routes[number] = self.routes[number]
            else:
                self.count(number, -1)
                self.routes[number] = self.kept_routes[number]
                self.count(number, 1)
            self.is_changed[number], stop = False, start_of(self, number)
            self.copy_stop(stop + 1, keeps)
            for _ in range(self.routes[number].size + 1):
                self.copy_stop(stop, keeps)
                stop = self.stops[stop].after
            self.work += 2 * STOP_WORK * self.routes[number].size
        self.changed_count = 0

    cdef inline void copy_stop(self, Py_ssize_t stop, bint keeps) noexcept nogil:
        cdef Py_ssize_t load
        if keeps:
            self.kept_stops[stop] = self.stops[stop]
        else:
            self.stops[stop] = self.kept_stops[stop]
        if self.has_requests or stop >= self.place_count:
            for load in range(self.load_count):
                if keeps:
                    self.kept_loads[stop, load] = self.loads[stop, load]
                else:
                    self.loads[stop, load] = self.kept_loads[stop, load]
