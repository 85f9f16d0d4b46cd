from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t


cdef struct Option:
    double cost
    double reduced  # the cost plus the price of the capacity that it takes
    int64_t weight
    int32_t agent
    int32_t level

cdef struct Item:
    Option place
    Option earlier_place  # where `undo` puts it back
    int64_t tabu_until
    int32_t position  # among its agent's members
    int32_t option_count
    bint is_logged

cdef struct Agent:
    int64_t excess  # load less capacity
    double price
    double penalty  # of a unit of excess, on top of the price
    int32_t member_count
    int32_t suitor_count
    bint is_open
    bint is_queued

cdef struct Resource:
    # One that all agents draw on.
    double excess, price, penalty


cdef inline double shared_misfit(const Resource* resource, double excess) noexcept nogil:
    return max(resource.penalty * excess, -resource.price * excess)


cdef inline double misfit(const Agent* agent, int64_t excess) noexcept nogil:
    """What idle capacity or overload adds to the sum of the reduced costs."""
    return max(agent.penalty * excess, -agent.price * excess)


cdef class AssignmentState:
    cdef Py_ssize_t agent_count, item_count, level_count, width
    cdef const double[:, :, ::1] costs, charged
    cdef const int64_t[:, :, :] weights
    cdef const int64_t[::1] capacities
    cdef int32_t[:, ::1] members
    cdef int32_t[:, ::1] suitors
    cdef uint8_t[:, ::1] is_suitor
    cdef int32_t[::1] log
    cdef int32_t[::1] queue
    cdef int32_t[::1] open_agents
    cdef Item* items
    cdef Agent* agents
    cdef Option* options
    cdef Py_ssize_t log_size, queue_size, open_count, overloaded
    cdef double cost, overload_cost
    cdef Resource* resources
    cdef Py_ssize_t resource_count, overdrawn
    cdef const double[:, :, ::1] uses
    cdef const double[::1] limits
    cdef double overdraft_cost
    cdef uint64_t random_state
    cdef readonly double work

    cdef Option option(
        self, Py_ssize_t agent, Py_ssize_t item, Py_ssize_t level
    ) noexcept nogil
    cdef bint offer(self, Py_ssize_t item, Py_ssize_t agent) noexcept nogil
    cdef void add_suitor(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil
    cdef void list_options(self, Py_ssize_t item) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef void add_load(self, Py_ssize_t index, int64_t weight) noexcept nogil
    cdef void draw_on(self, Py_ssize_t agent, Py_ssize_t item, double times) noexcept nogil
    cdef void rate_resources(self) noexcept nogil
    cdef void enqueue(self, Py_ssize_t agent) noexcept nogil
    cdef void move(self, Py_ssize_t index, Option target) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef double uniform(self) noexcept nogil
    cdef Py_ssize_t below(self, Py_ssize_t limit) noexcept nogil
