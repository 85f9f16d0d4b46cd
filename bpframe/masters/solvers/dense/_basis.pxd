cimport cython
from libc.stdint cimport int32_t


cdef struct Entries:
    const int32_t* rows
    const double* values
    Py_ssize_t size


cdef struct Variable:
    double cost
    double reduced_cost
    double in_pivot_row
    double norm  # the squared length of its edge, or -1 until that is needed
    int32_t position  # in the basis, or -1
    int32_t barred  # whether it must be 0


# What a pivot also computes from the old inverse, while it has each column of that at hand.
cdef enum:
    NOTHING = 0
    INVERSE_TIMES_ROW = 1
    COLUMN_TIMES_INVERSE = 2


@cython.final
cdef class DenseBasis:
    cdef Py_ssize_t row_count, most_rows
    cdef Py_ssize_t first_column, variable_count, most_variables
    cdef Py_ssize_t updates  # pivots since the inverse was built
    cdef double work
    cdef object memory
    cdef Variable* variables
    cdef Entries* entries
    cdef double* spans  # the upper bound of each variable
    cdef double* directions  # -1 where the variable stands for its distance from that bound
    cdef bint has_spans  # whether some span is finite
    cdef int32_t* active  # the variables that are basic or may enter
    cdef Py_ssize_t active_count
    cdef int32_t* basic  # the variable at each position
    cdef double* inverse  # column k starts at k * most_rows
    cdef double* limits
    cdef double* values
    cdef double* duals
    cdef double* column
    cdef double* row
    cdef double* row_norms
    cdef double* by_product  # of `pivot`

    cdef void reset(self) noexcept nogil
    cdef void enter_basis(self, Py_ssize_t variable) noexcept nogil
    cdef void refactor(self) noexcept nogil
    cdef void list_active(self) noexcept nogil
    cdef void border(self) noexcept nogil
    cdef void add_column_to(self, double* vector, Py_ssize_t variable, double times) noexcept nogil
    cdef void flip(self, Py_ssize_t variable) noexcept nogil
    cdef void express_column(self, Py_ssize_t variable) noexcept nogil
    cdef void express_row(self, Py_ssize_t position) noexcept nogil
    cdef void multiply(self, const double* vector) noexcept nogil
    cdef void pivot(self, Py_ssize_t position, Py_ssize_t variable, int also) noexcept nogil
    cdef void compute_row_norms(self) noexcept nogil
    cdef void compute_values(self) noexcept nogil
    cdef void compute_duals(self) noexcept nogil


cdef inline double product(
    DenseBasis basis, Py_ssize_t variable, const double* vector
) noexcept nogil:
    """A vector over the rows times a variable's column."""
    cdef const Entries* entries = basis.entries + variable
    cdef Py_ssize_t entry
    cdef double total = 0.0
    if variable < basis.first_column:
        total = vector[variable >> 1] * (1 - 2 * (variable & 1))
    else:
        for entry in range(entries.size):
            total += vector[entries.rows[entry]] * entries.values[entry]
    return total * basis.directions[variable]
