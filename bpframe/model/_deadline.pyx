"""A time limit that compiled loops can poll without the GIL."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

cdef extern from *:
    """
    #ifdef _WIN32
    #include <windows.h>
    static double monotonic_seconds(void) {
        LARGE_INTEGER ticks, frequency;
        QueryPerformanceCounter(&ticks);
        QueryPerformanceFrequency(&frequency);
        return (double)ticks.QuadPart / (double)frequency.QuadPart;
    }
    #else
    #include <time.h>
    static double monotonic_seconds(void) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
    }
    #endif
    """
    double monotonic_seconds() noexcept nogil

# The seconds between two checks for Ctrl-C, each of which must take the GIL.
cdef double SIGNAL_CHECK_INTERVAL = 0.05


cdef class Deadline:
    """Runs out after `seconds`, or as soon as `interrupted` is set."""

    def __init__(self, seconds=None):
        self.start = monotonic_seconds()
        self.end = INFINITY if seconds is None else self.start + seconds
        self.next_signal_check = self.start + SIGNAL_CHECK_INTERVAL

    cdef int poll(self) except -1 nogil:
        """Return 1 once time is up. Also lets Python's signal handlers run."""
        cdef double now = monotonic_seconds()
        if now >= self.next_signal_check:
            self.next_signal_check = now + SIGNAL_CHECK_INTERVAL
            with gil:
                PyErr_CheckSignals()
        return self.interrupted or now >= self.end

    @property
    def expired(self):
        """Whether work should stop now."""
        return self.interrupted or monotonic_seconds() >= self.end

    @property
    def remaining(self):
        """Seconds left, infinite without a limit."""
        return 0.0 if self.interrupted else max(0.0, self.end - monotonic_seconds())

    def swap(self, double end):
        """Run out so many seconds after the start instead, and return that number as it was."""
        before, self.end = self.end - self.start, self.start + end
        return before

    @property
    def elapsed(self):
        """Seconds since the deadline was set."""
        return monotonic_seconds() - self.start
