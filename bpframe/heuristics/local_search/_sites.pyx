"""Tabu search that also opens, closes and exchanges sites."""

from libc.math cimport INFINITY

from bpframe.heuristics.local_search._site_state cimport MOST_TOGGLES, SiteState
from bpframe.heuristics.local_search._state cimport Option
from bpframe.heuristics.local_search._tabu cimport TabuSearch

# The work of exchanging sites over that of kicking items.
cdef double SITE_WORK_RATIO = 8


cdef class SiteSearch(SiteState):
    """Draws exchanges of sites at random, and tries those that look best."""

    cdef double site_work

    cdef void propose(self, Py_ssize_t site) noexcept nogil:
        """Add a site to those whose state is to change."""
        cdef Py_ssize_t slot
        for slot in range(self.toggle_count):
            if self.toggles[slot] == site:
                return
        if site >= 0 and self.toggle_count < MOST_TOGGLES:
            self.toggles[self.toggle_count] = site
            self.toggle_count += 1
            self.rules.toggle(site)

    cdef Py_ssize_t draw(self, bint is_open, Py_ssize_t near) noexcept nogil:
        """The worst of a few open sites, or the best of a few closed ones; -1 for none.

        They are drawn near the items of the site `near`, or anywhere if that is -1.
        """
        cdef Py_ssize_t _draw, site, item, best = -1
        for _draw in range(1 + self.below(4 if is_open else 12)):
            if near >= 0 and self.agents[near].member_count:
                item = self.members[near, self.below(self.agents[near].member_count)]
                site = self.neighbours[item, self.below(self.neighbours.shape[1])]
            elif is_open:
                site = self.open_agents[self.below(self.open_count)]
            else:
                site = self.below(self.agent_count)
            if self.agents[site].is_open == is_open and (
                best < 0 or (self.site_values[site] > self.site_values[best]) == is_open
            ):
                best = site
        return best

    cdef Py_ssize_t overloaded_site(self) noexcept nogil:
        """A random one, of which there must be one."""
        cdef Py_ssize_t slot = self.below(self.open_count)
        while self.agents[self.open_agents[slot]].excess <= 0:
            slot = (slot + 1) % self.open_count
        return self.open_agents[slot]

    cdef Py_ssize_t centre(self, Py_ssize_t site) noexcept nogil:
        """The closed site near a random member that serves all of a site's members best."""
        cdef Py_ssize_t count = self.agents[site].member_count, slot, position, other, best = -1
        cdef double total, least = INFINITY
        if count == 0:
            return -1
        cdef Py_ssize_t item = self.members[site, self.below(count)]
        for slot in range(self.neighbours.shape[1]):
            other = self.neighbours[item, slot]
            if not self.agents[other].is_open:
                total = self.fixed_costs[other]
                for position in range(count):
                    total += self.charged[other, self.members[site, position], 0]
                if total < least:
                    best, least = other, total
        self.work += 3 * count * self.neighbours.shape[1]
        return best

    cdef double draw_exchange(self) noexcept nogil:
        """Draw a re-centring, an exchange, an opening or a closing, and return its `estimate`."""
        cdef double estimate, kind = self.uniform(), relaxed_cost = self.relaxed_cost
        cdef Py_ssize_t slot, site = self.draw(True, -1)
        self.toggle_count = 0
        self.work += 200
        if kind < 0.9:
            self.propose(site)
        if kind < 0.15:
            self.propose(self.centre(site))
        elif 0.5 < kind < 0.75 and self.overloaded:
            self.propose(self.draw(False, self.overloaded_site()))
        elif not 0.8 < kind < 0.9:
            self.propose(self.draw(False, site if kind < 0.5 else -1))
        if self.rules.shortfall > 0:
            self.propose(self.draw(False, site if kind < 0.5 else -1))
        elif self.uniform() < 0.2:
            self.propose(self.draw(True, -1))
        if self.rules.broken and self.toggle_count == 3:
            self.propose(self.draw(self.agents[self.toggles[2]].is_open == 0, -1))
        for slot in range(self.toggle_count):
            site = self.toggles[slot]
            relaxed_cost += self.site_values[site] * (-1 if self.agents[site].is_open else 1)
        estimate = INFINITY
        if self.toggle_count and self.rules.violation() == 0 and relaxed_cost < self.best_cost:
            estimate = self.estimate()
        self.toggle_rules()
        return estimate

    cdef double estimate(self) noexcept nogil:
        """What the proposal adds to the cost if capacities are priced instead of enforced."""
        cdef Py_ssize_t slot, site, item, opening = 0
        cdef Py_ssize_t opened[MOST_TOGGLES]
        cdef Option* options
        cdef double total = 0, least
        for slot in range(self.toggle_count):
            site = self.toggles[slot]
            least = self.fixed_costs[site] - self.agents[site].price * self.capacities[site]
            total += least if self.rules.is_open[site] else -least
            if self.rules.is_open[site]:
                opened[opening] = site
                opening += 1
        for item in range(self.item_count):
            options, slot = self.options + item * self.width, 0
            while slot + 1 < self.items[item].option_count:
                if self.rules.is_open[options[slot].agent]:
                    break
                slot += 1
            least = options[slot].reduced
            for slot in range(opening):
                least = min(least, self.option(opened[slot], item, 0).reduced)
            total += least - options[0].reduced
        self.work += (3 + 3 * opening) * self.item_count
        return total

    cdef bint choose_exchange(self) noexcept nogil:
        """Propose the most promising of some random exchanges; False if none is of use."""
        cdef Py_ssize_t best[MOST_TOGGLES]
        cdef Py_ssize_t _draw, best_count = 0
        cdef double estimate, least = INFINITY
        for _draw in range(1 << self.below(4)):
            estimate = self.draw_exchange()
            if estimate < least:
                least, best_count = estimate, self.toggle_count
                best = self.toggles
        self.toggles, self.toggle_count = best, best_count
        self.toggle_rules()
        return best_count > 0

    cdef void perturb(self) noexcept nogil:
        """Spend most of the work on sites, and the rest on items."""
        cdef double start = self.work
        if self.site_work <= 0:
            if self.choose_exchange():
                self.exchange()
            self.site_work += self.work - start
        else:
            TabuSearch.perturb(self)
            self.site_work -= SITE_WORK_RATIO * (self.work - start)
