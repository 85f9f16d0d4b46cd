"""Tabu search over ejection chains, with adaptive penalties on overload."""

from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int64_t

import numpy as np

from bpframe.heuristics.local_search._chains cimport ChainSearch
from bpframe.heuristics.local_search._regret cimport place_by_regret
from bpframe.heuristics.local_search._state cimport Agent, Item, Option, Resource
from bpframe.model._deadline cimport Deadline

from bpframe.model import numerics

# As shares of an item's cost: the least scale of differences, and the least gain of a move.
cdef double LEAST_SPREAD = 1000 * numerics.NEGLIGIBLE, LEAST_GAIN = numerics.NEGLIGIBLE / 10
# The work between two looks at the clock, which costs too much for every move.
cdef double POLL_INTERVAL = 2e6
cdef double LEAST_PENALTY = 0.01, GREATEST_PENALTY = 1e6  # in penalty units
# A shared resource holds back every move, so its penalty starts lower than an agent's.
cdef double FIRST_SHARED_PENALTY = 0.1
# The temperature is steered to accept this share of worse outcomes, at any scale of costs.
cdef double UPHILL_RATE = 0.015


cdef class TabuSearch(ChainSearch):
    """Oscillates about the border of feasibility, in cycles of growing depth.

    A cycle drops the penalties on overload, and raises them again step by step until the overload
    is gone. It then *kicks*: forces an item elsewhere, makes it tabu, descends, and keeps or undoes
    the outcome. `best_cost` is that of the best feasible assignment seen.
    """

    def __init__(self, costs, weights, capacities, width, seed):
        super().__init__(costs, weights, capacities, width, seed)
        self.best_places = np.zeros((2, self.item_count), np.int64)
        self.best_cost, self.deepest, self.kick_ratio = INFINITY, 100, 2

    def reset(self, prices, is_open):
        self.is_complete = False
        super().reset(prices, is_open)
        self.measure()

    def best(self):
        """The agent and the level of each item in the best assignment, as two rows."""
        return np.array(self.best_places)

    def start(self, agents, levels, const double[:, ::1] shares):
        """Place the items whose agent is not -1, and the rest by regret; False if that fails.

        Each argument may be None. `shares[agent, item]` is a fractional assignment to follow.
        """
        cdef Py_ssize_t item
        cdef const int64_t[:] given_agents = agents, given_levels = levels
        cdef double[::1] regrets = np.empty(self.item_count)
        cdef Py_ssize_t[:, ::1] choices = np.zeros((self.item_count, 3), np.intp)
        cdef double share_value = 0 if shares is None else 4 * self.cost_unit
        if shares is not None and np.shape(shares) != (self.agent_count, self.item_count):
            raise ValueError("expected a share for each agent and item")
        if any([given is not None and len(given) != self.item_count for given in (agents, levels)]):
            raise ValueError("expected an agent and a level for each item")
        self.clear()
        self.begin_cycle(0)
        for item in range(self.item_count if agents is not None else 0):
            self.place(item, given_agents[item], -1 if levels is None else given_levels[item])
        with nogil:
            self.is_complete = place_by_regret(self, shares, share_value, regrets, choices)
        if self.is_complete:
            self.cost = self.exact_cost()
            self.record()
        return self.is_complete

    def run(self, double effort, Deadline deadline not None, double target=-INFINITY):
        """Search on for `effort` more work, or until the best cost is at most `target`."""
        cdef double last = self.work + effort, pause
        if not self.is_complete or self.item_count == 0:
            return
        with nogil:
            while self.work < last and self.best_cost > target and not deadline.poll():
                pause = min(last, self.work + POLL_INTERVAL)
                while self.work < pause and self.best_cost > target:
                    self.step(pause)

    cdef void place(self, Py_ssize_t item, int64_t agent, int64_t level) noexcept nogil:
        """Give an item to an agent if that is allowed, at its best level where `level` is -1."""
        cdef Option option, best
        cdef Py_ssize_t each
        if not (0 <= agent < self.agent_count and self.agents[agent].is_open):
            return
        best.reduced = INFINITY
        for each in range(self.level_count):
            option = self.option(agent, item, each)
            if option.reduced < best.reduced and level in (-1, each):
                best = option
        if best.reduced < INFINITY:
            self.move(item, best)

    cdef void measure(self) noexcept nogil:
        """Derive the scales of costs and penalties from the options."""
        cdef Py_ssize_t index, count
        cdef Option* options
        cdef double spread = 0, size = 0, weight = 0
        for index in range(self.item_count):
            options, count = self.options + index * self.width, self.items[index].option_count
            if count:
                spread += options[min(count - 1, 2)].reduced - options[0].reduced
                size += fabs(options[0].reduced) + fabs(options[0].cost)
                weight += options[0].weight
        spread = max(spread, LEAST_SPREAD * size) if spread + size > 0 else 1
        self.cost_unit = spread / max(self.item_count, 1)
        self.penalty_unit = spread / max(weight, 1)
        self.tolerance = LEAST_GAIN * (size + spread) / max(self.item_count, 1)
        self.temperature = 0.05 * self.cost_unit

    cdef void begin_cycle(self, Py_ssize_t cycle) noexcept nogil:
        """Reset the penalties. The first cycle stays close to its start, and is quick."""
        cdef Py_ssize_t index
        cdef Agent* agent
        for index in range(self.agent_count):
            agent = &self.agents[index]
            agent.penalty = self.penalty_unit + (agent.price / 2 if cycle == 0 else 0)
            if agent.is_open:
                self.enqueue(index)
        for index in range(self.resource_count):
            self.resources[index].penalty = self.penalty_unit * FIRST_SHARED_PENALTY
        self.adapt_penalties(1, 1)
        self.cycle, self.cycle_start, self.cycle_end = cycle, self.work, INFINITY
        self.ejection_limit = min(4 << min(2 * cycle, 6), self.deepest)
        self.penalty_rise = max(1 + 1.0 / (1 + 2 * cycle), 1.1)
        self.repair_rounds_left = <Py_ssize_t>(log(1e8) / log(self.penalty_rise))

    cdef double exact_cost(self) noexcept nogil:
        """The cost, free of the rounding errors that moves accumulate."""
        cdef Py_ssize_t item
        cdef double total = 0
        for item in range(self.item_count):
            total += self.items[item].place.cost
        return total

    cdef double penalised_cost(self) noexcept nogil:
        return self.cost + self.overload_cost + self.overdraft_cost

    cdef void record(self) noexcept nogil:
        """Keep the present assignment if it is the best feasible one."""
        cdef Py_ssize_t item
        self.was_feasible |= not (self.overloaded or self.overdrawn)
        if self.overloaded or self.overdrawn or self.cost >= self.best_cost - self.tolerance:
            return
        self.best_cost = self.cost = self.exact_cost()
        for item in range(self.item_count):
            self.best_places[0, item] = self.items[item].place.agent
            self.best_places[1, item] = self.items[item].place.level
        self.work += 3 * self.item_count

    cdef void adapt_penalties(self, double rise, double other) noexcept nogil:
        """Multiply the penalties of overloaded agents by `rise`, and the others by `other`."""
        cdef Py_ssize_t slot
        cdef Agent* agent
        cdef Resource* resource
        for slot in range(self.resource_count):
            resource = &self.resources[slot]
            resource.penalty *= rise if resource.excess > 0 else other
            resource.penalty = max(resource.penalty, self.penalty_unit * LEAST_PENALTY)
            resource.penalty = min(resource.penalty, self.penalty_unit * GREATEST_PENALTY)
        self.rate_resources()
        self.overload_cost = 0
        for slot in range(self.open_count):
            agent = &self.agents[self.open_agents[slot]]
            agent.penalty *= rise if agent.excess > 0 else other
            agent.penalty = max(agent.penalty, self.penalty_unit * LEAST_PENALTY)
            agent.penalty = min(agent.penalty, self.penalty_unit * GREATEST_PENALTY)
            if agent.excess > 0:
                self.overload_cost += (agent.price + agent.penalty) * agent.excess
            if agent.excess > 0 or self.overdrawn:
                self.enqueue(self.open_agents[slot])
        self.work += 20 + 3 * self.open_count

    cdef void kick(self) noexcept nogil:
        """Make the cheapest of a few random shifts, and bar its item from moving for a while."""
        cdef Py_ssize_t _draw, index, chosen = -1
        cdef Item* item
        cdef Option* option
        cdef Option* target = NULL
        cdef double least = INFINITY
        for _draw in range(1 + self.below(10)):
            index = self.below(self.item_count)
            item = &self.items[index]
            if item.option_count == 0 or item.tabu_until > self.iteration:
                continue
            option = &self.options[index * self.width + self.below(item.option_count)]
            if option.agent == item.place.agent and option.level == item.place.level:
                continue
            if option.reduced - item.place.reduced < least:
                chosen, target, least = index, option, option.reduced - item.place.reduced
        self.work += 200
        if chosen >= 0:
            self.move(chosen, target[0])
            self.items[chosen].tabu_until = self.iteration + 1 + self.below(3)

    cdef bint accepts(self, double change, double* temperature) noexcept nogil:
        """Metropolis's rule, steering the temperature so that few worse outcomes pass."""
        if change <= self.tolerance:
            return True
        cdef bint accepted = change < -temperature[0] * log(1 - self.uniform())
        temperature[0] *= 1 + 0.3 * (UPHILL_RATE - accepted)
        return accepted

    cdef void perturb(self) noexcept nogil:
        """Kick, descend, and keep or undo the outcome."""
        cdef double before = self.penalised_cost()
        self.kick()
        self.descend(self.work + 10 * POLL_INTERVAL)
        self.record()
        if self.accepts(self.penalised_cost() - before, &self.temperature):
            self.commit()
        else:
            self.undo()

    cdef void step(self, double work_limit) noexcept nogil:
        """Do the next small piece of the cycle."""
        self.work += 10
        if self.queue_size:
            self.descend(work_limit)
            self.commit()
            self.record()
        elif self.cycle_end == INFINITY:
            self.repair_rounds_left -= 1
            if (self.overloaded or self.overdrawn) and self.repair_rounds_left > 0:
                # All rise a little, or the overload would wander from agent to agent.
                self.adapt_penalties(
                    self.penalty_rise, 1 + (self.penalty_rise - 1) / (5 if self.cycle else 2)
                )
            else:
                self.cycle_end = self.work + self.kick_ratio * (self.work - self.cycle_start)
        elif self.work >= self.cycle_end:
            self.begin_cycle(self.cycle + 1)
        else:
            self.iteration += 1
            self.perturb()
            if self.iteration % (4 + self.open_count // 4) == 0:
                self.adapt_penalties(1.2, 0.9 if self.was_feasible else 1)
                self.was_feasible = False
