"""Routes as linked lists. They always meet the time windows, but may be overloaded at a price."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

import numpy as np

cdef enum:
    # One in so many better positions is overlooked.
    BLINK = 97


@cython.final
cdef class Routes:
    """All that changes lies in the `size` bytes from `counts` on, so that it can be copied.

    Places are the depots and then the customers. `times` include the service at the first place.
    """

    def __init__(
        self, distances, times, demands, ready, due, penalties, kinds, Py_ssize_t depot_count,
        Py_ssize_t most_routes,
    ):
        cdef Py_ssize_t index, count = len(distances)
        self.distances, self.arriving = distances, np.ascontiguousarray(distances.T)
        self.times, self.demands, self.ready, self.due = times, demands, ready, due
        self.penalties, self.is_timed = penalties, np.isfinite(due).any()
        self.place_count, self.depot_count = count, depot_count
        self.kind_count, self.most_routes = len(kinds), most_routes
        self.size = 2 * sizeof(Py_ssize_t) + count * sizeof(Stop) + len(kinds) * sizeof(Kind)
        self.size += most_routes * sizeof(Route)
        cdef uint64_t[::1] state = np.zeros(self.size // 8 + 1, np.uint64)
        self.state, self.counts = state, <Py_ssize_t*>&state[0]
        self.stops = <Stop*>(self.counts + 2)
        self.kinds = <Kind*>(self.stops + count)
        self.routes = <Route*>(self.kinds + self.kind_count)
        for index in range(count):
            self.stops[index].route = -1
        for index, (depot, most, capacity, fixed_cost, rate) in enumerate(kinds):
            self.kinds[index] = Kind(depot, most, 0, capacity, fixed_cost, rate)

    def add(self, Py_ssize_t kind, places):
        """Add a route through those of the places that are still absent, as far as it can be."""
        cdef Py_ssize_t place, number = -1, last = -1
        for place in places:
            if not self.depot_count <= place < self.place_count or self.stops[place].route >= 0:
                continue
            if number < 0:
                if not 0 <= kind < self.kind_count or self.counts[1] >= self.most_routes:
                    return
                if self.kinds[kind].used >= self.kinds[kind].most:
                    return
                number = self.open(kind)
            self.insert(place, Position(<int32_t>number, <int32_t>last, -1, 0))
            last = place
        if number >= 0 and not self.refresh(number):
            while self.routes[number].size:
                self.remove(self.routes[number].first)

    def listed(self):
        """The kind and the places of each route."""
        cdef Py_ssize_t number, place
        found = []
        for number in range(self.counts[0]):
            if self.routes[number].size:
                found.append((self.routes[number].kind, []))
                place = self.routes[number].first
                while place >= 0:
                    found[len(found) - 1][1].append(place)
                    place = self.stops[place].after
        return found

    cdef bint refresh(self, Py_ssize_t number) noexcept nogil:
        """Compute a route's load, cost and times, and say whether it can be driven."""
        cdef Route* route = self.routes + number
        cdef const Kind* kind = self.kinds + route.kind
        cdef Py_ssize_t place = route.first, last = kind.depot, after = kind.depot
        cdef double length = 0, time = self.ready[last]
        cdef bint is_punctual = True
        route.load = route.cost = 0
        if not route.size:
            return True
        while place >= 0:
            length += self.distances[last, place]
            route.load += self.demands[place]
            if self.is_timed:
                time = max(time + self.times[last, place], self.ready[place])
                self.stops[place].earliest = time
                is_punctual &= time <= self.due[place]
            last, place = place, self.stops[place].after
        length += self.distances[last, after]
        route.cost = kind.fixed_cost + kind.rate * length
        if self.is_timed:
            is_punctual &= time + self.times[last, after] <= self.due[after]
            time = self.due[after]
            while last >= 0:
                time = min(time - self.times[last, after], self.due[last])
                self.stops[last].latest = time
                after, last = last, self.stops[last].before
        return is_punctual and length < INFINITY

    cdef void remove(self, Py_ssize_t place) noexcept nogil:
        cdef Stop* stop = self.stops + place
        cdef Route* route = self.routes + stop.route
        if stop.before >= 0:
            self.stops[stop.before].after = stop.after
        else:
            route.first = stop.after
        if stop.after >= 0:
            self.stops[stop.after].before = stop.before
        stop.route = -1
        route.size -= 1
        if not route.size:
            route.load = route.cost = 0
            self.kinds[route.kind].used -= 1
            self.counts[1] -= 1

    cdef void insert(self, Py_ssize_t place, Position position) noexcept nogil:
        self.stops[place] = Stop(position.route, position.before, position.after, 0, 0)
        if position.before >= 0:
            self.stops[position.before].after = <int32_t>place
        else:
            self.routes[position.route].first = <int32_t>place
        if position.after >= 0:
            self.stops[position.after].before = <int32_t>place
        self.routes[position.route].size += 1

    cdef Py_ssize_t open(self, Py_ssize_t kind) noexcept nogil:
        """The number of a new route, into which a place must be inserted at once."""
        cdef Py_ssize_t number = 0
        while number < self.counts[0] and self.routes[number].size:
            number += 1
        self.counts[0] = max(self.counts[0], number + 1)
        self.counts[1] += 1
        self.kinds[kind].used += 1
        self.routes[number] = Route(<int32_t>kind, 0, -1, 0, 0)
        return number

    cdef double opening_cost(self, Py_ssize_t place, Py_ssize_t kind) noexcept nogil:
        """Of a new route to one place; infinite if there can be none."""
        cdef const Kind* own = self.kinds + kind
        cdef double length = self.distances[own.depot, place] + self.distances[place, own.depot]
        cdef double time = max(
            self.ready[own.depot] + self.times[own.depot, place], self.ready[place]
        )
        if own.used >= own.most or self.counts[1] >= self.most_routes or length == INFINITY:
            return INFINITY
        if time > self.due[place] or time + self.times[place, own.depot] > self.due[own.depot]:
            return INFINITY
        if self.demands[place] > own.capacity:
            return INFINITY
        return own.fixed_cost + own.rate * length

    cdef void find_position(
        self, Py_ssize_t place, Py_ssize_t number, Py_ssize_t* blink, Position* best
    ) noexcept nogil:
        """Improve on `best` with a position in one route."""
        cdef const Route* route = self.routes + number
        cdef const Kind* kind = self.kinds + route.kind
        cdef const double* arriving = &self.arriving[place, 0]
        cdef const double* leaving = &self.distances[place, 0]
        cdef Py_ssize_t before = -1, after = route.first, tail = kind.depot, head
        cdef double cost, time, demand = self.demands[place]
        cdef double extra = self.overload_price * min(
            max(route.load + demand - kind.capacity, 0.0), demand
        )
        if extra >= best.cost:
            return
        while True:
            head = after if after >= 0 else kind.depot
            cost = extra + kind.rate * (arriving[tail] + leaving[head] - self.distances[tail, head])
            if cost < best.cost and self.is_timed:
                time = self.stops[before].earliest if before >= 0 else self.ready[tail]
                if time > self.due[place]:
                    return
                time = max(time + self.times[tail, place], self.ready[place])
                if time > self.due[place] or time + self.times[place, head] > (
                    self.stops[after].latest if after >= 0 else self.due[head]
                ):
                    cost = INFINITY
            if cost < best.cost:
                blink[0] += 1
                if blink[0] % BLINK:
                    best[0] = Position(<int32_t>number, <int32_t>before, <int32_t>after, cost)
            if after < 0:
                return
            before = tail = after
            after = self.stops[after].after

    cdef void choose_kind(self, Py_ssize_t number) noexcept nogil:
        """Give a route the cheapest vehicle that is free."""
        cdef Route* route = self.routes + number
        cdef int32_t kind, best = route.kind
        cdef double least = self.priced_cost(number)
        self.kinds[best].used -= 1
        for kind in range(self.kind_count):
            route.kind = kind
            if self.kinds[kind].used < self.kinds[kind].most and self.refresh(number):
                if self.priced_cost(number) < least:
                    best, least = kind, self.priced_cost(number)
        route.kind = best
        self.kinds[best].used += 1
        self.refresh(number)

    cdef double priced_cost(self, Py_ssize_t number) noexcept nogil:
        cdef const Route* route = self.routes + number
        cdef double overload = max(route.load - self.kinds[route.kind].capacity, 0.0)
        return route.cost + self.overload_price * overload

    cdef double total(self, double* overload, Py_ssize_t* absent) noexcept nogil:
        """The objective, and apart from it the overload and the required places left out."""
        cdef Py_ssize_t index
        cdef double cost = 0
        overload[0], absent[0] = 0, 0
        for index in range(self.counts[0]):
            cost += self.routes[index].cost
            overload[0] += max(
                self.routes[index].load - self.kinds[self.routes[index].kind].capacity, 0.0
            )
        for index in range(self.depot_count, self.place_count):
            if self.stops[index].route < 0:
                if self.penalties[index] == INFINITY:
                    absent[0] += 1
                else:
                    cost += self.penalties[index]
        return cost
