"""Simulated annealing over any `Moves`, which hold the solution and know how to change it.

The temperature is given, or follows a wanted rate at which worse solutions are taken, which needs
no unit of cost. Excess has a price, which adapts so that the search stays near feasibility.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, pow, sqrt

from bpframe.model._deadline cimport Deadline

cdef enum:
    # The price of excess is adapted after so many rounds.
    PERIOD = 30

#: It then rises or falls by these factors.
cdef double RISE = 1.2, FALL = 0.85
#: A price that settles takes at first so much of such a step, and in the end so much.
cdef double FIRST_STEP = 0.5, LEAST_STEP = 0.02
#: It stays above this share of the first price, and below this share of the price of a gap.
cdef double LEAST_PRICE = 1e-4, MOST_PRICE = 0.01
#: A worse solution changes the temperature by about this share, and the first few by more.
cdef double GAIN = 0.01
#: Scores that differ by less than this share are equal.
cdef double ROUNDING = 1e-12
#: The deadline is looked at after so much work.
cdef double POLLED_WORK = 1e5


cdef class Moves:
    """A solution and its random changes. A subclass counts their `work` in rough nanoseconds."""

    def __init__(self, uint64_t seed, double excess_price, double gap_price):
        self.state, self.excess_price, self.gap_price = 2 * seed + 1, excess_price, gap_price

    cdef int propose(self, Score* score) except -1 nogil:
        """Change the solution, score it, and return the kind of `Change`.

        Then `keep` or `undo` is called. A merit of infinity always has the change undone.
        """
        raise NotImplementedError

    cdef void keep(self) noexcept nogil:
        """The last change stays."""

    cdef void undo(self) noexcept nogil:
        """Take back the last change."""

    cdef void keep_as_best(self) noexcept nogil:
        """Remember the solution, which is the best feasible one so far."""


@cython.final
cdef class Annealing:
    """One search. `best_merit` is infinite until it has met a feasible solution.

    The price of excess rises while more than `excess_share` of the rounds end in excess. If it
    `settles`, its steps shrink, since a price that swings takes good solutions apart.
    """

    cdef Moves moves
    cdef Score current
    cdef double temperature, first_price, excess_share, next_poll
    cdef bint settles
    cdef Py_ssize_t rounds, worse_rounds, rounds_in_excess
    cdef readonly double best_merit

    def __init__(self, Moves moves not None, *, double excess_share=0.5, bint settles=False):
        self.excess_share, self.settles = excess_share, settles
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
                if self.moves.work - start >= work or self.best_merit <= floor:
                    break
                if self.is_out_of_time(deadline):
                    break
                done = (self.moves.work - start) / work

    def hold(self, double work, double temperature, Deadline deadline=None):
        """Go on at one temperature for at least one round, until the work is done."""
        cdef double end = self.moves.work + work
        self.temperature = temperature
        with nogil:
            self.play_round(0)
            while self.moves.work < end and not self.is_out_of_time(deadline):
                self.play_round(0)

    cdef int is_out_of_time(self, Deadline deadline) except -1 nogil:
        if self.moves.work < self.next_poll or deadline is None:
            return False
        self.next_poll = self.moves.work + POLLED_WORK
        return deadline.poll()

    cdef int play_round(self, double rate) except -1 nogil:
        """At a rate of 0 the temperature stays as it is."""
        cdef Score score = Score(INFINITY, 0, 0, 0)
        cdef int change = self.moves.propose(&score)
        if score.merit < self.best_merit and not score.excess and not score.gaps:
            self.best_merit = score.merit
            self.moves.keep_as_best()
        if score.merit < INFINITY and (
            change == FORCED or self.accepts(&score, rate if change == USUAL else 0)
        ):
            self.current = score
            self.moves.keep()
        else:
            self.moves.undo()
        if change == BLIND:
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
        cdef double factor = RISE if self.rounds_in_excess > self.excess_share * PERIOD else FALL
        if self.settles:
            factor = pow(factor, max(FIRST_STEP / sqrt(self.rounds / PERIOD), LEAST_STEP))
        cdef double price = self.moves.excess_price * factor
        price = max(price, self.first_price * LEAST_PRICE)
        price = min(price, self.moves.gap_price * MOST_PRICE)
        self.moves.excess_price, self.rounds_in_excess = price, 0
