cimport cython
from libc.stdint cimport int32_t


cdef struct Stop:
    int32_t route, before, after  # -1 for none
    double earliest, latest  # start of service


cdef struct Route:
    int32_t kind, size, first
    double load, cost


cdef struct Kind:
    int32_t depot, most, used
    double capacity, fixed_cost, rate


cdef struct Position:
    int32_t route, before, after
    double cost


@cython.final
cdef class Routes:
    cdef const double[:, ::1] distances, arriving, times
    cdef const double[::1] demands, ready, due, penalties
    cdef Py_ssize_t place_count, depot_count, kind_count, most_routes
    cdef bint is_timed
    cdef double overload_price
    cdef object state
    cdef Stop* stops
    cdef Route* routes
    cdef Kind* kinds
    cdef Py_ssize_t* counts  # of the slots in `routes` that were ever used, and of the routes
    cdef Py_ssize_t size

    cdef bint refresh(self, Py_ssize_t number) noexcept nogil
    cdef void remove(self, Py_ssize_t place) noexcept nogil
    cdef void insert(self, Py_ssize_t place, Position position) noexcept nogil
    cdef Py_ssize_t open(self, Py_ssize_t kind) noexcept nogil
    cdef double opening_cost(self, Py_ssize_t place, Py_ssize_t kind) noexcept nogil
    cdef void find_position(
        self, Py_ssize_t place, Py_ssize_t number, Py_ssize_t* blink, Position* best
    ) noexcept nogil
    cdef void choose_kind(self, Py_ssize_t number) noexcept nogil
    cdef double priced_cost(self, Py_ssize_t number) noexcept nogil
    cdef double total(self, double* overload, Py_ssize_t* absent) noexcept nogil
