cimport cython
from libc.stdint cimport int32_t

from bpframe.problems.vrp._routes cimport Kind, Position, Routes, Stop


# A vehicle at a place: when it starts service there, how long it has travelled without waiting,
# and the latest time at which it can have left its depot.
cdef struct Trip:
    double time, elapsed, departure


@cython.final
cdef class Inserter:
    cdef Routes routes
    cdef const int32_t[:, ::1] neighbours
    cdef double overload_price
    cdef Py_ssize_t job, until_blink, tried
    cdef Position best

    cdef void begin(self, Py_ssize_t job, double most) noexcept nogil
    cdef void try_routes(self, bint only_near) noexcept nogil
    cdef void try_route(self, Py_ssize_t number, double extra) noexcept nogil
    cdef void try_new_route(self, Py_ssize_t kind, double discount) noexcept nogil
    cdef void try_near(self) noexcept nogil
    cdef void try_customer(self, const Stop* before, const Kind* kind, double extra) noexcept nogil
    cdef void try_request(self, const Stop* before, const Kind* kind, double extra) noexcept nogil
    cdef double overload(self, Py_ssize_t number) noexcept nogil
    cdef bint has_room(self, const Stop* stop, const double* amounts) noexcept nogil
    cdef bint drive(
        self, Trip* trip, Py_ssize_t tail, double driving, Py_ssize_t head
    ) noexcept nogil
    cdef bint can_go_on(
        self, Trip trip, Py_ssize_t place, const Stop* after, const Kind* kind
    ) noexcept nogil
    cdef void take(self, const Stop* first, const Stop* second, double cost) noexcept nogil
