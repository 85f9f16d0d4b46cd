cimport cython
from libc.stdint cimport int32_t


cdef struct Entries:
    const int32_t* rows
    const double* values  # NULL where all are 1
    int32_t size
    int32_t block


cdef struct Variable:
    double cost
    double reduced_cost
    double in_pivot_row
    double norm  # its devex reference weight
    int32_t position  # in the basis, or -1
    int32_t barred  # whether it must be 0


@cython.final
cdef class DenseBasis:
    cdef Py_ssize_t item_count, block_count, row_count, most_rows
    cdef Py_ssize_t first_column, variable_count, most_variables
    cdef Py_ssize_t updates  # pivots since the inverse was built
    cdef double work
    cdef object memory
    cdef Variable* variables
    cdef Entries* entries
    cdef double* spans  # the upper bound of each variable
    cdef double* directions  # -1 where the variable stands for its distance from that bound
    cdef bint is_general, has_spans  # whether columns have values and directions; a span is finite
    cdef int32_t* basic  # the variable at each position
    cdef double* inverse  # column k starts at k * most_rows
    cdef double* sides  # side row s has the entry sides[s * block_count + block]
    cdef double* limits
    cdef double* values
    cdef double* duals
    cdef double* column
    cdef double* row
    cdef double* row_norms
    cdef double* by_block

    cdef void reset(self) noexcept nogil
    cdef void enter_basis(self, Py_ssize_t variable) noexcept nogil
    cdef void refactor(self) noexcept nogil
    cdef void add_side_row(self, const double* weights, double sign, double limit) noexcept nogil
    cdef void border(self) noexcept nogil
    cdef void add_column_to(self, double* vector, Py_ssize_t variable, double times) noexcept nogil
    cdef void flip(self, Py_ssize_t variable) noexcept nogil
    cdef void express_column(self, Py_ssize_t variable) noexcept nogil
    cdef void express_row(self, Py_ssize_t position) noexcept nogil
    cdef void multiply(self, const double* vector) noexcept nogil
    cdef void pivot(self, Py_ssize_t position, Py_ssize_t variable) noexcept nogil
    cdef void compute_values(self) noexcept nogil
    cdef void compute_duals(self) noexcept nogil
    cdef void sum_sides(self, const double* vector) noexcept nogil


cdef inline Py_ssize_t next_variable(DenseBasis basis, Py_ssize_t variable) noexcept nogil:
    """Steps over the logical variables of the rows that are not in use."""
    return basis.first_column if variable + 1 == 2 * basis.row_count else variable + 1
