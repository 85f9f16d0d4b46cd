"""The prices of capacity in the linear relaxation of an assignment problem.

Its dual has one variable for each agent. A quadratic term of falling weight, the *softness*,
spreads each item over its cheapest places and makes that dual smooth enough for Newton's method.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t

import numpy as np

from bpframe.model import numerics

cdef double NEGLIGIBLE = numerics.NEGLIGIBLE
# The stages of smoothing, the Newton steps in each, and the halvings that find the first price.
# More of each give finer prices, and take longer.
cdef int STAGES = 7, STEPS_PER_STAGE = 25, BISECTIONS = 8
# Each stage divides the softness by this: more needs fewer stages, but starts each further off.
cdef double HARDENING = 4
# A stage ends when a step promises less than this share of the softness.
cdef double LEAST_GAIN = 0.02
# After a stage, places are dropped that lose more than this many times the softness.
cdef double KEPT_LOSS = 12


cdef struct Place:
    double cost, weight, share
    Py_ssize_t agent


cdef class Balance:
    """Takes costs by agent, item and level, which are infinite where a place is barred.

    Attributes
    ----------
    prices
        After `solve`, what a unit of each agent's capacity is worth.
    sizes
        And the mean weight of each item's places.
    """

    cdef readonly object prices, sizes
    cdef object memory
    cdef Place* places
    cdef Py_ssize_t[::1] ends, active
    cdef Py_ssize_t agent_count, item_count
    cdef double[::1] capacities, mean_weights
    cdef double softness, mean_square

    def __init__(
        self, const double[:, :, :] costs not None, const int64_t[:, :, :] weights not None,
        capacities,
    ):
        cdef Py_ssize_t agent, item, level, count = 0
        if np.shape(weights) != np.shape(costs) or len(capacities) != costs.shape[0]:
            raise ValueError("costs, weights and capacities must agree in shape")
        self.agent_count, self.item_count = costs.shape[0], costs.shape[1]
        self.capacities = np.array(capacities, float)
        cdef double[:, ::1] memory = np.empty((costs.size + 1, sizeof(Place) // sizeof(double)))
        self.memory, self.places = memory, <Place*>&memory[0, 0]
        self.ends = np.zeros(self.item_count + 1, np.intp)
        self.active = np.zeros(costs.shape[0] * costs.shape[2] + 1, np.intp)
        self.prices = np.zeros(self.agent_count)
        self.mean_weights = self.sizes = np.zeros(self.item_count)
        for item in range(self.item_count):
            for agent in range(self.agent_count):
                for level in range(costs.shape[2]):
                    self.places[count] = Place(
                        costs[agent, item, level], weights[agent, item, level], 0, agent
                    )
                    count += costs[agent, item, level] < INFINITY
            self.ends[item + 1] = count

    def solve(self):
        """False if the items do not seem to fit, or if their costs hardly differ."""
        if not np.diff(self.ends).all() or not self.item_count:
            return False
        self.prices[:] = self._common_price()
        self.softness = self._usual_loss(self.prices)
        if not 0 < self.softness < INFINITY:
            return False
        for stage in range(STAGES):
            if not self._climb(self.prices):
                return stage > 1
            self._drop(self.prices, KEPT_LOSS * self.softness)
            self.softness /= HARDENING
        return True

    cdef double _load_at(self, double price) noexcept:
        cdef Py_ssize_t item, index
        cdef double total = 0, least, weight, reduced
        for item in range(self.item_count):
            least, weight = INFINITY, 0
            for index in range(self.ends[item], self.ends[item + 1]):
                reduced = self.places[index].cost + price * self.places[index].weight
                if reduced < least:
                    least, weight = reduced, self.places[index].weight
            total += weight
        return total

    cdef double _common_price(self):
        """Roughly the one price for all agents at which the total load fits."""
        cdef double room = np.sum(self.capacities), load = self._load_at(0)
        cdef double low = 0, high = self._usual_loss(self.prices) * self.item_count / max(load, 1)
        if load <= room:
            return 0
        for _ in range(4 * BISECTIONS):
            if self._load_at(high) <= room:
                break
            low, high = high, 4 * high
        for _ in range(BISECTIONS):
            if self._load_at((low + high) / 2) <= room:
                high = (low + high) / 2
            else:
                low = (low + high) / 2
        return high

    cdef double _usual_loss(self, const double[::1] prices):
        """What the median item loses at its third best price, or its second if that is all."""
        cdef double[::1] losses = np.zeros(self.item_count)
        cdef Py_ssize_t item, index
        cdef double first, second, third, reduced
        cdef Place* place
        for item in range(self.item_count):
            first = second = third = INFINITY
            for index in range(self.ends[item], self.ends[item + 1]):
                place = &self.places[index]
                reduced = place.cost + prices[place.agent] * place.weight
                if reduced < third and reduced != first and reduced != second:
                    third = max(second, reduced)
                    first, second = min(first, reduced), min(second, max(first, reduced))
            third = second if third == INFINITY else third
            losses[item] = third - first if third < INFINITY else 0
        positive = np.extract(np.greater(losses, 0), losses)
        return 3 * np.median(positive) if len(positive) else 0

    cdef bint _climb(self, double[::1] prices) except -1:
        """Damped Newton steps at the present softness. False if they do not settle."""
        cdef Py_ssize_t agent, count = self.agent_count
        cdef double[::1] slope = np.zeros(count), new_slope = np.zeros(count)
        cdef double[::1] trial = np.zeros(count), step = np.zeros(count)
        cdef double[:, ::1] bend = np.zeros((count, count)), new_bend = np.zeros((count, count))
        cdef double[:, ::1] factor = np.zeros((count, count))
        cdef double damping = 0.1, promise, reached, value = self._evaluate(prices, slope, bend)
        for _ in range(STEPS_PER_STAGE):
            promise = self._newton_step(prices, slope, bend, damping, factor, step)
            if promise * max(damping, 1) < LEAST_GAIN * self.softness:
                return True
            for agent in range(count):
                trial[agent] = max(prices[agent] + step[agent], 0)
            reached = self._evaluate(trial, new_slope, new_bend)
            damping *= 0.25 if reached - value > 0.4 * promise else 1 if reached > value else 6
            if reached > value:
                prices[:], value = trial, reached
                slope, new_slope, bend, new_bend = new_slope, slope, new_bend, bend
        return False

    cdef double _evaluate(
        self, const double[::1] prices, double[::1] slope, double[:, ::1] bend
    ) noexcept:
        """The smooth dual, its gradient, and minus its Hessian times the softness."""
        cdef Py_ssize_t agent, item, one, other, count
        cdef double value = 0, square = 0
        cdef Place* place
        cdef Place* partner
        bend[:, :] = 0
        for agent in range(self.agent_count):
            slope[agent] = -self.capacities[agent]
            value -= prices[agent] * self.capacities[agent]
        for item in range(self.item_count):
            count, self.mean_weights[item] = self._spread(item, prices), 0
            for one in range(count):
                place = &self.places[self.active[one]]
                value += place.share * (
                    place.cost + prices[place.agent] * place.weight
                    + self.softness * place.share / 2
                )
                slope[place.agent] += place.share * place.weight
                self.mean_weights[item] += place.share * place.weight
                square += place.share * place.weight * place.weight
                bend[place.agent, place.agent] += place.weight * place.weight
                for other in range(count):
                    partner = &self.places[self.active[other]]
                    bend[place.agent, partner.agent] -= place.weight * partner.weight / count
        self.mean_square = square / self.item_count + NEGLIGIBLE
        return value

    cdef Py_ssize_t _spread(self, Py_ssize_t item, const double[::1] prices) noexcept:
        """Share an item out, after Michelot (1986). Its places with a share become `active`."""
        cdef Py_ssize_t index, count = 0, before = 0
        cdef double least = INFINITY, total, water = self.softness
        cdef Place* places = self.places
        for index in range(self.ends[item], self.ends[item + 1]):
            places[index].share = places[index].cost + (
                prices[places[index].agent] * places[index].weight
            )
            least = min(least, places[index].share)
        for index in range(self.ends[item], self.ends[item + 1]):
            self.active[count] = index
            count += places[index].share - least < water
        while count != before and count:
            before, count, total = count, 0, self.softness
            for index in range(before):
                total += places[self.active[index]].share - least
            water = total / before
            for index in range(before):
                self.active[count] = self.active[index]
                count += places[self.active[index]].share - least < water
        for index in range(count):
            total = water - (places[self.active[index]].share - least)
            places[self.active[index]].share = total / self.softness
        return count

    cdef double _newton_step(
        self, const double[::1] prices, const double[::1] slope, const double[:, ::1] bend,
        double damping, double[:, ::1] factor, double[::1] step,
    ) noexcept:
        """Solve by Cholesky's method, holding prices that press against 0. Returns the slope."""
        cdef Py_ssize_t row, column, inner, count = self.agent_count
        cdef double total, promise = 0
        for row in range(count):
            step[row] = slope[row] * self.softness
            for column in range(row + 1):
                total = bend[row, column]
                for inner in range(column):
                    total -= factor[row, inner] * factor[column, inner]
                if column < row:
                    factor[row, column] = total / factor[column, column]
                    step[row] -= factor[row, column] * step[column]
                elif prices[row] == 0 and slope[row] <= 0:
                    factor[row, row] = INFINITY
                else:
                    factor[row, row] = sqrt(fabs(total) + damping * self.mean_square)
            step[row] /= factor[row, row]
        for row in range(count - 1, -1, -1):
            for inner in range(row + 1, count):
                step[row] -= factor[inner, row] * step[inner]
            step[row] /= factor[row, row]
            promise += step[row] * slope[row]
        return promise

    cdef void _drop(self, const double[::1] prices, double most_loss) noexcept:
        cdef Py_ssize_t item, index, first = 0, count = 0
        cdef double least
        cdef Place place
        for item in range(self.item_count):
            least = INFINITY
            for index in range(first, self.ends[item + 1]):
                place = self.places[index]
                least = min(least, place.cost + prices[place.agent] * place.weight)
            for index in range(first, self.ends[item + 1]):
                place = self.places[count] = self.places[index]
                count += place.cost + prices[place.agent] * place.weight - least <= most_loss
            first, self.ends[item + 1] = self.ends[item + 1], count
