cimport cython
from libc.stdint cimport int32_t, uint8_t


cdef struct Stop:
    int32_t place, route, before, after  # The route is -1 if it is left out.
    double leg, travel  # The distance and the time to the next stop.
    double earliest, latest  # For the start of service.
    double elapsed  # Since the depot, without waiting.


cdef struct Route:
    int32_t kind, size
    double length, cost, overload


cdef struct Kind:
    int32_t home, end, most, used
    double fixed_cost, rate, start, finish, distance_limit, duration_limit


# After which stops a job's first and second place go.
cdef struct Position:
    int32_t route, first, second
    double cost


@cython.final
cdef class Routes:
    cdef const double[:, ::1] distances, distances_to, driving, driving_to
    cdef const double[:, ::1] demands, changes, capacities
    cdef const double[::1] service, ready, due, penalties, load_weights
    cdef const int32_t[::1] partners, jobs
    cdef Py_ssize_t place_count, depot_count, kind_count, load_count
    cdef Py_ssize_t route_end, route_count, most_routes, served, changed_count
    cdef bint is_timed, has_requests, has_limits
    cdef double work
    cdef object memory
    cdef Stop* stops
    cdef Stop* kept_stops
    cdef Route* routes
    cdef Route* kept_routes
    cdef Kind* kinds
    cdef double[:, ::1] loads, kept_loads
    cdef int32_t[::1] changed
    cdef uint8_t[::1] is_changed

    cdef Py_ssize_t open(self, Py_ssize_t kind) noexcept nogil
    cdef void set_kind(self, Py_ssize_t number, Py_ssize_t kind) noexcept nogil
    cdef bint insert(self, Py_ssize_t job, Position position) noexcept nogil
    cdef void remove(self, Py_ssize_t job) noexcept nogil
    cdef bint refresh(self, Py_ssize_t number) noexcept nogil
    cdef void settle(self, bint keeps, const int32_t* jobs, Py_ssize_t count) noexcept nogil
    cdef void note_change(self, Py_ssize_t number) noexcept nogil
    cdef void join(self, Py_ssize_t tail, Py_ssize_t head) noexcept nogil
    cdef void link(self, Py_ssize_t place, Py_ssize_t before) noexcept nogil
    cdef void unlink(self, Py_ssize_t place) noexcept nogil
    cdef void count(self, Py_ssize_t number, int sign) noexcept nogil
    cdef void price(self, Py_ssize_t number) noexcept nogil
    cdef bint refresh_loads(self, Py_ssize_t number) noexcept nogil
    cdef bint refresh_times(self, Py_ssize_t number) noexcept nogil
    cdef void copy_stop(self, Py_ssize_t stop, bint keeps) noexcept nogil


cdef inline Py_ssize_t start_of(Routes routes, Py_ssize_t number) noexcept nogil:
    """The stop at which a route leaves its depot. The next one in memory is its end."""
    return routes.place_count + 2 * number
