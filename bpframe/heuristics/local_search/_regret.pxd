from bpframe.heuristics.local_search._state cimport AssignmentState


cdef bint place_by_regret(
    AssignmentState state, const double[:, ::1] shares, double share_value, double[::1] regrets,
    Py_ssize_t[:, ::1] choices
) noexcept nogil
