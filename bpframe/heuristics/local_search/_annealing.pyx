"""Simulated annealing over any `Moves`, which hold the solution and know how to change it.

The temperature follows a wanted rate at which worse solutions are taken, so it needs no unit of
cost. Excess has a price, which adapts so that the search stays near the border of feasibility.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, pow

from bpframe.model._deadline cimport Deadline

cdef enum:
    # The price of excess is adapted after so many rounds.
    PERIOD = 30

#: It then rises or falls by these factors.
cdef double RISE = 1.2, FALL = 0.85
#: It stays above this share of the first price, and below this share of the price of a gap.
cdef double LEAST_PRICE = 1e-4, MOST_PRICE = 0.01
#: A worse solution changes the temperature by about this share, and the first few by more.
cdef double GAIN = 0.01
#: Scores that differ by less than this share are equal.
cdef double ROUNDING = 1e-12


cdef class Moves:
    """A solution and its random changes. A subclass counts their `work` in rough nanoseconds."""

    def __init__(self, uint64_t seed, double excess_price, double gap_price):
        self.state, self.excess_price, self.gap_price = 2 * seed + 1, excess_price, gap_price

    cdef int propose(self, Score* score) except -1 nogil:
        """Change the solution and score it. A merit of infinity has the change undone.

        Return whether it was a usual change. Only those count towards the rate, so that blind
        changes, which are mostly bad, do not heat the search.
        """
        raise NotImplementedError

    cdef void undo(self) noexcept nogil:
        """Take back the last change."""

    cdef void keep_as_best(self) noexcept nogil:
        """Remember the solution, which is the best feasible one so far."""


@cython.final
cdef class Annealing:
    """One search. `best_merit` is infinite until it has met a feasible solution."""

    cdef Moves moves
    cdef Score current
    cdef double temperature, first_price
    cdef Py_ssize_t rounds, worse_rounds, rounds_in_excess
    cdef readonly double best_merit

    def __init__(self, Moves moves not None):
        self.moves, self.first_price = moves, moves.excess_price
        self.best_merit = self.current.merit = INFINITY

    def run(
        self, double work, double first_rate, double last_rate, double floor,
        Deadline deadline not None,
    ):
        """Go on for at least one round, until the work is done or the best merit is at the floor.

        Meanwhile the share of worse solutions that are taken goes from one rate to the other.
        """
        cdef double start = self.moves.work, done = 0
        with nogil:
            while True:
                self.play_round(first_rate * pow(last_rate / first_rate, done))
                if self.moves.work - start >= work or self.best_merit <= floor or deadline.poll():
                    break
                done = (self.moves.work - start) / work

    cdef int play_round(self, double rate) except -1 nogil:
        cdef Score score
        cdef bint is_usual = self.moves.propose(&score)
        if score.merit < self.best_merit and not score.excess and not score.gaps:
            self.best_merit = score.merit
            self.moves.keep_as_best()
        if score.merit < INFINITY and self.accepts(&score, rate if is_usual else 0):
            self.current = score
        else:
            self.moves.undo()
        if not is_usual:
            return 0
        self.rounds += 1
        self.rounds_in_excess += self.current.excess > 0
        if self.rounds % PERIOD == 0:
            self.adapt_price()
        return 0

    cdef bint accepts(self, const Score* score, double rate) noexcept nogil:
        cdef double chance, loss = score.merit - self.current.merit
        if self.current.merit == INFINITY:
            return True
        loss += score.guidance - self.current.guidance
        loss += self.moves.excess_price * (score.excess - self.current.excess)
        loss += self.moves.gap_price * (score.gaps - self.current.gaps)
        if loss <= ROUNDING * (fabs(score.merit) + fabs(score.guidance)):
            return True
        if score.gaps > self.current.gaps:
            return False
        if not rate:
            return uniform(self.moves) < exp(-loss / self.temperature)
        self.worse_rounds += 1
        if self.worse_rounds == 1:
            self.temperature = rate * loss
        chance = exp(-loss / self.temperature)
        self.temperature *= exp(max(max(GAIN, 1.0 / self.worse_rounds) * (1 - chance / rate), -0.5))
        return uniform(self.moves) < chance

    cdef void adapt_price(self) noexcept nogil:
        cdef double price = self.moves.excess_price
        price *= RISE if 2 * self.rounds_in_excess > PERIOD else FALL
        price = max(price, self.first_price * LEAST_PRICE)
        price = min(price, self.moves.gap_price * MOST_PRICE)
        self.moves.excess_price, self.rounds_in_excess = price, 0
