"""Finds the cheapest position for a customer or a request. Each one is tested in constant time."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from bpframe.problems.vrp._routes cimport Kind, Position, Routes, Stop, start_of

cdef enum:
    # One in so many better positions is overlooked.
    BLINK = 97
    # In a large instance, a customer is tried beside so many of its neighbours.
    NEAR = 20

#: The work of trying a position.
cdef double POSITION_WORK = 5.0


@cython.final
cdef class Inserter:
    """After `begin`, each try improves on `best`. Its route is -1 while there is none."""

    def __init__(self, Routes routes not None, neighbours):
        self.routes, self.neighbours, self.until_blink = routes, neighbours, BLINK

    cdef void begin(self, Py_ssize_t job, double most) noexcept nogil:
        self.job, self.best = job, Position(-1, -1, -1, most)
        self.routes.work += POSITION_WORK * self.tried
        self.tried = 0

    cdef void try_routes(self, bint only_near) noexcept nogil:
        """All that are in use. If `only_near`, the far ones only where the near ones are full."""
        cdef Py_ssize_t number
        if only_near and not self.routes.has_requests:
            self.try_near()
            if self.best.route >= 0 and not self.overload(self.best.route):
                return
        for number in range(self.routes.kind_count, self.routes.route_end):
            if self.routes.routes[number].size:
                self.try_route(number, self.overload_price * self.overload(number))

    cdef void try_new_route(self, Py_ssize_t kind, double discount) noexcept nogil:
        """The position is in the kind's empty route."""
        cdef const Kind* own = self.routes.kinds + kind
        if own.used < own.most and self.routes.route_count < self.routes.most_routes:
            if not self.overload(kind):
                self.try_route(kind, own.fixed_cost - discount)

    cdef void try_near(self) noexcept nogil:
        """Beside the neighbours, and at the ends of the routes that have just changed."""
        cdef const Stop* stops = self.routes.stops
        cdef const Stop* stop
        cdef const Kind* kind
        cdef Py_ssize_t index, number
        cdef double extra
        for index in range(1, min(self.neighbours.shape[1], <Py_ssize_t>NEAR + 1)):
            stop = stops + self.neighbours[self.job, index]
            if stop.route >= 0:
                extra = self.overload_price * self.overload(stop.route)
                if extra < self.best.cost:
                    kind = self.routes.kinds + self.routes.routes[stop.route].kind
                    self.try_customer(stop, kind, extra)
                    self.try_customer(stops + stop.before, kind, extra)
        for index in range(self.routes.changed_count):
            number = self.routes.changed[index]
            extra = self.overload_price * self.overload(number)
            if self.routes.routes[number].size and extra < self.best.cost:
                kind = self.routes.kinds + self.routes.routes[number].kind
                stop = stops + start_of(self.routes, number)
                self.try_customer(stop, kind, extra)
                self.try_customer(stops + stop[1].before, kind, extra)

    cdef inline void try_route(self, Py_ssize_t number, double extra) noexcept nogil:
        cdef const Kind* kind = self.routes.kinds + self.routes.routes[number].kind
        cdef const Stop* stop = self.routes.stops + start_of(self.routes, number)
        cdef const Stop* end = stop + 1
        cdef double due = self.routes.due[self.job]
        if extra >= self.best.cost:
            return
        while stop != end and stop.earliest <= due:
            if not self.routes.has_requests:
                self.try_customer(stop, kind, extra)
            elif self.routes.partners[self.job] >= 0:
                self.try_request(stop, kind, extra)
            elif self.has_room(stop, &self.routes.demands[self.job, 0]):
                self.try_customer(stop, kind, extra)
            else:
                return
            stop = self.routes.stops + stop.after

    cdef inline void try_customer(
        self, const Stop* before, const Kind* kind, double extra
    ) noexcept nogil:
        cdef const Stop* after = self.routes.stops + before.after
        cdef Py_ssize_t job = self.job
        cdef double detour = self.routes.distances_to[job, before.place] - before.leg
        detour += self.routes.distances[job, after.place]
        cdef double cost = extra + kind.rate * detour
        cdef Trip trip
        self.tried += 1
        if not cost < self.best.cost:
            return
        if self.routes.routes[before.route].length + detour > kind.distance_limit:
            return
        if self.routes.is_timed:
            trip = Trip(before.earliest, before.elapsed, INFINITY)
            if not self.drive(&trip, before.place, self.routes.driving_to[job, before.place], job):
                return
            if not self.can_go_on(trip, job, after, kind):
                return
        self.take(before, before, cost)

    cdef void try_request(self, const Stop* before, const Kind* kind, double extra) noexcept nogil:
        """The pickup after one stop, and the delivery anywhere from there on."""
        cdef Py_ssize_t pickup = self.job, delivery = self.routes.partners[pickup], last = pickup
        cdef const double* amounts = &self.routes.changes[pickup, 0]
        cdef const Stop* stop = before
        cdef const Stop* after = self.routes.stops + before.after
        cdef double room = kind.distance_limit - self.routes.routes[before.route].length
        cdef double detour, cost, leg = self.routes.distances[pickup, after.place]
        cdef double so_far = self.routes.distances_to[pickup, before.place] - before.leg
        cdef Trip onward, trip = Trip(before.earliest, before.elapsed, INFINITY)
        cdef double driving = self.routes.driving_to[pickup, before.place]
        self.tried += 2
        if extra + kind.rate * (so_far + leg) >= self.best.cost and leg < INFINITY:
            return
        if self.routes.is_timed and not self.drive(&trip, before.place, driving, pickup):
            return
        while self.has_room(stop, amounts) and trip.time <= self.routes.due[delivery]:
            self.tried += 2
            detour = so_far + self.routes.distances_to[delivery, last]
            detour += self.routes.distances[delivery, after.place]
            cost, onward = extra + kind.rate * detour, trip
            if cost < self.best.cost and detour <= room and (
                not self.routes.is_timed
                or self.drive(&onward, last, self.routes.driving_to[delivery, last], delivery)
                and self.can_go_on(onward, delivery, after, kind)
            ):
                self.take(before, stop, cost)
            if after.place != stop.after:  # The route ends here.
                return
            if self.routes.is_timed:
                self.drive(&trip, last, self.routes.driving[last, after.place], after.place)
                if trip.time > after.latest:
                    return
            so_far += leg - after.leg
            stop, last, leg = after, after.place, after.leg
            after = self.routes.stops + stop.after

    cdef inline double overload(self, Py_ssize_t number) noexcept nogil:
        """What the job adds to that of a route."""
        cdef Py_ssize_t load, kind = self.routes.routes[number].kind
        cdef double demand, excess, total = 0
        self.tried += 1
        for load in range(self.routes.load_count):
            demand = self.routes.demands[self.job, load]
            excess = self.routes.loads[start_of(self.routes, number), load] + demand
            excess -= self.routes.capacities[kind, load]
            total += self.routes.load_weights[load] * min(max(excess, 0.0), demand)
        return total

    cdef inline bint has_room(self, const Stop* stop, const double* amounts) noexcept nogil:
        """Whether so much more can be on board after a stop."""
        cdef Py_ssize_t load, kind = self.routes.routes[stop.route].kind
        cdef const double* on_board = &self.routes.loads[stop - self.routes.stops, 0]
        for load in range(self.routes.load_count):
            if on_board[load] + amounts[load] > self.routes.capacities[kind, load]:
                return False
        return True

    cdef inline bint drive(
        self, Trip* trip, Py_ssize_t tail, double driving, Py_ssize_t head
    ) noexcept nogil:
        """Go on to a customer, and say whether that is in time."""
        cdef double travel = driving + self.routes.service[tail]
        trip.time = max(trip.time + travel, self.routes.ready[head])
        trip.elapsed += travel
        trip.departure = min(trip.departure, self.routes.due[head] - trip.elapsed)
        return trip.time <= self.routes.due[head]

    cdef inline bint can_go_on(
        self, Trip trip, Py_ssize_t place, const Stop* after, const Kind* kind
    ) noexcept nogil:
        """Whether the rest of a route is in time, and the whole within its limit on duration."""
        cdef double travel = self.routes.driving[place, after.place] + self.routes.service[place]
        if trip.time + travel > after.latest:
            return False
        if kind.duration_limit == INFINITY:
            return True
        cdef const Stop* start = self.routes.stops + start_of(self.routes, after.route)
        cdef double rest = travel + start[1].elapsed - after.elapsed
        cdef double end = max(trip.time + rest, start[1].earliest)
        cdef double departure = min(
            trip.departure, start.latest, after.latest - travel - trip.elapsed
        )
        return max(trip.elapsed + rest, end - departure) <= kind.duration_limit

    cdef inline void take(self, const Stop* first, const Stop* second, double cost) noexcept nogil:
        cdef const Stop* stops = self.routes.stops
        self.until_blink -= 1
        if self.until_blink or self.best.route < 0:
            self.best = Position(
                first.route, <int32_t>(first - stops), <int32_t>(second - stops), cost
            )
        self.until_blink = self.until_blink or BLINK
